// A table that sorts by any column and shows a page at a time, so that its size never matters.

import { fill, h } from "./dom.js";
import { amount } from "./format.js";

const collator = new Intl.Collator("en", { numeric: true });

export const textColumn = (title, value) => ({ title, value, text: true, show: String });
export const numberColumn = (title, value, decimals = 2) => ({
  title,
  value,
  show: (v) => amount(v, decimals),
});

/** A column is `{title, value(row), show(value, row), text}`. The element's `setRows` replaces the rows. */
export function table(label, columns, rows, pageSize = 12) {
  let first = 0;
  let order = null;
  const body = h("tbody");
  const position = h("span.note", { role: "status" });
  const previous = h("button", { type: "button", onclick: () => turn(-pageSize) }, "Previous");
  const next = h("button", { type: "button", onclick: () => turn(pageSize) }, "Next");
  const pager = h("div.actions.pager", {}, position, previous, next);
  const heads = columns.map((column) => {
    const button = h("button", { type: "button", onclick: () => sortBy(column) }, column.title);
    return h(column.text ? "th.text" : "th", { scope: "col" }, button);
  });

  function turn(step) {
    if (first + step >= 0 && first + step < rows.length) first += step;
    draw();
  }

  function sortBy(column) {
    const ascending = order?.column === column ? !order.ascending : Boolean(column.text);
    order = { column, ascending };
    for (const head of heads) head.removeAttribute("aria-sort");
    heads[columns.indexOf(column)].setAttribute("aria-sort", ascending ? "ascending" : "descending");
    setRows(rows);
  }

  function setRows(given, { keepPage = false } = {}) {
    rows = order ? [...given].sort(comparison(order)) : given;
    if (!keepPage) first = 0;
    draw();
  }

  function draw() {
    const shown = rows.slice(first, first + pageSize);
    const nothing = h("tr", {}, h("td.empty", { colspan: columns.length }, "Nothing matches."));
    fill(body, shown.length ? shown.map((row) => h("tr", {}, columns.map(cell(row)))) : nothing);
    position.textContent = `${amount(first + 1, 0)}–${amount(first + shown.length, 0)} of ${amount(rows.length, 0)}`;
    pager.hidden = rows.length <= pageSize;
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    previous.setAttribute("aria-disabled", first === 0);
    next.setAttribute("aria-disabled", first + pageSize >= rows.length);
  }

  draw();
  const grid = h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, heads)), body);
  return Object.assign(h("div", {}, h("div.scroll", {}, grid), pager), { setRows });
}

/** Rows of `{name, values}`, with a column a period. */
export function periodTable(label, nameTitle, periods, rows, show) {
  const byPeriod = periods.map((period, t) => ({
    title: String(period),
    value: (row) => row.values[t],
    show,
  }));
  return table(label, [textColumn(nameTitle, (row) => row.name), ...byPeriod], rows);
}

const cell = (row) => (column, index) => {
  const content = column.show(column.value(row), row);
  const attributes = { scope: index === 0 && "row", title: column.text && content };
  return h((index === 0 ? "th" : "td") + (column.text ? ".text" : ""), attributes, content);
};

function comparison({ column: { text, value }, ascending }) {
  const number = (row) => value(row) ?? -Number.MAX_VALUE;
  const compare = text ? (a, b) => collator.compare(value(a), value(b)) : (a, b) => number(a) - number(b);
  return ascending ? compare : (a, b) => compare(b, a);
}

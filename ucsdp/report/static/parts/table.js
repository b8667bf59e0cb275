// A table that sorts by any column. It shows a page of rows and the whole columns that fit, so that neither
// its size nor the screen's matters.

import { fill, h } from "./dom.js";
import { amount } from "./format.js";

const MOST_COLUMNS = 32;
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
  const starts = [1]; // the first column of each view so far, the last being the one shown; column 0 stays
  let end = 1;
  let width = 0;
  const body = h("tbody");
  const rowPager = pager("Previous", "Next", turn);
  const columnPager = pager("← Columns", "Columns →", shift);
  const heads = columns.map((column, index) => {
    const button = h("button", { type: "button", onclick: () => sortBy(column) }, column.title);
    return h(column.text ? "th.text" : "th", { scope: "col", hidden: index > 0 }, button);
  });
  const frame = h("div.scroll", {}, h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, heads)), body));

  function turn(step) {
    if (rows[first + step * pageSize]) first += step * pageSize;
    draw();
  }

  function shift(step) {
    if (step > 0 && end < columns.length) starts.push(end);
    if (step < 0 && starts.length > 1) starts.pop();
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
    const [start, shown] = [starts.at(-1), rows.slice(first, first + pageSize)];
    drawCells(shown, start, Math.min(start + MOST_COLUMNS, columns.length));
    if (frame.scrollWidth > frame.clientWidth) {
      frame.scrollLeft = 0;
      const edge = frame.getBoundingClientRect().right + 0.5;
      const fitting = heads.slice(start, end).filter((head) => head.getBoundingClientRect().right <= edge);
      drawCells(shown, start, start + Math.max(fitting.length, 1));
    }
    rowPager.show(first, first + shown.length, rows.length);
    columnPager.show(start - 1, end - 1, columns.length - 1);
  }

  function drawCells(shown, start, stop) {
    end = stop;
    heads.forEach((head, index) => (head.hidden = index > 0 && (index < start || index >= end)));
    const visible = [columns[0], ...columns.slice(start, end)];
    const nothing = h("tr", {}, h("td.empty", { colspan: visible.length }, "Nothing matches."));
    fill(body, shown.length ? shown.map((row) => h("tr", {}, visible.map(cell(row)))) : nothing);
  }

  function fit() {
    if (frame.clientWidth === width) return;
    width = frame.clientWidth;
    starts.length = 1;
    draw();
  }

  draw();
  // In the next frame: an observer must not resize what it observes.
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(frame);
  return Object.assign(h("div", {}, frame, h("div.pagers", {}, columnPager, rowPager)), { setRows });
}

/** Two buttons that call `move(-1)` and `move(1)`. Its `show(first, end, size)` says where the view is. */
function pager(back, forward, move) {
  const position = h("span.note", { role: "status" });
  const button = (text, step) => h("button", { type: "button", onclick: () => move(step) }, text);
  const [previous, next] = [button(back, -1), button(forward, 1)];
  const element = h("div.actions.pager", {}, position, previous, next);
  element.show = (first, end, size) => {
    position.textContent = `${amount(first + 1, 0)}–${amount(end, 0)} of ${amount(size, 0)}`;
    element.hidden = first === 0 && end >= size;
    // Not `disabled`, which would drop the keyboard's focus on the last page.
    previous.setAttribute("aria-disabled", first === 0);
    next.setAttribute("aria-disabled", end >= size);
  };
  return element;
}

/** Rows of `{name, values}`, with a column for each of the `titles` of periods. */
export function periodTable(label, nameTitle, titles, rows, show) {
  const byPeriod = titles.map((title, t) => ({ title, value: (row) => row.values[t], show }));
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

// Units × periods: who is on, and how hard each runs.

import { chart, colour, label, periodAxis } from "../parts/chart.js";
import { card, choice, h, matches, searchBox, unfold } from "../parts/dom.js";
import { amount, count } from "../parts/format.js";
import { MAX_MW, highest, sum } from "../parts/series.js";
import { periodTable } from "../parts/table.js";

const MOST_NAMED = 100;
const FEW = 10; // so many units are shown whole, in the instance's order
const OFF = -0.25; // on the colour scale, below any output
const FILTERS = {
  used: ["Units that run", (unit) => unit.periodsOn > 0],
  switching: ["Units that switch", (unit) => unit.periodsOn > 0 && unit.periodsOn < unit.values.length],
  all: ["All units", () => true],
};

export function commitment(instance, result, horizon) {
  if (!instance.generators?.length) return null;
  const units = instance.generators.map((generator) => unitOf(generator, result, horizon));
  if (units.length > FEW) units.sort((a, b) => b.periodsOn - a.periodsOn || b.share - a.share);

  let shown = units;
  const search = searchBox("Find a unit", update);
  const options = Object.entries(FILTERS).map(([key, [text, keep]]) => [
    key,
    `${text} (${units.filter(keep).length})`,
  ]);
  const filter = choice({ "aria-label": "Units to show", onchange: update }, options);
  if (units.length <= FEW || !units[0].periodsOn) filter.value = "all";
  const status = h("span", { role: "status" });
  const map = chart("Commitment by unit and period", ({ narrow }) => figure(shown, horizon, narrow));
  const values = unfold("Output in MW as a table", () =>
    periodTable("Output by unit and period", "Unit", horizon.titles(), shown, (mw) =>
      mw == null ? "off" : amount(mw, 1),
    ),
  );

  function update() {
    const found = units.filter((unit) => matches(unit.name, search));
    shown = found.filter(FILTERS[filter.value][1]);
    const hidden = found.length - shown.length;
    const why = filter.value === "used" ? "off throughout" : "on or off throughout";
    const many = `${count(shown.length, "unit")}, longest on first. Point at a row, or search, for names.`;
    status.textContent = [
      !found.length && "No unit matches.",
      shown.length > MOST_NAMED && many,
      hidden > 0 && `Not shown: ${count(hidden, "unit")} ${why}.`,
    ]
      .filter(Boolean)
      .join(" ");
    map.hidden = !shown.length;
    map.redraw();
    values.refresh();
  }

  update();
  const swatch = (kind, text) => h("span", {}, h(`span.swatch.${kind}`), text);
  const key = h("div.key.note", {}, swatch("off", "Off"), swatch("on", "On, from no output to full"), status);
  return card("Commitment", { controls: units.length > FEW && [search, filter] }, key, map, values);
}

function unitOf({ id, p_max_mw }, result, horizon) {
  const statuses = result.commitment[id];
  const mostMw = highest(horizon.spell(p_max_mw));
  const capacityMw = Math.max(mostMw > MAX_MW ? highest(result.dispatch_mw[id]) : mostMw, 1e-9);
  const values = result.dispatch_mw[id].map((mw, t) => (statuses[t] ? mw : null));
  const shades = values.map((mw) => (mw == null ? OFF : Math.max(mw / capacityMw, 0)));
  return { name: id, values, shades, periodsOn: sum(statuses), share: sum(shades) };
}

function figure(units, horizon, narrow) {
  const { periods, clock } = horizon;
  const named = units.length <= MOST_NAMED;
  const rows = units.map((_, row) => row + 1);
  const edge = -OFF / (1 - OFF) - 0.01;
  const trace = {
    type: "heatmap",
    x: periods,
    y: rows,
    z: units.map((unit) => unit.shades),
    zmin: OFF,
    zmax: 1,
    colorscale: [
      [0, colour("wash")],
      [edge, colour("wash")],
      [edge, colour("accent-pale")],
      [1, colour("accent-deep")],
    ],
    showscale: false,
    xgap: named && periods.length <= (narrow ? 24 : 96) ? 2 : 0,
    ygap: named ? 2 : 0,
    text: units.map((unit) => {
      const name = label(unit.name);
      return unit.values.map((mw) => `<b>${name}</b><br>${mw == null ? "Off" : `${amount(mw, 1)} MW`}`);
    }),
    hovertemplate: `%{text} ${clock ? "at" : "in period"} %{x}<extra></extra>`,
  };
  // Rows are numbered and then named, so that plotly never takes an id for a number or a date.
  const names = { tickvals: rows, ticktext: units.map((unit) => label(unit.name, narrow ? 15 : 28)) };
  const rowPx = units.length > 50 ? 13 : units.length > 20 ? 16 : 24;
  const yaxis = { range: [units.length + 0.5, 0.5], showgrid: false, zeroline: false, ticks: "" };
  yaxis.tickfont = { size: narrow || rowPx < 16 ? 10 : 12 };
  const layout = {
    height: named ? (clock ? 68 : 52) + units.length * rowPx : 520,
    showlegend: false,
    hovermode: "closest",
    uirevision: units.map((unit) => unit.name).join(),
    xaxis: { ...periodAxis(horizon, narrow), ticks: "" },
    yaxis: { ...yaxis, ...(named ? names : { title: { text: "Units" } }) },
  };
  return { traces: [trace], layout };
}

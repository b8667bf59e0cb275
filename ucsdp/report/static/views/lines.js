// The most loaded lines: their use over time, and each one's peak.

import { PALETTE, RED, chart, label, periodAxis, steps } from "../parts/chart.js";
import { card, h, matches, searchBox } from "../parts/dom.js";
import { amount, price } from "../parts/format.js";
import { highest } from "../parts/series.js";
import { numberColumn, table, textColumn } from "../parts/table.js";

const MOST_DRAWN = 5;
const NO_LIMIT_MW = 1e8;
const PRICED = 1e-6;

const columns = (unit, horizon) => [
  textColumn("Line", (line) => line.id),
  { title: "Peak loading", value: (line) => line.peak, show: meter },
  numberColumn(`Flow, ${unit}`, (line) => line.flowMw, 1),
  numberColumn(`Limit, ${unit}`, (line) => line.limitMw, 1),
  horizon.clock
    ? { title: "At", value: (line) => line.period, show: (period) => horizon.clock.text(period - 1) }
    : numberColumn("In period", (line) => line.period, 0),
  textColumn("Direction", (line) => line.direction),
  { title: "Top shadow price", value: (line) => line.price, show: price },
];

export function lines(instance, result, horizon) {
  if (!instance.lines?.length) return null;
  const shadowPrices = new Map(Object.entries(result.prices?.lines ?? {}));
  const all = instance.lines.map((line) => {
    const top = result.prices && highest((shadowPrices.get(line.id) ?? [0]).map(Math.abs));
    // Under AC, a limit holds for the apparent power.
    const flows = result.flow_mw[line.id];
    const carried = result.flow_mva?.[line.id].map((mva, t) => (flows[t] < 0 ? -mva : mva)) ?? flows;
    return { ...usage(line, carried, horizon), price: top };
  });
  // A line that binds only after an outage may look idle, yet it is the one that costs money.
  all.sort(
    (a, b) =>
      (b.price > PRICED) - (a.price > PRICED) || (b.peak ?? -1) - (a.peak ?? -1) || b.flowMw - a.flowMw,
  );

  const limited = all.filter((line) => line.peak != null).slice(0, MOST_DRAWN);
  const list = table("Lines", columns(result.flow_mva ? "MVA" : "MW", horizon), all, 8);
  const search = searchBox("Find a line", () => list.setRows(all.filter((line) => matches(line.id, search))));
  const afterOutage =
    instance.contingencies?.length && all.some((line) => line.price > PRICED && line.peak < 0.999);
  return card(
    "Most loaded lines",
    { controls: all.length > 8 && search },
    limited.length > 0 &&
      chart("Loading of lines over time", ({ narrow }) => figure(limited, horizon, narrow)),
    limited.length === 0 && h("p.note", {}, "No line has a limit in normal operation."),
    Boolean(afterOutage) &&
      h("p.note", {}, "A line that has a shadow price but is not full would reach its limit after an outage."),
    list,
  );
}

function usage(line, flowsMw, { spell }) {
  const limitsMw = spell(line.limit_mw ?? NO_LIMIT_MW).map((mw) => (mw < NO_LIMIT_MW ? mw : null));
  const loading = flowsMw.map((mw, t) =>
    limitsMw[t] == null ? null : limitsMw[t] > 0 ? Math.abs(mw) / limitsMw[t] : 1,
  );
  const stress = loading.some((share) => share != null)
    ? loading.map((share) => share ?? -1)
    : flowsMw.map(Math.abs);
  const top = highest(stress);
  const t = stress.findIndex((value) => value >= top - 1e-7);
  const ends = flowsMw[t] >= 0 ? [line.from_bus, line.to_bus] : [line.to_bus, line.from_bus];
  const atPeak = { peak: loading[t], flowMw: Math.abs(flowsMw[t]), limitMw: limitsMw[t], period: t + 1 };
  return { id: line.id, loading, ...atPeak, direction: ends.join(" → ") };
}

function meter(share) {
  if (share == null) return "no limit";
  const tone = share > 1.0001 ? "bad" : share > 0.999 ? "warn" : "busy";
  const bar = h("span", { style: { width: `${Math.min(100 * share, 100)}%` } });
  return [`${amount(100 * share, 0)}%`, h(`span.meter.${tone}`, {}, bar)];
}

function figure(drawn, horizon, narrow) {
  const traces = drawn.map(({ id, loading }, index) =>
    steps(label(id, 32), horizon.periods, loading, { color: PALETTE[index] }, "%{y:.1%}"),
  );
  const line = { color: RED, dash: "dot", width: 1 };
  const limit = { type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line, layer: "below" };
  const yaxis = {
    title: { text: "Share of limit" },
    tickformat: ".0%",
    range: [0, 1.06 * highest([1, ...drawn.map(({ peak }) => peak)])],
  };
  return {
    traces,
    layout: { height: narrow ? 300 : 240, xaxis: periodAxis(horizon, narrow), yaxis, shapes: [limit] },
  };
}

// What the total cost is made of, and how much each kind of unit produces.

import { card, h } from "../parts/dom.js";
import { amount } from "../parts/format.js";
import { highest, sum } from "../parts/series.js";
import { numberColumn, table, textColumn } from "../parts/table.js";

const PARTS = {
  energy: "Energy",
  no_load: "No-load",
  startup: "Starts",
  shutdown: "Stops",
  reserve: "Reserve",
  bids: "Cleared bids",
  penalties: "Penalties",
};

/** Nothing for a result of the first release, which has no split. */
export function costSplit(_instance, { cost_split: split }) {
  const rows = Object.entries(PARTS).flatMap(([key, name]) => (split?.[key] ? [{ name, size: split[key] }] : []));
  if (!rows.length) return null;
  const columns = [textColumn("Part", (row) => row.name), numberColumn("Cost", (row) => row.size), shares(rows)];
  const reading = "No-load is what units cost for being on. Shares are of the parts that are above zero.";
  return card("Cost", {}, table("Parts of the cost", columns, rows), h("p.note", {}, reading));
}

export function kinds(_instance, result, { hours }) {
  const rows = Object.entries(result.dispatch_by_kind_mw ?? {})
    .map(([name, mw]) => ({ name, size: hours * sum(mw), peakMw: highest(mw) }))
    .sort((a, b) => b.size - a.size);
  if (!rows.length) return null;
  const columns = [
    textColumn("Kind", (row) => row.name),
    numberColumn("MWh", (row) => row.size, 1),
    shares(rows),
    numberColumn("Peak, MW", (row) => row.peakMw, 1),
  ];
  return card("Output by kind", {}, table("Output by kind", columns, rows, 8));
}

function shares(rows) {
  const whole = sum(rows.map(({ size }) => Math.max(size, 0)));
  const bar = (share) => h("span.meter.busy", {}, h("span", { style: { width: `${100 * share}%` } }));
  return {
    title: "Share",
    value: ({ size }) => (size > 0 ? size / whole : null),
    show: (share) => (share == null ? "–" : [`${amount(100 * share, 1)}%`, bar(share)]),
  };
}

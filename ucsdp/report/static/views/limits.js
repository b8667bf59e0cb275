// Reserves, interfaces and budgets, each beside what it has to meet.

import { card, h } from "../parts/dom.js";
import { price } from "../parts/format.js";
import { overTime } from "../parts/overtime.js";
import { highest, largest, lowest, requirementMw, sum } from "../parts/series.js";
import { numberColumn, table, textColumn } from "../parts/table.js";

const NO_LIMIT_MW = 1e8;

const named = (title) => textColumn(title, (row) => row.name);
const priced = (title, value) => ({ title, value, show: price });

export function reserves(instance, result, horizon) {
  if (!instance.reserves?.length) return null;
  const rows = instance.reserves.map((product) => {
    const holders = Object.entries(result.reserve_mw[product.id] ?? {});
    const [most] = holders.filter(([, mw]) => sum(mw) > 0).sort((a, b) => sum(b[1]) - sum(a[1]));
    const values = horizon.across(
      holders.map(([, mw]) => mw),
      sum,
    );
    return { name: product.id, values, product, holder: most?.[0] ?? "–" };
  });
  const shortMw = new Map(Object.entries(result.reserve_shortfall_mw));
  const columns = [
    named("Product"),
    numberColumn("Most required, MW", ({ product }) => highest(requirementMw(product, instance, horizon)), 1),
    numberColumn("Most short, MW", ({ name }) => highest(shortMw.get(name) ?? [0]), 1),
    priced("Top price", ({ name }) => largest(result.prices?.reserve[name])),
    textColumn("Main holder", (row) => row.holder),
    textColumn("Direction", ({ product }) => product.direction ?? "up"),
    textColumn("Counts toward", ({ product }) => product.counts_toward?.join(", ") || "–"),
  ];
  const reading = "What is held of each product itself, without those that count toward it.";
  const about = { title: "Reserves", noun: "Product", unit: "MW", reading };
  return overTime(about, horizon, rows, table("Reserve products", columns, rows, 8));
}

export function interfaces(instance, result, horizon) {
  if (!instance.interfaces?.length) return null;
  const rows = instance.interfaces.map((own) => ({ ...own, name: own.id, values: result.interface_mw[own.id] }));
  const limit = (series, tightest) => {
    const mw = series == null ? NO_LIMIT_MW : tightest(horizon.spell(series));
    return Math.abs(mw) < NO_LIMIT_MW ? mw : null;
  };
  const columns = [
    named("Interface"),
    numberColumn("Lowest, MW", (row) => lowest(row.values), 1),
    numberColumn("Highest, MW", (row) => highest(row.values), 1),
    numberColumn("Minimum, MW", (row) => limit(row.min_mw, highest), 1),
    numberColumn("Maximum, MW", (row) => limit(row.max_mw, lowest), 1),
    priced("Top shadow price", ({ name }) => largest(result.prices?.interfaces[name])),
  ];
  const reading = "A limit that varies is shown at its tightest. A negative price belongs to the minimum.";
  const about = { title: "Interfaces", noun: "Interface", unit: "MW", reading };
  return overTime(about, horizon, rows, table("Interface limits", columns, rows, 8));
}

export function budgets(instance, result) {
  if (!instance.budgets?.length) return null;
  const rows = instance.budgets.map((own) => ({ ...own, name: own.id }));
  const columns = [
    named("Budget"),
    numberColumn("Used", ({ name }) => sum(result.budget_use[name])),
    numberColumn("Minimum", (row) => row.min),
    numberColumn("Maximum", (row) => row.max),
    priced("Shadow price", ({ name }) => largest(result.prices?.budgets[name])),
  ];
  const reading = "Each in its own unit. The price is what one more unit of its limit would save.";
  return card("Budgets", {}, table("Budgets", columns, rows), h("p.note", {}, reading));
}

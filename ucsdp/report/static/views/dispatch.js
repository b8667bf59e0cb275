// Supply stacked against demand, and the level of storage.

import { GREEN, PALETTE, RED, chart, colour, label, periodAxis, steps } from "../parts/chart.js";
import { card, h, unfold } from "../parts/dom.js";
import { amount, count } from "../parts/format.js";
import { isUsed, negated, sum } from "../parts/series.js";
import { periodTable } from "../parts/table.js";

const MOST_STORES = 6;

export function dispatch(instance, result, horizon) {
  const { periods, demandMw } = horizon;
  const data = [instance, result, horizon];
  const layers = [...(kindLayers(...data) ?? generatorLayers(...data)), ...otherLayers(...data)];
  const plot = chart("Dispatch stacked against demand", ({ narrow }) => {
    const bars = layers.map(({ name, values, color }) => {
      const look = { marker: { color, line: { width: 0 } }, hovertemplate: "%{y:,.1f} MW" };
      return { type: "bar", name: label(name, 32), x: periods, y: values, ...look };
    });
    const demand = steps("Demand", periods, demandMw, { color: colour("ink") });
    const axes = { xaxis: periodAxis(horizon, narrow), yaxis: { title: { text: "MW" } } };
    const bargap = periods.length > 60 ? 0 : periods.length > 3 ? 0.08 : 0.6;
    return {
      traces: [...bars, demand],
      layout: { height: narrow ? 420 : 360, barmode: "relative", bargap, ...axes },
    };
  });
  const rows = [...layers, { name: "Demand", values: demandMw }];
  const below = layers.some(({ values }) => values.some((mw) => mw < -0.01));
  return card(
    "Dispatch",
    {},
    plot,
    below && h("p.note", {}, "Below zero: power taken on top of the fixed demand."),
    unfold("Dispatch in MW as a table", () =>
      periodTable("Dispatch", "Source", horizon.titles(), rows, (mw) => amount(mw, 1)),
    ),
  );
}

/** A layer for each kind, largest first, while the colours last. Null if no kind is given. */
function kindLayers(instance, result, { across }) {
  const sources = [...(instance.generators ?? []), ...(instance.renewables ?? []).filter(({ kind }) => kind)];
  if (!sources.some(({ kind }) => kind)) return null;
  const outputs = new Map(sources.map(({ kind }) => [kind || "No kind", []]));
  for (const { id, kind } of sources) outputs.get(kind || "No kind").push(result.dispatch_mw[id]);
  const layers = [...outputs]
    .map(([name, rows]) => ({ name, values: across(rows, sum) }))
    .filter(({ values }) => isUsed(values))
    .sort((a, b) => sum(b.values) - sum(a.values));
  if (layers.length > PALETTE.length) {
    const rest = layers.splice(PALETTE.length - 1).map(({ values }) => values);
    layers.push({ name: count(rest.length, "other kind"), values: across(rest, sum) });
  }
  return layers.map((layer, index) => ({ ...layer, color: PALETTE[index] }));
}

/** A layer a unit while the colours last. A larger fleet is grouped by how much of the time its units are on. */
function generatorLayers(instance, result, { periods, across }) {
  const shareOn = (id) => sum(result.commitment[id]) / periods.length;
  const output = (id) => result.dispatch_mw[id];
  const ids = (instance.generators ?? []).map(({ id }) => id).filter((id) => isUsed(output(id)));
  if (ids.length <= PALETTE.length) {
    ids.sort((a, b) => shareOn(b) - shareOn(a) || sum(output(b)) - sum(output(a)));
    return ids.map((id, index) => ({ name: id, values: output(id), color: PALETTE[index] }));
  }
  const groups = [
    ["Always on", (share) => share === 1, PALETTE[0]],
    ["Mostly on", (share) => share < 1 && share >= 0.5, PALETTE[6]],
    ["Mostly off", (share) => share < 0.5, PALETTE[1]],
  ];
  return groups.flatMap(([name, belongs, color]) => {
    const members = ids.filter((id) => belongs(shareOn(id)));
    const values = across(members.map(output), sum);
    return members.length ? [{ name: `${name} (${count(members.length, "unit")})`, values, color }] : [];
  });
}

function otherLayers(instance, result, { across }) {
  const total = (rows) => across(rows, sum);
  const unlabelled = (instance.renewables ?? []).filter(({ kind }) => !kind);
  const stores = Object.values(result.storage);
  const links = Object.values(result.links ?? {});
  const lost = (link) => link.to_mw.map((mw, t) => mw - link.from_mw[t]);
  return [
    {
      name: "Renewables",
      values: total(unlabelled.map(({ id }) => result.dispatch_mw[id])),
      color: GREEN,
    },
    { name: "Discharging", values: total(stores.map((store) => store.discharge_mw)), color: "#1d7f74" },
    { name: "Unserved", values: total(Object.values(result.unserved_mw)), color: RED },
    { name: "Charging", values: negated(total(stores.map((store) => store.charge_mw))), color: "#8fd3ca" },
    { name: "Cleared bids", values: negated(total(Object.values(result.cleared_mw))), color: "#aab4c2" },
    { name: "Link losses", values: total(links.map(lost)), color: "#c9b8a3" },
    { name: "Line losses", values: negated(result.losses_mw ?? []), color: "#8d7b66" },
    { name: "Surplus", values: negated(total(Object.values(result.surplus_mw))), color: "#f0a09c" },
  ].filter(({ values }) => isUsed(values));
}

export function storage(instance, result, horizon) {
  if (!instance.storage?.length) return null;
  const levels = instance.storage.map(({ id, initial_mwh, cyclic }) => ({
    name: id,
    values: [cyclic ? result.storage[id].level_mwh.at(-1) : (initial_mwh ?? 0), ...result.storage[id].level_mwh],
  }));
  const ends = [0, ...horizon.periods];
  const all = () => ({
    name: count(levels.length, "storage unit"),
    values: ends.map((t) => sum(levels.map(({ values }) => values[t]))),
  });
  const plot = chart("Stored energy over time", ({ narrow }) => ({
    traces: (levels.length > MOST_STORES ? [all()] : levels).map(({ name, values }, index) => {
      const look = {
        mode: "lines",
        line: { color: PALETTE[(index + 3) % PALETTE.length] },
        hovertemplate: "%{y:,.1f} MWh",
      };
      return { name: label(name, 32), x: ends, y: values, ...look };
    }),
    layout: {
      height: 220,
      xaxis: periodAxis(horizon, narrow, true),
      yaxis: { title: { text: "MWh" }, rangemode: "tozero" },
    },
  }));
  const titles = () => ends.map((end) => horizon.clock?.brief(end) ?? String(end));
  const values = () => periodTable("Stored energy", "Storage", titles(), levels, (mwh) => amount(mwh, 1));
  return card("Stored energy", {}, plot, unfold("Levels in MWh as a table", values));
}

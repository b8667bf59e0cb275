// Why there is no schedule, and what looked odd.

import { GREEN, PALETTE, chart, colour, periodAxis, steps } from "../parts/chart.js";
import { card, h, unfold } from "../parts/dom.js";
import { amount } from "../parts/format.js";
import { MAX_MW, highest, requirementMw, sum } from "../parts/series.js";

const SHOWN_AT_ONCE = 6;

export function notes(title, tone, entries) {
  if (!entries.length) return null;
  const list = (part) =>
    h(
      "ul.notes",
      {},
      part.map(({ message }) => h("li", {}, message)),
    );
  const rest = entries.slice(SHOWN_AT_ONCE);
  const more = rest.length > 0 && unfold(`${amount(rest.length, 0)} more`, () => list(rest));
  return card(title, { tone }, list(entries.slice(0, SHOWN_AT_ONCE)), more);
}

/** The first thing to look at without a schedule. Periods that the diagnosis names are shaded. */
export function adequacy(instance, result, horizon) {
  const { periods, spell, across, demandMw } = horizon;
  const total = (list, series) => across((list ?? []).map(series), sum);
  const unitsMw = total(instance.generators, ({ p_min_mw, p_max_mw, status }) => {
    const [forced, leastMw] = [spell(status), spell(p_min_mw ?? 0)];
    const shown = (mw) => (mw > MAX_MW ? 2 * highest(demandMw) : mw);
    return spell(p_max_mw).map((mw, t) => (forced[t] === false || mw < leastMw[t] ? 0 : shown(mw)));
  });
  const renewablesMw = total(instance.renewables, (plant) => spell(plant.p_max_mw));
  const storageMw = total(instance.storage, (store) => spell(store.discharge_max_mw));
  // A product that counts toward another is a part of that one's requirement.
  const upward = instance.reserves?.filter((own) => own.direction !== "down" && !own.counts_toward?.length);
  const reserveMw = total(upward, (product) => requirementMw(product, instance, horizon));
  const capacityMw = across([unitsMw, renewablesMw, storageMw], sum);
  const named = runs(result.diagnosis.flatMap((reason) => reason.periods ?? reason.period ?? []));

  const plot = chart("Demand against capacity", ({ narrow }) => {
    const traces = [
      steps("Capacity", periods, capacityMw, { color: GREEN }),
      steps("Demand", periods, demandMw, { color: colour("ink") }),
    ];
    if (upward?.length) {
      traces.push(
        steps("Demand and reserve", periods, across([demandMw, reserveMw], sum), {
          color: PALETTE[1],
          dash: "dot",
        }),
      );
    }
    const look = {
      type: "rect",
      yref: "paper",
      y0: 0,
      y1: 1,
      layer: "below",
      line: { width: 0 },
      fillcolor: "rgba(220, 76, 70, 0.16)",
    };
    const shapes = named.map(([first, last]) => ({ ...look, x0: first - 0.5, x1: last + 0.5 }));
    return {
      traces,
      layout: {
        xaxis: periodAxis(horizon, narrow),
        yaxis: { title: { text: "MW" }, rangemode: "tozero" },
        shapes,
      },
    };
  });
  const reading =
    "Capacity counts all that is not forced off, before ramps, minimum times, stored energy and lines.";
  return card(
    "Demand against capacity",
    {},
    plot,
    h("p.note", {}, reading, named.length > 0 && " The periods named above are shaded."),
  );
}

/** Periods as `[first, last]` of each unbroken stretch. */
function runs(periods) {
  const found = [];
  for (const period of [...new Set(periods)].sort((a, b) => a - b)) {
    if (found.at(-1)?.[1] === period - 1) found.at(-1)[1] = period;
    else found.push([period, period]);
  }
  return found;
}

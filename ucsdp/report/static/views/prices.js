// Prices over time: the system's mean inside the range over its buses, or those of one bus.

import { GREEN, PALETTE, chart, label, periodAxis, steps } from "../parts/chart.js";
import { card, choice, h, unfold } from "../parts/dom.js";
import { amount, shorten } from "../parts/format.js";
import { highest, isUsed, lowest, sum } from "../parts/series.js";
import { periodTable } from "../parts/table.js";

const MOST_RESERVES = 3;
const BAND = "rgba(59, 116, 201, 0.16)";

export function prices(instance, result, horizon) {
  if (!result.prices) return card("Prices", {}, h("p.empty", {}, "The solve ended before prices were computed."));
  const { periods, across } = horizon;
  const { lmp, extended, reserve } = result.prices;
  const buses = instance.buses.map(({ id }) => id);
  const byBus = (map) => buses.map((id) => map[id]);
  const [low, high] = [across(byBus(lmp), lowest), across(byBus(lmp), highest)];
  const spread = high.some((price, t) => price - low[t] > 0.005);
  const reserves = Object.entries(reserve).map(([id, values]) => ({ name: `Reserve ${id}`, values }));

  const options = [["", "Mean of all buses"], ...buses.map((id, index) => [index, `Bus ${shorten(id, 40)}`])];
  const bus = choice({ "aria-label": "Bus", onchange: () => plot.redraw() }, options);
  const chosen = (map) => (bus.value === "" ? weightedMean(byBus(map), horizon) : map[buses[bus.value]]);

  const plot = chart("Prices over time", ({ narrow }) => {
    const edge = { color: PALETTE[6], width: 0.5 };
    const range = [
      { ...steps("Lowest bus", periods, low, edge), showlegend: false, legendgroup: "range" },
      { ...steps("Highest bus", periods, high, edge), showlegend: false, legendgroup: "range", fill: "tonexty", fillcolor: BAND },
    ];
    const traces = [
      ...(spread ? range : []),
      steps("Marginal (LMP)", periods, chosen(lmp), { color: PALETTE[0], width: 2.5 }),
      ...(extended ? [steps("Extended", periods, chosen(extended), { color: PALETTE[1], dash: "dot" })] : []),
      ...reserves
        .filter(({ values }) => isUsed(values))
        .slice(0, MOST_RESERVES)
        .map(({ name, values }, index) => steps(label(name, 32), periods, values, { color: [GREEN, ...PALETTE.slice(2)][index] })),
    ];
    return { traces, layout: { height: 360, xaxis: periodAxis(periods, narrow), yaxis: { title: { text: "Per MWh" }, rangemode: "tozero" } } };
  });
  const rows = [...buses.map((id) => ({ name: id, values: lmp[id] })), ...reserves];
  const uniform = buses.length > 1 ? "All buses share one marginal price. " : "";
  const reading = spread ? "The band spans all buses; the mean is weighted by demand. " : uniform;
  return card(
    "Prices",
    { controls: spread && bus },
    plot,
    h("p.note", {}, reading, extended && "Extended prices also carry start-up and fixed costs."),
    unfold("Marginal prices as a table", () => periodTable("Prices", "Bus", periods, rows, (price) => amount(price))),
  );
}

function weightedMean(rows, { periods, busDemandMw }) {
  return periods.map((_, t) => {
    const demand = busDemandMw.map((mw) => Math.max(mw[t], 0));
    const weights = sum(demand) > 0 ? demand : demand.map(() => 1);
    return sum(rows.map((row, bus) => row[t] * weights[bus])) / sum(weights);
  });
}

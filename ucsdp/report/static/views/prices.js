// Prices over time: the system's mean inside the range over its buses, or those of one bus.

import { GREEN, PALETTE, chart, label, periodAxis, steps } from "../parts/chart.js";
import { card, choice, h, unfold } from "../parts/dom.js";
import { price, shorten } from "../parts/format.js";
import { highest, isUsed, lowest, sum } from "../parts/series.js";
import { periodTable } from "../parts/table.js";

const MOST_RESERVES = 3;
const BAND = "rgba(59, 116, 201, 0.16)";

export function prices(instance, result, horizon) {
  if (!result.prices)
    return card("Prices", {}, h("p.empty", {}, "The solve ended before prices were computed."));
  const { periods, across } = horizon;
  const { lmp, extended, reserve } = result.prices;
  const buses = instance.buses.map(({ id }) => id);
  const byBus = (map) => buses.map((id) => map[id]);
  const [low, high] = [across(byBus(lmp), lowest), across(byBus(lmp), highest)];
  const spread = high.some((top, t) => top - low[t] > 1e-4 * Math.max(Math.abs(top), 1));
  const reserves = Object.entries(reserve).map(([id, values]) => ({ name: `Reserve ${id}`, values }));

  const options = [["", "Mean of all buses"], ...buses.map((id, index) => [index, `Bus ${shorten(id, 40)}`])];
  const bus = choice({ "aria-label": "Bus", onchange: () => plot.redraw() }, options);
  const chosen = (map) => (bus.value === "" ? weightedMean(byBus(map), horizon) : map[buses[bus.value]]);

  const plot = chart("Prices over time", ({ narrow }) => {
    const line = (name, values, look) => ({
      ...steps(name, periods, values, look, "%{text}"),
      text: values.map(price),
    });
    const edge = { color: PALETTE[6], width: 0.5 };
    const range = [
      { ...line("Lowest bus", low, edge), showlegend: false, legendgroup: "range" },
      {
        ...line("Highest bus", high, edge),
        showlegend: false,
        legendgroup: "range",
        fill: "tonexty",
        fillcolor: BAND,
      },
    ];
    const traces = [
      ...(spread ? range : []),
      line("Marginal (LMP)", chosen(lmp), { color: PALETTE[0], width: 2.5 }),
      ...(extended ? [line("Extended", chosen(extended), { color: PALETTE[1], dash: "dot" })] : []),
      ...reserves
        .filter(({ values }) => isUsed(values))
        .slice(0, MOST_RESERVES)
        .map(({ name, values }, index) =>
          line(label(name, 32), values, { color: [GREEN, ...PALETTE.slice(2)][index] }),
        ),
    ];
    return {
      traces,
      layout: {
        height: 360,
        xaxis: periodAxis(horizon, narrow),
        yaxis: { title: { text: "Per MWh" }, rangemode: "tozero" },
      },
    };
  });
  const rows = [...buses.map((id) => ({ name: id, values: lmp[id] })), ...reserves];
  const uniform = buses.length > 1 ? "All buses share one marginal price. " : "";
  const reading = spread ? "The band spans all buses; the mean is weighted by demand. " : uniform;
  return card(
    "Prices",
    { controls: spread && bus },
    plot,
    h("p.note", {}, reading, extended && "Extended prices also carry start-up and fixed costs."),
    unfold("Marginal prices as a table", () => periodTable("Prices", "Bus", horizon.titles(), rows, price)),
  );
}

function weightedMean(rows, { periods, busDemandMw }) {
  return periods.map((_, t) => {
    const demand = busDemandMw.map((mw) => Math.max(mw[t], 0));
    const weights = sum(demand) > 0 ? demand : demand.map(() => 1);
    return sum(rows.map((row, bus) => row[t] * weights[bus])) / sum(weights);
  });
}

// What only AC power flow has: voltages, reactive output and losses.

import { PALETTE, chart, label, periodAxis, steps } from "../parts/chart.js";
import { card, choice, h, unfold } from "../parts/dom.js";
import { amount, price, shorten } from "../parts/format.js";
import { overTime } from "../parts/overtime.js";
import { highest, largest, lowest, sum } from "../parts/series.js";
import { numberColumn, periodTable, table, textColumn } from "../parts/table.js";

export function voltages(instance, result, horizon) {
  if (!result.voltage_pu) return null;
  const { periods, across } = horizon;
  const buses = instance.buses.map(({ id, v_min_pu: least = 0.9, v_max_pu: most = 1.1 }) => {
    const values = result.voltage_pu[id];
    return { name: id, values, least, most, low: lowest(values), high: highest(values) };
  });
  const options = [["", "All buses"], ...buses.map(({ name }, index) => [index, `Bus ${shorten(name, 40)}`])];
  const chosen = choice({ "aria-label": "Bus whose voltage to draw", onchange: () => plot.redraw() }, options);
  const all = buses.map(({ values }) => values);
  const line = (name, values, color) => steps(name, periods, values, { color }, "%{y:.4f} pu");
  const plot = chart("Voltages over time", ({ narrow }) => {
    const bus = buses[chosen.value];
    return {
      traces: [
        line("Lowest bus", across(all, lowest), PALETTE[0]),
        { ...line("Highest bus", across(all, highest), PALETTE[6]), fill: "tonexty", fillcolor: "#3b74c922" },
        ...(bus ? [line(label(bus.name, 32), bus.values, PALETTE[1])] : []),
      ],
      layout: { height: 240, xaxis: periodAxis(horizon, narrow), yaxis: { title: { text: "Per unit" } } },
    };
  });
  const top = (title, map) => ({ title, value: ({ name }) => largest(map[name]), show: price });
  const { loss, reactive } = result.prices ?? {};
  const columns = [
    textColumn("Bus", (bus) => bus.name),
    numberColumn("Lowest, pu", (bus) => bus.low, 4),
    numberColumn("Highest, pu", (bus) => bus.high, 4),
    numberColumn("Minimum, pu", (bus) => bus.least, 4),
    numberColumn("Maximum, pu", (bus) => bus.most, 4),
    numberColumn("Widest angle, °", ({ name }) => largest(result.angle_deg?.[name])),
    ...(loss ? [top("Top loss price", loss)] : []),
    ...(reactive ? [top("Top reactive price", reactive)] : []),
  ];
  const room = (bus) => Math.min(bus.low - bus.least, bus.most - bus.high);
  const tightest = [...buses].sort((a, b) => room(a) - room(b));
  return card(
    "Voltages",
    { controls: chosen },
    plot,
    h("p.note", {}, "The buses nearest to a limit come first."),
    table("Voltage limits", columns, tightest, 8),
    unfold("Voltages as a table", () =>
      periodTable("Voltages", "Bus", horizon.titles(), buses, (pu) => amount(pu, 4)),
    ),
  );
}

export function reactiveOutput(_instance, result, horizon) {
  if (!result.reactive_mvar) return null;
  const rows = Object.entries(result.reactive_mvar).map(([name, values]) => ({ name, values }));
  const reading = "Below zero, a unit absorbs reactive power.";
  return overTime({ title: "Reactive output", noun: "Unit", unit: "Mvar", reading }, horizon, rows);
}

export function losses(_instance, { losses_mw: values }, horizon) {
  if (!values) return null;
  const demandMw = sum(horizon.demandMw);
  const share = demandMw > 0 ? `, or ${amount((100 * sum(values)) / demandMw)}% of the demand` : "";
  const reading = `${amount(horizon.hours * sum(values), 1)} MWh in all${share}.`;
  const about = { title: "Losses", noun: "Where", unit: "MW", reading };
  return overTime(about, horizon, [{ name: "All lines", values }]);
}

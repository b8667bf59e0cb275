// A card for a few named series: a chart of the largest, and a table of all.

import { PALETTE, chart, label, periodAxis, steps } from "./chart.js";
import { card, h, unfold } from "./dom.js";
import { amount } from "./format.js";
import { highest } from "./series.js";
import { periodTable } from "./table.js";

const MOST_DRAWN = 6;

/** `rows` are `{name, values}`. What `more` holds goes between the chart and the table. */
export function overTime({ title, noun, unit, reading }, horizon, rows, ...more) {
  const size = ({ values }) => highest(values.map(Math.abs));
  const drawn = [...rows].sort((a, b) => size(b) - size(a)).slice(0, MOST_DRAWN);
  const plot = chart(`${title} over time`, ({ narrow }) => ({
    traces: drawn.map(({ name, values }, index) =>
      steps(label(name, 32), horizon.periods, values, { color: PALETTE[index] }, "%{y:,.1f}"),
    ),
    layout: {
      height: narrow ? 300 : 240,
      xaxis: periodAxis(horizon, narrow),
      yaxis: { title: { text: unit }, rangemode: "tozero" },
    },
  }));
  const values = () => periodTable(title, noun, horizon.titles(), rows, (value) => amount(value, 1));
  const some = rows.length > MOST_DRAWN && ` The ${MOST_DRAWN} largest are drawn.`;
  return card(title, {}, plot, h("p.note", {}, reading, some), ...more, unfold(`${title} as a table`, values));
}

// The bounds and their gap over time, on bands that mark the phases.

import { PALETTE, chart, colour } from "../parts/chart.js";
import { card, fill, h, unfold } from "../parts/dom.js";
import { percent } from "../parts/format.js";
import { highest, lowest } from "../parts/series.js";
import { numberColumn, table, textColumn } from "../parts/table.js";

const PHASES = {
  relaxation: ["Relaxation", "rgba(59, 116, 201, 0.14)"],
  recovery: ["Recovery of a schedule", "rgba(232, 145, 58, 0.17)"],
  branch: ["Branch and bound", "rgba(79, 174, 116, 0.17)"],
};
const HEIGHT_PX = 230;
const SMALLEST_GAP = 1e-7;

const COLUMNS = [
  numberColumn("Step", (step) => step.index, 0),
  textColumn("Phase", (step) => step.phase),
  numberColumn("Order", (step) => step.order, 0),
  numberColumn("Lower bound", (step) => step.lower_bound),
  numberColumn("Best cost", (step) => step.upper_bound),
  { title: "Gap", value: (step) => step.gap, show: percent },
  numberColumn("Cuts violated", (step) => step.cuts_violated, 0),
  numberColumn("Cuts added", (step) => step.cuts_added, 0),
  numberColumn("Fractional", (step) => step.fractional, 0),
  numberColumn("Seconds", (step) => step.elapsed_s),
];

/** A card whose `show(iterations, askedGap)` draws them. It stays hidden until there is a bound. */
export function convergence() {
  let steps = [];
  let askedGap = null;
  const bounds = chart("Lower bound and best cost over time", () => boundsFigure(steps));
  const gap = chart("Gap over time", () => gapFigure(steps, askedGap));
  const key = h("div.key.note");
  const log = table("Iterations", COLUMNS, steps);
  const element = card(
    "Convergence",
    { controls: key },
    h("div.pair", {}, bounds, gap),
    unfold("Iterations as a table", () => log),
  );
  element.hidden = true;

  element.show = (iterations, asked) => {
    [steps, askedGap] = [iterations, asked];
    element.hidden = !steps.some((step) => step.lower_bound != null || step.upper_bound != null);
    gap.hidden = !steps.some((step) => step.gap != null);
    const seen = Object.entries(PHASES).filter(([phase]) => steps.some((step) => step.phase === phase));
    fill(
      key,
      seen.map(([, [name, background]]) => h("span", {}, h("span.swatch", { style: { background } }), name)),
    );
    bounds.redraw();
    gap.redraw();
    log.setRows(steps, { keepPage: true });
  };
  return element;
}

function trace(name, steps, value, color, hovertemplate) {
  const look = {
    mode: "lines+markers",
    line: { shape: "hv", color, width: 2 },
    marker: { size: 5 },
    cliponaxis: false,
  };
  return { name, x: steps.map((step) => step.elapsed_s), y: steps.map(value), ...look, hovertemplate };
}

function overTime(steps, yaxis, shapes = []) {
  const end = Math.max(highest(steps.map((step) => step.elapsed_s)), 0.01);
  const xaxis = { title: { text: "Seconds" }, range: [0, end * 1.02], showgrid: false, hoverformat: ".2f" };
  return { height: HEIGHT_PX, xaxis, yaxis, shapes: [...phaseBands(steps), ...shapes] };
}

/** An iteration is reported at its end, so its band reaches back to the one before. */
function phaseBands(steps) {
  const bands = [];
  for (const { phase, elapsed_s } of steps) {
    const last = bands.at(-1);
    if (last?.phase === phase) last.x1 = elapsed_s;
    else bands.push({ phase, x0: last?.x1 ?? 0, x1: elapsed_s });
  }
  const look = { type: "rect", yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 } };
  return bands.map(({ phase, x0, x1 }) => ({ ...look, x0, x1, fillcolor: PHASES[phase]?.[1] }));
}

function boundsFigure(steps) {
  const traces = [
    trace("Best cost", steps, (step) => step.upper_bound, PALETTE[1], "%{y:,.2f}"),
    trace("Lower bound", steps, (step) => step.lower_bound, PALETTE[0], "%{y:,.2f}"),
  ];
  const values = traces.flatMap(({ y }) => y).filter((value) => value != null);
  const [low, high] = [lowest(values), highest(values)];
  // Bounds that agree from the start would otherwise be drawn at the scale of their rounding.
  const margin = Math.max(0.08 * (high - low), 1e-5 * Math.abs(high), 0.01);
  return { traces, layout: overTime(steps, { range: [low - margin, high + margin], nticks: 6 }) };
}

function gapFigure(steps, askedGap) {
  const target = askedGap == null ? null : Math.max(askedGap, SMALLEST_GAP);
  // A closed gap has no logarithm: it is drawn a decade under the smallest that matters.
  const open = steps.map((step) => step.gap).filter((gap) => gap >= SMALLEST_GAP);
  const floor = lowest([...open, target ?? 1e-4]) / 10;
  const gap = trace(
    "Gap",
    steps,
    (step) => (step.gap == null ? null : Math.max(step.gap, floor)),
    PALETTE[2],
    "%{text}",
  );
  gap.text = steps.map((step) => percent(step.gap).replace("<", "&lt;"));
  const drawn = [...gap.y, target].filter((value) => value != null);
  const [low, high] = [Math.floor(Math.log10(lowest(drawn))), Math.ceil(Math.log10(highest(drawn)))];
  const yaxis = {
    type: "log",
    range: [low - 0.15, high + 0.15],
    dtick: high - low > 6 ? 2 : 1,
    tickformat: ".7~%",
  };
  const line = { color: colour("muted"), dash: "dot", width: 1.5 };
  const asked = {
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: target,
    y1: target,
    line,
    name: "Asked gap",
    showlegend: true,
  };
  return { traces: [gap], layout: overTime(steps, yaxis, target == null ? [] : [asked]) };
}

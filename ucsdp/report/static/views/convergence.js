// The bounds and their gap over time, on bands that mark the phases, and the loop's rounds.

import { PALETTE, chart, colour } from "../parts/chart.js";
import { card, choice, fill, h, unfold } from "../parts/dom.js";
import { count, percent } from "../parts/format.js";
import { highest, lowest } from "../parts/series.js";
import { numberColumn, table, textColumn } from "../parts/table.js";
import { firstBound, isRound, roundsFigure, roundsSentence } from "./rounds.js";

const PHASES = {
  relaxation: ["Relaxation", "rgba(59, 116, 201, 0.12)"],
  round: ["Rounds of cuts", "rgba(138, 104, 196, 0.22)"],
  recovery: ["Recovery of a schedule", "rgba(232, 145, 58, 0.17)"],
  branch: ["Branch and bound", "rgba(79, 174, 116, 0.17)"],
};
// What the horizontal axis can count. A solve that ends in long branching crowds its rounds into a moment.
const SCALES = {
  time: { text: "Seconds", at: (step) => step.elapsed_s, hoverformat: ".2f" },
  steps: { text: "Steps", at: (step) => step.index + 1, hoverformat: "d" },
};
const MOST_MARKED = 25;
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
  const bounds = chart("Lower bound and best cost over time", () => boundsFigure(steps, scale(), askedGap));
  const gap = chart("Gap over time", () => gapFigure(steps, scale(), askedGap));
  const rounds = chart("Cuts in each round", () => roundsFigure(steps, HEIGHT_PX - 40));
  const reading = h("p.note");
  const along = choice({ "aria-label": "Horizontal axis", onchange: () => element.show(steps, askedGap) }, [
    ["time", "By time"],
    ["steps", "By step"],
  ]);
  const scale = () => SCALES[along.value];
  const key = h("div.key.note");
  const log = table("Iterations", COLUMNS, steps);
  const element = card(
    "Convergence",
    { controls: [key, along] },
    h("div.pair", {}, bounds, gap),
    rounds,
    reading,
    unfold("Iterations as a table", () => log),
  );
  element.hidden = true;

  element.show = (iterations, asked) => {
    [steps, askedGap] = [iterations, asked];
    element.hidden = !steps.some((step) => step.lower_bound != null || step.upper_bound != null);
    gap.hidden = !steps.some((step) => step.gap != null);
    const seen = Object.entries(PHASES).filter(([phase]) => steps.some((step) => stage(step) === phase));
    fill(
      key,
      seen.map(([, [name, background]]) => h("span", {}, h("span.swatch", { style: { background } }), name)),
    );
    reading.textContent = roundsSentence(steps);
    reading.hidden = !reading.textContent;
    rounds.hidden = steps.filter(isRound).length < 2;
    for (const plot of [bounds, gap, rounds]) plot.redraw();
    log.setRows(steps, { keepPage: true });
  };
  return element;
}

const stage = (step) => (isRound(step) ? "round" : step.phase);

/** Of many steps, only the loop's rounds and the last one get a marker. */
function trace(name, steps, scale, value, color, hovertemplate) {
  const marked = (step, index) => steps.length <= MOST_MARKED || isRound(step) || index === steps.length - 1;
  const marker = { size: steps.map((step, index) => 5 * marked(step, index)), opacity: 1, line: { width: 0 } };
  const look = { mode: "lines+markers", line: { shape: "hv", color, width: 2 }, marker };
  return { name, x: steps.map(scale.at), y: steps.map(value), ...look, hovertemplate };
}

function overTime(steps, { text, at, hoverformat }, yaxis, shapes = []) {
  const end = Math.max(highest(steps.map(at)), 0.01);
  const xaxis = { title: { text }, range: [0, end * 1.02], showgrid: false, hoverformat };
  return { height: HEIGHT_PX, uirevision: text, xaxis, yaxis, shapes: [...phaseBands(steps, at), ...shapes] };
}

/** An iteration is reported at its end, so its band reaches back to the one before. */
function phaseBands(steps, at) {
  const bands = [];
  for (const step of steps) {
    const last = bands.at(-1);
    if (last?.phase === stage(step)) last.x1 = at(step);
    else bands.push({ phase: stage(step), x0: last?.x1 ?? 0, x1: at(step) });
  }
  const look = { type: "rect", yref: "paper", y0: 0, y1: 1, layer: "below", line: { width: 0 } };
  return bands.map(({ phase, x0, x1 }) => ({ ...look, x0, x1, fillcolor: PHASES[phase]?.[1] }));
}

function boundsFigure(steps, scale, askedGap) {
  const traces = [
    trace("Best cost", steps, scale, (step) => step.upper_bound, PALETTE[1], "%{y:,.2f}"),
    trace("Lower bound", steps, scale, (step) => step.lower_bound, PALETTE[0], "%{y:,.2f}%{text}"),
  ];
  traces[1].text = steps.map((step) => (step.cuts_added ? `, with ${count(step.cuts_added, "more cut")}` : ""));
  const values = traces.flatMap(({ y }) => y).filter((value) => value != null);
  let [low, high] = [lowest(values), highest(values)];
  // The first bounds of a large fleet are so far off that at their scale all later ones would look alike.
  const [bound, cost] = [firstBound(steps), steps.at(-1).upper_bound];
  if (bound != null && cost != null) {
    const reach = 4 * Math.max(cost - bound, (askedGap ?? 1e-4) * Math.abs(cost));
    [low, high] = [Math.max(low, bound - reach), Math.min(high, cost + reach)];
  }
  // Bounds that agree from the start would otherwise be drawn at the scale of their rounding.
  const margin = Math.max(0.08 * (high - low), 1e-5 * Math.abs(high), 0.01);
  return { traces, layout: overTime(steps, scale, { range: [low - margin, high + margin], nticks: 6 }) };
}

/** Before the first schedule there is no gap, so the bounds are set against the cost that it then had. */
function hindsight(steps, scale, floor) {
  const first = steps.findIndex((step) => step.gap != null);
  if (first < 2) return [];
  const cost = steps[first].upper_bound;
  const share = ({ lower_bound: bound }) =>
    bound == null ? null : Math.max((cost - bound) / Math.max(Math.abs(cost), 1), floor);
  const early = trace("In hindsight", steps.slice(0, first + 1), scale, share, PALETTE[9], "%{y:.3%}");
  return [{ ...early, mode: "lines" }];
}

function gapFigure(steps, scale, askedGap) {
  const target = askedGap == null ? null : Math.max(askedGap, SMALLEST_GAP);
  // A closed gap has no logarithm: it is drawn a decade under the smallest that matters.
  const open = steps.map((step) => step.gap).filter((gap) => gap >= SMALLEST_GAP);
  const floor = lowest([...open, target ?? 1e-4]) / 10;
  const gap = trace(
    "Gap",
    steps,
    scale,
    (step) => (step.gap == null ? null : Math.max(step.gap, floor)),
    PALETTE[2],
    "%{text}",
  );
  gap.text = steps.map((step) => percent(step.gap).replace("<", "&lt;"));
  const traces = [gap, ...hindsight(steps, scale, floor)];
  const drawn = [...traces.flatMap(({ y }) => y), target].filter((value) => value != null);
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
  return { traces, layout: overTime(steps, scale, yaxis, target == null ? [] : [asked]) };
}

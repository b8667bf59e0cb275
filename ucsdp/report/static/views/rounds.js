// The loop's rounds: the cuts that each one added, and what the bound had gained by then.

import { PALETTE, colour } from "../parts/chart.js";
import { amount, count } from "../parts/format.js";
import { sum } from "../parts/series.js";

export const isRound = (step) => step.phase === "relaxation" && (step.order > 0 || step.cuts_added > 0);

/** The bound before the first round or branch, if there is one. */
export function firstBound(steps) {
  const later = steps.findIndex((step) => isRound(step) || step.phase === "branch");
  return (later < 0 ? steps : steps.slice(0, later)).at(-1)?.lower_bound;
}

/** A function that gives the share that a bound closes of the gap from the first bound to the best cost. */
function gainOf(steps) {
  const [from, to] = [firstBound(steps), steps.at(-1).upper_bound];
  const open = from != null && to != null && to - from > 1e-9 * Math.abs(to);
  return (bound) => (open && bound != null ? (bound - from) / (to - from) : null);
}

export function roundsSentence(steps) {
  const rounds = steps.filter(isRound);
  if (!rounds.length) return "";
  const gain = gainOf(steps)(rounds.at(-1).lower_bound);
  const cuts = count(sum(rounds.map((step) => step.cuts_added)), "cut");
  const closed = gain == null ? "" : `, and closed ${amount(100 * gain, 1)}% of the gap that the first relaxation left`;
  return `${count(rounds.length, "round")} of the loop added ${cuts}${closed}.`;
}

export function roundsFigure(steps, height) {
  const rounds = steps.filter(isRound);
  const x = rounds.map((_, index) => index + 1);
  const gains = rounds.map((step) => step.lower_bound).map(gainOf(steps));
  const added = {
    type: "bar",
    name: "Cuts added",
    x,
    y: rounds.map((step) => step.cuts_added),
    customdata: rounds.map((step) => [step.order, step.cuts_violated]),
    marker: { color: colour("accent-pale") },
    hovertemplate: "%{y:,} at order %{customdata[0]}, where %{customdata[1]:,} were violated",
  };
  const look = { mode: "lines+markers", line: { color: PALETTE[2] }, marker: { size: 5 }, cliponaxis: false };
  const closed = { name: "Gap closed", x, y: gains, yaxis: "y2", hovertemplate: "%{y:.1%}", ...look };
  const xaxis = {
    title: { text: "Round" },
    range: [0.5, Math.max(rounds.length, 6) + 0.5],
    dtick: [1, 2, 5, 10, 20, 50].find((step) => rounds.length / step <= 12),
    showgrid: false,
    unifiedhovertitle: { text: "Round %{x}" },
  };
  const share = { range: [0, 1], tickformat: ".0%", tickmode: "linear", dtick: 0.25 };
  const yaxis2 = { overlaying: "y", side: "right", showgrid: false, zeroline: false, automargin: true, ...share };
  return {
    traces: gains.some((gain) => gain != null) ? [added, closed] : [added],
    layout: { height, xaxis, yaxis: { title: { text: "Cuts" }, rangemode: "tozero" }, yaxis2 },
  };
}

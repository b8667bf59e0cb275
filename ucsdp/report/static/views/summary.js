// What a job or a result comes to, in a word, a sentence and four numbers.

import { clockOf } from "../parts/clock.js";
import { figures, h } from "../parts/dom.js";
import { amount, count, duration, percent } from "../parts/format.js";

const STATES = {
  queued: ["Queued", "idle"],
  running: ["Running", "busy"],
  failed: ["Failed", "bad"],
  cancelled: ["Cancelled", "idle"],
  optimal: ["Optimal", "good"],
  feasible: ["Feasible", "warn"],
  infeasible: ["Infeasible", "bad"],
  no_solution: ["No schedule", "warn"],
};
const PROOFS = {
  relaxation: "the relaxation",
  branch_and_bound: "branch and bound",
  inspection: "inspection",
};

export const hasSchedule = (result) => result.outcome === "optimal" || result.outcome === "feasible";

/** For a job's status or a result's outcome. */
export function badge(state) {
  const [text, tone] = STATES[state] ?? [state, "idle"];
  return h(`span.badge.${tone}`, {}, text);
}

export function verdict({ outcome, gap, proved_by, provenance }) {
  const proof = proved_by ? `, proved by ${PROOFS[proved_by]}` : "";
  const asked = provenance ? ` of ${percent(provenance.options.gap)}` : "";
  if (outcome === "optimal") return `Optimal within the asked gap${asked}${proof}.`;
  if (outcome === "infeasible") return `No schedule meets every constraint${proof}.`;
  if (outcome === "no_solution") return "The solve ended before it found a schedule. One may still exist.";
  const distance =
    gap == null ? "nothing bounds its distance from" : `it is proved only within ${percent(gap)} of`;
  return `This schedule meets every constraint, but ${distance} the optimum.`;
}

export function size(instance) {
  const kinds = [
    ["generators", "generator"],
    ["renewables", "renewable"],
    ["storage", "storage unit"],
    ["buses", "bus", "buses"],
    ["lines", "line"],
    ["links", "link"],
    ["contingencies", "contingency", "contingencies"],
  ];
  const parts = kinds
    .filter(([key]) => instance[key]?.length)
    .map(([key, ...noun]) => count(instance[key].length, ...noun));
  const clock = clockOf(instance);
  const start = clock ? ` from ${clock.text(0)} ${clock.zone}`.trimEnd() : "";
  const horizon = `${count(instance.periods, "period")} of ${instance.period_minutes ?? 60} min${start}`;
  return [horizon, ...parts].join(" · ");
}

export function headline({ cost, bound, gap, seconds, final }) {
  return figures([
    [final ? "Total cost" : "Best cost", amount(cost), "The cost of the best schedule found"],
    ["Lower bound", amount(bound), "No schedule can cost less"],
    ["Gap", percent(gap), "How far the cost can be from the optimum, at most"],
    ["Time", duration(seconds)],
  ]);
}

/** Nothing for an infeasible result, which has neither cost nor bound. */
export function resultHeadline(result, seconds) {
  const { outcome, total_cost: cost, lower_bound: bound, gap } = result;
  return outcome !== "infeasible" && headline({ cost, bound, gap, seconds, final: true });
}

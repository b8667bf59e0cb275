// Every view of a result, in reading order. The page and the report both show these.

import { card, h, unfold } from "../parts/dom.js";
import { horizonOf } from "../parts/series.js";
import { losses, reactiveOutput, voltages } from "./ac.js";
import { commitment } from "./commitment.js";
import { costSplit, kinds } from "./costs.js";
import { adequacy, notes } from "./diagnosis.js";
import { dispatch, storage } from "./dispatch.js";
import { downloads } from "./downloads.js";
import { budgets, interfaces, reserves } from "./limits.js";
import { lines } from "./lines.js";
import { links } from "./links.js";
import { prices } from "./prices.js";
import { settlement } from "./settlement.js";
import { hasSchedule } from "./summary.js";

const pair = (...cards) => cards.some(Boolean) && h("div.pair", {}, cards);

/** What goes above the convergence chart, and what goes below it. */
export function resultViews(instance, result, files) {
  const data = [instance, result, horizonOf(instance, result)];
  const above = [
    notes("Why there is no schedule", "bad", result.diagnosis),
    notes("Warnings", "warn", result.warnings),
  ];
  const views = hasSchedule(result)
    ? [
        commitment(...data),
        pair(dispatch(...data), prices(...data)),
        pair(costSplit(...data), kinds(...data)),
        lines(...data),
        voltages(...data),
        pair(reactiveOutput(...data), losses(...data)),
        links(...data),
        interfaces(...data),
        reserves(...data),
        budgets(...data),
        storage(...data),
        settlement(...data),
      ]
    : [adequacy(...data)];
  return { above, below: [...views, understood(instance), downloads(instance, result, files), provenance(result)] };
}

/** The reader of tables notes what it took each sheet and column for. Metadata can hold anything, though. */
function understood({ metadata }) {
  if (!Array.isArray(metadata?.understood)) return null;
  const items = () => metadata.understood.map((line) => h("li", {}, String(line)));
  return card("How the tables were read", {}, unfold("Each sheet and column", () => h("ul.notes", {}, items())));
}

function provenance({ provenance: origin }) {
  if (!origin) return null;
  const { method, load_factor, time_limit_s } = origin.options;
  const parts = [
    `ucsdp ${origin.version}`,
    `method ${method}`,
    `time limit ${time_limit_s} s`,
    `load factor ${load_factor}`,
  ];
  return h(
    "p.note",
    {},
    parts.join(" · "),
    " · instance ",
    h("code", { title: origin.instance_sha256 }, origin.instance_sha256.slice(0, 12)),
  );
}

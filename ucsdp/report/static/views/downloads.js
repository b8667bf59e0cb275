// The result and its tables as files.

import { card, h } from "../parts/dom.js";
import { hasSchedule } from "./summary.js";

/** `fetchFile(file)` gives the Blob of a file such as "result.json". A large report has no workbook. */
export function downloads(instance, result, { fetchFile, workbook = true }) {
  const error = h("p.error", { role: "alert" });
  const tables = {
    schedule: hasSchedule(result),
    prices: result.prices,
    flows: hasSchedule(result) && (instance.lines?.length || instance.links?.length),
    settlement: result.settlement,
  };
  const files = [
    ...(workbook ? ["result.xlsx"] : []),
    ...Object.keys(tables)
      .filter((name) => tables[name])
      .map((name) => `${name}.csv`),
    "result.json",
    "instance.json",
  ];

  async function save(file, button) {
    if (button.ariaDisabled === "true") return;
    button.ariaDisabled = "true"; // a large workbook takes seconds
    error.textContent = "";
    try {
      const href = URL.createObjectURL(await fetchFile(file));
      const stem = (instance.name ?? "")
        .replace(/\.(xlsx|json|csv|zip|nc|m)(\.gz)?$/i, "")
        .replace(/[^\p{L}\p{N}_]+/gu, "-")
        .slice(0, 60)
        .replace(/^-|-$/g, "");
      h("a", { href, download: `${stem || "ucsdp"}-${file}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (failure) {
      error.textContent = failure.message;
    }
    button.ariaDisabled = "false";
  }

  const buttons = files.map((file) =>
    h("button", { type: "button", onclick: ({ target }) => save(file, target) }, file),
  );
  const advice = "This result is too large for a report to hold its workbook: ucsdp report -o FILE.xlsx writes it.";
  const element = card("Downloads", {}, h("div.actions", {}, buttons), !workbook && h("p.note", {}, advice), error);
  element.classList.add("downloads");
  return element;
}

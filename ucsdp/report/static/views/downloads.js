// The result and its tables as files.

import { card, h } from "../parts/dom.js";
import { hasSchedule } from "./summary.js";

/** `fetchFile(name)` gives the Blob of "result", "instance" or a table. */
export function downloads(instance, result, fetchFile) {
  const error = h("p.error", { role: "alert" });
  const tables = {
    schedule: hasSchedule(result),
    prices: result.prices,
    flows: hasSchedule(result) && (instance.lines?.length || instance.links?.length),
    settlement: result.settlement,
  };
  const files = [
    ...Object.keys(tables)
      .filter((name) => tables[name])
      .map((name) => `${name}.csv`),
    "result.json",
    "instance.json",
  ];

  async function save(file) {
    error.textContent = "";
    try {
      const href = URL.createObjectURL(await fetchFile(file.split(".")[0]));
      const stem = (instance.name ?? "")
        .replace(/[^\p{L}\p{N}_]+/gu, "-")
        .slice(0, 60)
        .replace(/^-|-$/g, "");
      h("a", { href, download: `${stem || "ucsdp"}-${file}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (failure) {
      error.textContent = failure.message;
    }
  }

  const buttons = files.map((file) => h("button", { type: "button", onclick: () => save(file) }, file));
  const element = card("Downloads", {}, h("div.actions", {}, buttons), error);
  element.classList.add("downloads");
  return element;
}

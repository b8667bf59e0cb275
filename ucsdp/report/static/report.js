// The report: the page's views, drawn from data in the same file.

import { fill, h } from "./parts/dom.js";
import { convergence } from "./views/convergence.js";
import { resultViews } from "./views/result.js";
import { badge, resultHeadline, size, verdict } from "./views/summary.js";

const data = JSON.parse(document.getElementById("data").textContent);
const { instance, result, tables } = data;

async function fetchFile(name) {
  if (!(name in tables)) return new Blob([JSON.stringify(data[name])], { type: "application/json" });
  const packed = new Blob([Uint8Array.from(atob(tables[name]), (c) => c.charCodeAt(0))]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).blob();
}

const title = h("div.title", {}, h("h1", {}, instance.name || "Unnamed instance"), badge(result.outcome));
const progress = convergence();
const { above, below } = resultViews(instance, result, fetchFile);
fill(
  document.getElementById("main"),
  h("div.heading", {}, title, h("p", {}, verdict(result)), h("p.note", {}, size(instance))),
  resultHeadline(result, result.iterations.at(-1)?.elapsed_s),
  above,
  progress,
  below,
);
progress.show(result.iterations, result.provenance?.options.gap);

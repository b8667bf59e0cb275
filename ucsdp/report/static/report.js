// The report: the page's views, drawn from data in the same file.

import { fill, h } from "./parts/dom.js";
import { convergence } from "./views/convergence.js";
import { resultViews } from "./views/result.js";
import { badge, resultHeadline, size, verdict } from "./views/summary.js";

const data = JSON.parse(document.getElementById("data").textContent);
const { instance, result, files } = data;

async function fetchFile(file) {
  if (!(file in files)) return new Blob([JSON.stringify(data[file.split(".")[0]])], { type: "application/json" });
  const packed = new Blob([Uint8Array.from(atob(files[file]), (c) => c.charCodeAt(0))]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).blob();
}

const title = h("div.title", {}, h("h1", {}, data.title), badge(result.outcome));
const workbook = "result.xlsx" in files;
const progress = convergence();
const { above, below } = resultViews({ ...instance, name: data.title }, result, { fetchFile, workbook });
fill(
  document.getElementById("main"),
  h("div.heading", {}, title, h("p", {}, verdict(result)), h("p.note", {}, size(instance))),
  resultHeadline(result, result.iterations.at(-1)?.elapsed_s),
  above,
  progress,
  below,
);
progress.show(result.iterations, result.provenance?.options.gap);

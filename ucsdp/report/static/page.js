// The service's page: `#/jobs/ID` shows a job, `#/service` the workers and the queue, and
// anything else the form.

import { releaseCharts } from "./parts/chart.js";
import { fill } from "./parts/dom.js";
import { adminView } from "./service/admin.js";
import { getJson } from "./service/api.js";
import { newJobForm } from "./service/form.js";
import { jobView } from "./service/job.js";
import { jobList } from "./service/list.js";

const main = document.getElementById("main");
const list = jobList(document.getElementById("jobs"));
const form = newJobForm(); // kept, so that a job can be run again with other options
let leave = new AbortController();

function route() {
  leave.abort();
  leave = new AbortController();
  const id = location.hash.match(/^#\/jobs\/([\w-]+)$/)?.[1];
  document.title = "ucsdp";
  if (id) fill(main, jobView(id, leave.signal, list.refresh));
  else fill(main, location.hash === "#/service" ? adminView(leave.signal) : form);
  releaseCharts();
  list.select(id);
}

// The list comes after a long job, on a narrow screen and in the keyboard's order.
document.getElementById("to-jobs").addEventListener("click", () => document.getElementById("jobs").focus());
addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.querySelector("h1").focus({ preventScroll: true });
});
route();
getJson("v1/me").then(
  ({ role }) => (document.getElementById("to-admin").hidden = role !== "admin"),
  () => {}, // the list of jobs shows the same refusal
);

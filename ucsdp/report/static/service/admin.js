// For an administrator: the workers, which can be drained, and every owner's queue.

import { card, figures, fill, h } from "../parts/dom.js";
import { amount, count, moment } from "../parts/format.js";
import { getJson, pause, request } from "./api.js";
import { jobName } from "./list.js";

const REFRESH_MS = 2000;
const STATES = {
  idle: ["Idle", "good"],
  busy: ["Busy", "busy"],
  draining: ["Draining", "warn"],
  drained: ["Drained", "idle"],
};
const TAKES = { high: "high priority", normal: "high and normal", low: "any job" };

/** `signal` aborts when the reader leaves. */
export function adminView(signal) {
  const [numbers, workerList, jobList] = [h("div"), h("div.scroll"), h("div.scroll")];
  const error = h("p.error", { role: "alert" });
  const body = h(
    "div.stack",
    { hidden: true },
    numbers,
    card("Workers", {}, workerList),
    card("Queue", {}, jobList),
  );
  let shown;

  async function refresh() {
    const [{ workers }, queue] = await Promise.all([
      getJson("v1/admin/workers", signal),
      getJson("v1/admin/queue", signal),
    ]);
    const jobs = [...queue.running, ...queue.queued];
    const state = JSON.stringify([workers, queue.depth, jobs.map((job) => job.id), queue.running.length]);
    if (state === shown) return;
    shown = state;
    const focused = document.activeElement.dataset.worker;
    const waiting = Object.entries(queue.depth).map(([level, n]) => [`Queued, ${level}`, amount(n, 0)]);
    fill(numbers, figures([["Running", amount(queue.running.length, 0)], ...waiting]));
    fill(workerList, workers.length ? workerTable(workers, jobs, tell) : h("p.note", {}, "No worker is alive."));
    const more = Object.values(queue.depth).reduce((sum, n) => sum + n) - queue.queued.length;
    fill(
      jobList,
      jobs.length ? jobTable(jobs) : h("p.note", {}, "No job is running or queued."),
      more > 0 && h("p.note", {}, `Behind these: ${count(more, "job")}.`),
    );
    body.hidden = false;
    [...workerList.querySelectorAll("button")].find((button) => button.dataset.worker === focused)?.focus();
  }

  async function tell(worker, what) {
    error.textContent = "";
    try {
      await request(`v1/admin/workers/${encodeURIComponent(worker.name)}/${what}`, { method: "POST" });
      await refresh();
    } catch (failure) {
      error.textContent = failure.message;
    }
  }

  (async () => {
    for (; !signal.aborted; await pause(REFRESH_MS)) if (!shown || !document.hidden) await refresh();
  })().catch((failure) => signal.aborted || (error.textContent = failure.message));

  const lead = "A worker that is told to drain finishes its job and takes no other.";
  return [h("div.heading", {}, h("h1", { tabindex: -1 }, "Service"), h("p.note", {}, lead), error), body];
}

const jobLink = (job) => h("a", { href: `#/jobs/${job.id}` }, jobName(job));

function workerTable(workers, jobs, tell) {
  const row = (worker) => {
    const [text, tone] = STATES[worker.state];
    const [label, what] = worker.state.startsWith("drain") ? ["Resume", "resume"] : ["Drain", "drain"];
    const job = worker.job_id && (jobs.find(({ id }) => id === worker.job_id) ?? { id: worker.job_id });
    const attributes = { type: "button", "data-worker": worker.name, "aria-label": `${label} ${worker.name}` };
    return [
      worker.name,
      h(`span.badge.${tone}`, {}, text),
      job ? jobLink(job) : "",
      TAKES[worker.min_priority],
      worker.threads,
      moment(worker.started_at),
      h("button", { ...attributes, onclick: () => tell(worker, what) }, label),
    ];
  };
  return grid("Workers", ["Worker", "State", "Job", "Takes", "Threads", "Since", "Action"], workers.map(row));
}

function jobTable(jobs) {
  const row = (job) => [
    job.queue_position ?? "running",
    jobLink(job),
    job.owner,
    job.priority,
    moment(job.created_at),
  ];
  return grid("Queue", ["Place", "Job", "Owner", "Priority", "Submitted"], jobs.map(row));
}

/** Unsorted and unpaged, since the order is what it shows. */
function grid(label, titles, rows) {
  const head = titles.map((title) => h("th", { scope: "col" }, title));
  const line = (cells) => h("tr", {}, ...cells.map((cell) => h("td", {}, cell)));
  return h("table.roster", { "aria-label": label }, h("thead", {}, h("tr", {}, head)), h("tbody", {}, rows.map(line)));
}

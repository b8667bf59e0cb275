// One job: live while it runs, then its result.

import { card, fill, h } from "../parts/dom.js";
import { amount, moment } from "../parts/format.js";
import { convergence } from "../views/convergence.js";
import { resultViews } from "../views/result.js";
import { badge, headline, resultHeadline, size, verdict } from "../views/summary.js";
import { getJson, jobEvents, pause, request } from "./api.js";
import { jobName, jobState } from "./list.js";

const TICK_MS = 200;
const PLACE_MS = 2000;
const STEPS = {
  relaxation: "a round of the relaxation",
  recovery: "recovery of a schedule",
  branch: "branch and bound",
};

const hasEnded = (job) => job.status !== "queued" && job.status !== "running";

/** `signal` aborts when the reader leaves; `onChange` is called when the job's status changes. */
export function jobView(id, signal, onChange) {
  const path = `v1/jobs/${id}`;
  const [title, state, actions] = [h("h1", { tabindex: -1 }, "Loading…"), h("span"), h("div.actions")];
  const [sentence, details, error] = [
    h("p", { role: "status" }),
    h("p.note"),
    h("p.error", { role: "alert" }),
  ];
  const [numbers, above, below] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const progress = convergence();
  let job;
  let place = null;
  let iterations = [];
  let clock = null; // seconds run as of a moment on this machine, whose time of day may differ from the service's

  function action(text, method, suffix, question, then = () => {}) {
    async function onclick({ target }) {
      if (question && !confirm(question)) return;
      target.disabled = true;
      error.textContent = "";
      try {
        await request(path + suffix, { method });
        then();
      } catch (failure) {
        error.textContent = failure.message;
        target.disabled = false;
      }
    }
    return h("button", { type: "button", onclick }, text);
  }

  const whileLive = [
    action("Stop and keep best", "POST", "/stop"),
    action("Cancel", "POST", "/cancel", "Cancel this job and discard what it has found?"),
  ];
  const remove = action("Delete", "DELETE", "", "Delete this job and its result?", () =>
    signal.aborted ? onChange() : location.replace("#/"),
  );

  function showStatus() {
    title.textContent = jobName(job);
    document.title = `${badge(jobState(job)).textContent} · ${jobName(job)} · ucsdp`;
    fill(state, badge(jobState(job)));
    if (hasEnded(job)) fill(actions, remove);
    else if (!actions.firstChild) fill(actions, whileLive);
    const attempt = job.attempt > 1 && `attempt ${job.attempt}`;
    const priority = job.priority !== "normal" && `${job.priority} priority`;
    details.textContent = [`Submitted ${moment(job.created_at)}`, priority, attempt, `id\u00a0${id}`]
      .filter(Boolean)
      .join(" · ");
    showProgress();
  }

  function showProgress() {
    const step = STEPS[iterations.at(-1)?.phase];
    const doing = step
      ? `Closing the gap. The last step was ${step}.`
      : "Building the model and solving the first relaxation.";
    const said = {
      queued: `Waiting for a worker${place ? `, in place ${amount(place, 0)} of the queue` : ""}.`,
      running: doing,
      cancelled: "Cancelled. Nothing was kept.",
    };
    const text = said[job.status] ?? "";
    if (sentence.textContent !== text) sentence.textContent = text;
    progress.show(iterations, null);
    showNumbers();
  }

  function secondsRun() {
    if (hasEnded(job)) return job.started_at && (new Date(job.finished_at) - new Date(job.started_at)) / 1000;
    if (job.status === "running" && clock) return clock.seconds + (performance.now() - clock.at) / 1000;
    return iterations.at(-1)?.elapsed_s;
  }

  function showNumbers() {
    const { upper_bound: cost, lower_bound: bound, gap } = iterations.at(-1) ?? job;
    fill(numbers, headline({ cost, bound, gap, seconds: secondsRun() }));
  }

  /** No event tells of a move in the queue, so it is asked for. */
  async function followPlace() {
    for (; !signal.aborted && !hasEnded(job); await pause(PLACE_MS)) {
      if (job.status !== "queued") continue;
      place = (await getJson(path, signal)).queue_position;
      if (job.status === "queued") showProgress();
    }
  }

  async function follow() {
    followPlace().catch(() => {}); // the stream meets the same refusal, and shows it
    const ticker = setInterval(() => job.status === "running" && showNumbers(), TICK_MS);
    try {
      for await (const { name, data } of jobEvents(id, signal)) {
        if (name === "iteration" && data.index > (iterations.at(-1)?.index ?? -1)) {
          iterations = [...iterations, data];
          clock = { seconds: data.elapsed_s, at: performance.now() };
          showProgress();
        } else if (name === "status" && (data.attempt >= job.attempt || hasEnded(data))) {
          job = { ...job, ...data };
          if (job.status === "running") clock ??= { seconds: 0, at: performance.now() };
          showStatus();
          onChange();
          if (hasEnded(job)) return;
        }
      }
    } finally {
      clearInterval(ticker);
    }
  }

  async function showResult() {
    const [instance, result] = await Promise.all([
      getJson(`${path}/instance`, signal),
      getJson(`${path}/result`, signal),
    ]);
    const fetchFile = async (file) => {
      const route = file.endsWith(".csv") ? `tables/${file}` : file.replace(".json", "");
      return (await request(`${path}/${route}`)).blob();
    };
    const views = resultViews({ ...instance, name: job.name }, result, { fetchFile });
    sentence.textContent = verdict(result);
    details.prepend(`${size(instance)} · `);
    fill(numbers, resultHeadline(result, secondsRun()));
    fill(above, [...above.children], views.above);
    fill(below, views.below);
    progress.show(result.iterations, result.provenance?.options.gap);
  }

  async function load() {
    ({ iterations, ...job } = await getJson(path, signal));
    if (job.status === "running") {
      const sinceStart = job.attempt === 1 ? (Date.now() - new Date(job.started_at)) / 1000 : 0;
      clock = { seconds: Math.max(sinceStart, iterations.at(-1)?.elapsed_s ?? 0), at: performance.now() };
    }
    showStatus();
    if (!hasEnded(job)) await follow();
    if (!hasEnded(job)) return load(); // a failover of the store took back events
    if (job.error) fill(above, card("The job failed", { tone: "bad" }, h("p", {}, job.error.detail)));
    if (job.outcome && job.status !== "cancelled") await showResult();
  }

  load().catch((failure) => {
    if (signal.aborted) return;
    const gone = failure.status === 404;
    if (gone || !job) title.textContent = gone ? "No such job" : "The job can't be shown";
    if (gone) for (const part of [state, actions, sentence, numbers]) fill(part);
    error.textContent = gone ? "It was deleted, has expired, or belongs to another owner." : failure.message;
  });
  const heading = h("div.heading", {}, h("div.title", {}, title, state, actions), sentence, details, error);
  return [heading, numbers, above, progress, below];
}

// The list of jobs, newest first, kept fresh while the tab is in view.

import { choice, fill, h } from "../parts/dom.js";
import { amount, moment, percent } from "../parts/format.js";
import { badge } from "../views/summary.js";
import { request } from "./api.js";

const REFRESH_MS = 3000;
const PAGE_SIZE = 25;
const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];

export const jobName = (job) => job.name || `Job ${job.id.slice(0, 8)}`;
export const jobState = (job) => (job.status === "succeeded" && job.outcome) || job.status;

export function jobList(element) {
  const banner = document.getElementById("offline");
  const items = h("ul");
  const empty = h("p.note", { hidden: true });
  const older = h(
    "button",
    { type: "button", hidden: true, onclick: () => refresh(pages + 1) },
    "Show older",
  );
  const statuses = [["", "all"], ...STATUSES.map((status) => [status, status])];
  const filter = choice({ "aria-label": "Jobs to show", onchange: () => refresh(1) }, statuses);
  let pages = 1;
  let selected;
  let latest = 0;
  let timer;

  async function refresh(pageCount = pages) {
    pages = pageCount;
    clearTimeout(timer);
    const turn = ++latest;
    try {
      const { jobs, more } = await fetchJobs(filter.value, pages);
      if (turn !== latest) return;
      show(jobs);
      older.hidden = !more;
      banner.hidden = true;
    } catch (error) {
      if (turn !== latest) return;
      banner.textContent = `${error.message} Trying again; jobs already accepted are kept.`;
      banner.hidden = false;
    }
    timer = setTimeout(() => document.hidden || refresh(), REFRESH_MS);
  }

  /** Entries are updated in place, so that a refresh takes neither the focus nor a click. */
  function show(jobs) {
    const ids = new Set(jobs.map((job) => job.id));
    for (const item of [...items.children]) if (!ids.has(item.dataset.id)) item.remove();
    jobs.forEach((job, index) => {
      let item = items.children[index];
      if (item?.dataset.id !== job.id) {
        item = items.insertBefore(
          h("li", { "data-id": job.id }, h("a", { href: `#/jobs/${job.id}` })),
          item ?? null,
        );
      }
      const state = JSON.stringify(job);
      if (item.state !== state) fill(item.firstChild, entry(job));
      item.state = state;
    });
    empty.textContent = filter.value ? `No job is ${filter.value}.` : "No jobs yet.";
    empty.hidden = jobs.length > 0;
    mark();
  }

  function mark() {
    for (const item of items.children)
      item.firstChild.setAttribute("aria-current", item.dataset.id === selected && "page");
  }

  function select(id) {
    selected = id;
    mark();
    refresh();
  }

  fill(element, h("header", {}, h("h2", {}, "Jobs"), filter), items, empty, older);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  return { refresh: () => refresh(), select };
}

async function fetchJobs(status, pages) {
  const jobs = [];
  let cursor = null;
  do {
    const query = new URLSearchParams({
      limit: PAGE_SIZE,
      ...(status && { status }),
      ...(cursor && { cursor }),
    });
    const page = await (await request(`v1/jobs?${query}`)).json();
    jobs.push(...page.jobs);
    cursor = page.next_cursor;
  } while (cursor && --pages > 0);
  return { jobs, more: Boolean(cursor) };
}

function entry(job) {
  const cost = job.upper_bound != null && amount(job.upper_bound, 0);
  const gap = job.gap != null && `gap ${percent(job.gap)}`;
  const place = job.queue_position && `place ${amount(job.queue_position, 0)}`;
  const priority = job.priority !== "normal" && `${job.priority} priority`;
  return [
    h("span.name", { title: jobName(job) }, jobName(job)),
    badge(jobState(job)),
    h("span.note", {}, [moment(job.created_at), priority, place, cost, gap].filter(Boolean).join(" · ")),
  ];
}

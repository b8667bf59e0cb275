// The form for a new job: a file or an example, options, and what is wrong with either.

import { card, fill, h } from "../parts/dom.js";
import { amount } from "../parts/format.js";
import { Problem, getJson, request } from "./api.js";
import { optionFields } from "./options.js";

const MOST_FAULTS_SHOWN = 50;

export function newJobForm() {
  let file = null;
  const picker = h("input", {
    type: "file",
    "aria-label": "Instance file",
    onchange: () => picker.files[0] && choose(picker.files[0]),
  });
  // Without this, picking the same file again after mending it would go unnoticed.
  picker.addEventListener("click", () => (picker.value = ""));
  const [prompt, hint] = [h("strong"), h("span.note")];
  const drop = h("label.drop", {}, picker, prompt, hint);
  const examples = h("div.examples", { onchange: () => choose(null) });
  const faults = h("div.faults.error", { role: "alert", tabindex: -1 });
  const { fields, elements } = optionFields();
  const solve = h("button.primary", {}, "Solve");

  function choose(chosen) {
    file = chosen;
    prompt.textContent = file ? file.name : "Drop a file here, or click to choose one";
    hint.textContent = file
      ? `${amount(Math.ceil(file.size / 1000), 0)} kB. Click to choose another.`
      : "An Excel workbook, a zip of CSV tables, native JSON, pglib-uc, UnitCommitment.jl, MATPOWER, Egret or PyPSA";
    drop.classList.toggle("chosen", Boolean(file));
    if (file) for (const radio of examples.querySelectorAll("input")) radio.checked = false;
    fill(faults);
  }

  async function content() {
    const example = examples.querySelector(":checked");
    if (example) return (await request(`static/examples/${example.value}`)).arrayBuffer();
    if (!file) throw new Problem({ detail: "Choose a file or an example first." });
    return file.arrayBuffer().catch(() => {
      throw new Problem({
        detail: "The file can't be read, or has changed since you chose it. Choose it again.",
      });
    });
  }

  function query() {
    const given = fields.map((field) => [field.name, field.value()]).filter(([, value]) => value != null);
    const message = "Give a number of 0 or more, without thousands separators.";
    const errors = given.filter(([, value]) => Number.isNaN(value)).map(([path]) => ({ path, message }));
    if (errors.length) throw new Problem({ errors });
    return new URLSearchParams(given);
  }

  function showProblem({ message, errors = [] }) {
    const fieldOf = ({ path }) => fields.find(({ name }) => path === name || path === `options.${name}`);
    for (const error of errors) fieldOf(error)?.complain(error.message);
    const inFile = errors.filter((error) => !fieldOf(error));
    if (inFile.length) fill(faults, faultList(inFile));
    else if (!errors.length) fill(faults, message);
    (faults.firstChild ? faults : form.querySelector('[aria-invalid="true"]')).focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (solve.disabled) return;
    fill(faults);
    for (const field of fields) field.complain("");
    Object.assign(solve, { disabled: true, textContent: "Sending…" });
    try {
      const [parameters, body] = [query(), await content()];
      if (file && !namesItself(body)) parameters.set("name", file.name.slice(0, 200));
      const response = await request(`v1/jobs?${parameters}`, { method: "POST", body });
      location.hash = `#/jobs/${(await response.json()).id}`;
    } catch (problem) {
      showProblem(problem);
    } finally {
      Object.assign(solve, { disabled: false, textContent: "Solve" });
    }
  }

  const lead =
    "Give a day's generators, grid and demand. Get the cheapest schedule, its prices, and a proof.";
  const form = h(
    "form.stack",
    { onsubmit },
    h("div.heading", {}, h("h1", { tabindex: -1 }, "New job"), h("p.note", {}, lead)),
    card(
      "Instance",
      {},
      drop,
      faults,
      h("fieldset", {}, h("legend.note", {}, "Or pick an example"), examples),
    ),
    card("Options", {}, elements),
    h("div.actions", {}, solve),
  );
  choose(null);
  acceptDrops(choose);
  getJson("static/examples/index.json").then((entries) => fill(examples, entries.map(exampleChoice)));
  return form;
}

function namesItself(body) {
  try {
    const content = JSON.parse(new TextDecoder().decode(body));
    return Boolean(content.name || content.instance?.name);
  } catch {
    return false; // not plain JSON; whether it is valid is the service's to say
  }
}

function exampleChoice({ file, title, about }) {
  const radio = h("input", { type: "radio", name: "example", value: file });
  return h("label.example", {}, radio, h("strong", {}, title), h("span.note", {}, about));
}

function faultList(errors) {
  const item = ({ path, message }) => h("li", {}, path && [h("code", {}, path), " "], message);
  const hidden = errors.length - MOST_FAULTS_SHOWN;
  return [
    h("strong", {}, "This instance can't be solved as it is:"),
    h(
      "ul.notes",
      {},
      errors.slice(0, MOST_FAULTS_SHOWN).map(item),
      hidden > 0 && h("li", {}, `and ${amount(hidden, 0)} more`),
    ),
  ];
}

/** Anywhere on the page: a near miss would make the browser leave to show the file. */
function acceptDrops(choose) {
  const highlight = (on) => document.body.classList.toggle("dragging", on);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener("dragleave", () => highlight(false));
  addEventListener("drop", (event) => {
    highlight(false);
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    choose(file);
    location.hash = "#/";
  });
}

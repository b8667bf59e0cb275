// The form's solver options. Each field shows the errors that name it.

import { choice, h } from "../parts/dom.js";

const METHODS = ["adaptive", "qp", "sdp", "rlt", "strengthened", "weakly_strengthened"];

export function optionFields() {
  const number = (value) => h("input", { type: "text", inputmode: "decimal", value, autocomplete: "off" });
  const main = [
    field(
      "gap",
      "Gap (%)",
      "Stop once the cost is proved this close to the optimum.",
      number("0.01"),
      readNumber(100),
    ),
    field(
      "time_limit_s",
      "Time limit (s)",
      "Then keep the best schedule so far.",
      number("300"),
      readNumber(1),
    ),
  ];
  const more = [
    field("load_factor", "Load factor", "Multiplies every bus's demand.", number("1"), readNumber(1)),
    field(
      "power_flow",
      "Power flow",
      "AC adds voltages and losses; takes longer.",
      choice({}, [
        ["", "default"],
        ["dc", "DC"],
        ["ac", "AC"],
      ]),
    ),
    field(
      "method",
      "Method",
      "The tuned loop, or one of the fixed relaxations.",
      choice(
        {},
        METHODS.map((name) => [name, name]),
      ),
    ),
    field(
      "branch",
      "Branch and bound",
      "Closes what gap the relaxation leaves.",
      choice({}, [
        ["true", "on"],
        ["false", "off"],
      ]),
    ),
    field(
      "lost_opportunity",
      "Lost opportunity costs",
      "Added to the settlement; takes longer.",
      choice({}, [
        ["false", "off"],
        ["true", "on"],
      ]),
    ),
    field(
      "priority",
      "Priority",
      "Higher ones start first.",
      choice({}, [
        ["", "default"],
        ["high", "high"],
        ["normal", "normal"],
        ["low", "low"],
      ]),
    ),
  ];
  const grid = (fields) =>
    h(
      "div.fields",
      {},
      fields.map(({ element }) => element),
    );
  return {
    fields: [...main, ...more],
    elements: [grid(main), h("details", {}, h("summary", {}, "More options"), grid(more))],
  };
}

/** `read` turns what was typed into the option's value, or into NaN. An empty field is left to the service. */
function field(name, title, hint, input, read = String) {
  const error = h("p.error", { id: `${name}-error` });
  input.id = name;
  input.setAttribute("aria-describedby", `${name}-hint ${name}-error`);
  return {
    name,
    element: h(
      "div.field",
      {},
      h("label", { for: name }, title),
      input,
      h("p.note", { id: `${name}-hint` }, hint),
      error,
    ),
    value: () => (input.value.trim() ? read(input.value.trim()) : null),
    complain(message) {
      error.textContent = message;
      input.setAttribute("aria-invalid", Boolean(message));
      if (message) input.closest("details")?.setAttribute("open", "");
    },
  };
}

/** A decimal comma is accepted, but not where it could be one of thousands, as in 1,000. */
const readNumber = (divisor) => (text) => {
  const value = /^[1-9]\d{0,2},\d{3}$/.test(text) ? NaN : Number(text.replace(",", "."));
  return Number.isFinite(value) && value >= 0 ? Number((value / divisor).toPrecision(12)) : NaN;
};

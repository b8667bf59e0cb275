// Builds elements. Strings become text nodes and nothing is ever parsed as HTML, so ids stay text.

/** `h("p.note", {title: "…", onclick}, "text", child)`. Null and false are left out, as attribute or child. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) if (child != null && child !== false) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

/** A titled section, with `controls` beside the title. */
export function card(title, { tone, controls }, ...children) {
  const header = h("header", {}, h("h2", {}, title), controls && h("div.actions", {}, controls));
  return h(tone ? `section.card.${tone}` : "section.card", { "aria-label": title }, header, children);
}

/** Large numbers with their names, from `[name, value, meaning]`. */
export function figures(entries) {
  const tile = ([name, value, title]) => h("div", { title }, h("dt", {}, name), h("dd", {}, value));
  return h("dl.figures", {}, entries.map(tile));
}

/** A disclosure whose content is built when it opens. */
export function unfold(summary, build) {
  const content = h("div");
  const details = h("details", { ontoggle: () => details.refresh() }, h("summary", {}, summary), content);
  details.refresh = () => fill(content, details.open && build());
  return details;
}

export function searchBox(label, oninput) {
  return h("input", { type: "search", placeholder: label, "aria-label": label, size: 16, oninput });
}

export const matches = (id, box) => id.toLowerCase().includes(box.value.trim().toLowerCase());

/** A list to choose from, given as `[value, text]`. */
export function choice(attributes, options) {
  return h(
    "select",
    attributes,
    options.map(([value, text]) => h("option", { value }, text)),
  );
}

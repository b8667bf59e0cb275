// plotly.js in the page's colours, redrawn when its room or the colour scheme changes.

import { h } from "./dom.js";
import { shorten } from "./format.js";

export const PALETTE = [
  "#3b74c9",
  "#e8913a",
  "#8a68c4",
  "#35a3b5",
  "#c96590",
  "#a9825a",
  "#7fa7e3",
  "#d9b936",
  "#6f7f95",
  "#b79fe0",
];
export const GREEN = "#4fae74";
export const RED = "#dc4c46";

const CONFIG = { displayModeBar: false, typesetMath: false };
const NARROW_PX = 460;

// The script is large, so the page doesn't wait for it until it has something to draw.
const loaded = new Promise((resolve) => (window.Plotly ? resolve() : addEventListener("load", resolve)));
const charts = new Set();
const resizes = new ResizeObserver((entries) => entries.forEach(({ target }) => target.fit()));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () =>
  charts.forEach((c) => c.redraw()),
);

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** A user's text for plotly, which would read tags, entities and %{fields} in it. */
export const label = (text, most = 60) =>
  shorten(text, most).replace(/[&<>%]/g, (c) => `&#${c.charCodeAt(0)};`);

/** An element that shows `figure({narrow})`, which returns `{traces, layout}`. Its `redraw` asks again. */
export function chart(description, figure) {
  const element = h("div.chart", { role: "img", "aria-label": description });
  let width = 0;
  let waiting = false;

  element.redraw = async () => {
    if (waiting) return;
    waiting = true;
    await loaded;
    await new Promise(requestAnimationFrame);
    waiting = false;
    width = element.clientWidth;
    if (!width) return;
    const { traces, layout } = figure({ narrow: width < NARROW_PX });
    await Plotly.react(element, traces, styled({ ...layout, width }), CONFIG);
  };
  element.fit = () => element.clientWidth !== width && element.redraw();
  charts.add(element);
  resizes.observe(element);
  return element;
}

/** Frees the charts that have left the document. */
export function releaseCharts() {
  for (const element of charts) {
    if (element.isConnected) continue;
    charts.delete(element);
    resizes.unobserve(element);
    window.Plotly?.purge(element);
  }
}

/** Period t is drawn around x = t. With `atEnds`, x = t is its end instead. */
export function periodAxis({ periods, clock }, narrow, atEnds = false) {
  const axis = { range: atEnds ? [0, periods.length] : [0.5, periods.length + 0.5], showgrid: false };
  if (!clock) {
    const text = atEnds ? "End of period" : "Period";
    const dtick = [1, 2, 3, 6, 12, 24, 48, 168].find((step) => periods.length / step <= (narrow ? 8 : 14));
    return { ...axis, title: { text }, dtick, unifiedhovertitle: { text: `${text} %{x}` } };
  }
  const ticks = clock.ticks(narrow ? 4 : 8);
  const named = (text, t) => (atEnds ? [t, text] : [t + 1, `${text} (period ${t + 1})`]);
  return {
    ...axis,
    title: { text: clock.zone ? `Time in ${clock.zone}` : "Time" },
    tickvals: ticks.map(([boundary]) => boundary + axis.range[0]),
    ticktext: ticks.map(([, text]) => text),
    tickangle: 0,
    ticklabeloverflow: "allow",
    hoverformat: "d",
    labelalias: Object.fromEntries(clock.texts().map(named)),
  };
}

/** A series as steps, since a value holds for the whole of its period. */
export function steps(name, periods, values, line, hovertemplate = "%{y:,.1f} MW") {
  // A lone point draws no line.
  const mode = periods.length === 1 ? "markers" : "lines";
  const look = { line: { shape: "hvh", width: 2, ...line }, marker: { color: line.color, size: 10 } };
  return { name, x: periods, y: values, mode, ...look, hovertemplate };
}

function styled({ xaxis, yaxis, ...layout }) {
  const axis = (own) => ({
    automargin: true,
    ticklabelstandoff: 5,
    gridcolor: colour("rule"),
    zerolinecolor: colour("rule"),
    exponentformat: "none",
    separatethousands: true,
    ...own,
    title: { standoff: 8, font: { size: 12 }, ...own.title },
  });
  return {
    height: 300,
    margin: { l: 10, r: 18, t: 8, b: 10 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: true,
    legend: {
      orientation: "h",
      x: 0,
      y: 1.02,
      yanchor: "bottom",
      traceorder: "normal",
      font: { size: layout.width < NARROW_PX ? 10 : 12 },
    },
    hovermode: "x unified",
    hoverlabel: {
      bgcolor: colour("card"),
      bordercolor: colour("rule"),
      font: { color: colour("ink") },
      namelength: -1,
    },
    // A finger on a chart must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    uirevision: "keep the reader's zoom",
    ...layout,
    xaxis: axis(xaxis),
    yaxis: axis(yaxis),
  };
}

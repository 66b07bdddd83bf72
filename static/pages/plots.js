// Drawing with Plotly on an ordinary page.
import { cssColour, element, onThemeChange } from "../lib/dom.js";

const SERIES = ["accent", "beat-v", "good", "af", "warn", "reader-2", "muted"];

let plotlyLoaded;
/** What each chart was last given, to draw it again in the other theme. */
const figures = new Map();

/** Loads Plotly on demand, because it is megabytes of script that a page with no chart does not need. */
function loadPlotly() {
  const src = new URL("../plotly/plotly.min.js", import.meta.url);
  return (plotlyLoaded ??= new Promise((load, error) =>
    document.head.append(element("script", { src, load, error })),
  ));
}

/** Escapes a user's text for Plotly, which interprets tags and entities in every label. */
export const escapeForPlotly = (text) => String(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** Plotly cannot read `var(--name)`, so each one under a key about colour is replaced by its present value. */
function inTheme(value, key = "") {
  const isColour = /color(scale|way|s)?$/.test(key);
  if (Array.isArray(value)) return value.map((each) => inTheme(each, key));
  if (value?.constructor === Object)
    return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, inTheme(each, name)]));
  if (isColour && typeof value === "string")
    return value.replace(/^var\(--(.+)\)$/, (_, name) => cssColour(name));
  return value;
}

function draw(node, [traces, layout]) {
  const axis = { gridcolor: "var(--shade)", linecolor: "var(--line)", zerolinecolor: "var(--line-strong)" };
  const usual = {
    font: { family: getComputedStyle(node).fontFamily, color: "var(--muted)" },
    paper_bgcolor: "var(--card)",
    plot_bgcolor: "var(--card)",
    colorway: SERIES.map((name) => `var(--${name})`),
    template: { layout: { xaxis: axis, yaxis: axis }, data: { bar: [{ error_y: { color: "var(--ink)" } }] } },
    margin: { l: 56, r: 20, t: 30, b: 40 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
  };
  const config = { displayModeBar: false, responsive: true };
  return Plotly.react(node, inTheme(traces), inTheme({ ...usual, ...layout }), config);
}

/** Draws a chart that follows the theme. Give its colours as in CSS, such as `"var(--accent)"`. */
export async function plot(node, traces, layout) {
  try {
    await loadPlotly();
  } catch {
    node.dataset.problem = "The chart could not be loaded. Reload the page to try again.";
    return;
  }
  figures.set(node, [traces, layout]);
  return draw(node, figures.get(node));
}

onThemeChange(() => {
  for (const [node, figure] of figures) {
    if (node.isConnected) draw(node, figure);
    else figures.delete(node);
  }
});

// Drawing with Plotly on an ordinary page.
import { element } from "../lib/dom.js";

let plotlyLoaded;

/** Loads Plotly on demand, because it is megabytes of script that a page with no chart does not need. */
function loadPlotly() {
  const src = new URL("../plotly/plotly.min.js", import.meta.url);
  return (plotlyLoaded ??= new Promise((load) => document.head.append(element("script", { src, load }))));
}

/** Escapes a user's text for Plotly, which interprets tags and entities in every label. */
export const escapeForPlotly = (text) => String(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export async function plot(node, traces, layout) {
  await loadPlotly();
  const usual = {
    font: { family: getComputedStyle(node).fontFamily, color: "#5b6575" },
    margin: { l: 56, r: 20, t: 30, b: 40 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
  };
  return Plotly.react(node, traces, { ...usual, ...layout }, { displayModeBar: false, responsive: true });
}

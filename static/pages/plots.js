// Drawing with Plotly on an ordinary page.
import { element } from "../lib/dom.js";

let plotlyLoaded;

/** Plotly is megabytes of script, which a page with no chart is spared. */
function loadPlotly() {
  const src = new URL("../plotly/plotly.min.js", import.meta.url);
  return (plotlyLoaded ??= new Promise((load) => document.head.append(element("script", { src, load }))));
}

/** Plotly reads tags and entities in any label, so somebody's words must pass through this first. */
export const plain = (text) => String(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export async function plot(node, traces, layout) {
  await loadPlotly();
  const usual = {
    font: { family: getComputedStyle(node).fontFamily, color: "#5b6575" },
    margin: { l: 56, r: 20, t: 30, b: 40 },
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
  };
  return Plotly.react(node, traces, { ...usual, ...layout }, { displayModeBar: false, responsive: true });
}

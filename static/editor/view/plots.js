/**
 * The Plotly figure of the trace, drawn once for a segment. It is not redrawn for an edit, since it takes its
 * colours from gradients in the marks layer.
 */

import { cssColour } from "../../lib/dom.js";
import { COLUMN_PX } from "./layout.js";

/** @import { Sheet } from "./layout.js" */

const CONFIG = { staticPlot: true };

/** A bare figure whose coordinates are pixels from the top left. */
function frame({ width, height }) {
  return {
    width,
    height,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    xaxis: { type: "linear", range: [0, width], visible: false },
    yaxis: { type: "linear", range: [height, 0], visible: false },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hovermode: false,
  };
}

const columnAt = (x) => Math.max(0, Math.floor(x / COLUMN_PX));

/**
 * Splits a trace into short overlapping lines, since a browser strokes a line again for each screen tile it
 * crosses.
 */
function inPieces(xs, ys) {
  const [x, y] = [[], []];
  const endOf = (place) => (columnAt(place) + 1) * COLUMN_PX;
  let pieceEnd = endOf(xs[0]);
  xs.forEach((place, at) => {
    x.push(place);
    y.push(ys[at]);
    if (place < pieceEnd) return;
    pieceEnd = endOf(place);
    x.push(NaN, xs[at - 1], place);
    y.push(NaN, ys[at - 1], ys[at]);
  });
  return { x: Float64Array.from(x), y: Float64Array.from(y) };
}

/** @param {HTMLElement} node @param {Sheet} sheet */
export async function plotTrace(node, sheet) {
  const line = { color: cssColour("ink"), width: 1.4 };
  const traces = sheet.lines.flatMap((row) =>
    row.cells.map((cell, lead) => {
      const { values, first, step } = sheet.strips[cell.lead].slice(cell);
      const y = values.map((mv) => sheet.yIn(row, cell, mv));
      const x = values.map((_, at) => sheet.x(row, first + at * step));
      return { type: "scatter", mode: "lines", uid: `-row${row.row}-lead${lead}`, ...inPieces(x, y), line };
    }),
  );
  await Plotly.react(node, traces, frame(sheet), CONFIG);
  for (const { row } of sheet.lines) {
    for (const path of node.querySelectorAll(`[class*="trace-row${row}-"] .js-line`)) {
      const points = path.getAttribute("d").split(/[ML]/);
      const middle = (parseFloat(points[1]) + parseFloat(points.at(-1))) / 2;
      path.style.stroke = `url(#ink-${row}-${columnAt(middle)}) currentcolor`;
    }
  }
}

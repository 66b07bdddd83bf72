/** Paints a page of full disclosure: many rows of one lead, coloured by label. */

import { cssColour } from "../lib/dom.js";
import { bulkOf } from "../pages/paper.js";
import { COLOURED_S } from "./paper.js";
import { recording, timeAt } from "./recording.js";

const [RIGHT_PX, EDGE_PX] = [8, 8];
const FONT = "11px Inter, system-ui, sans-serif";
const INKS = { A: "beat-a", V: "beat-v", Q: "good" };
/** The usual beat fills this share of a row, and a taller one reaches into the next. */
const FILL = 0.85;

/** Where a page's samples lie on its canvas. */
export class Sheet {
  constructor(page, minutes, { width, height }) {
    this.page = page;
    this.rowSamples = page.row_s * recording.fs;
    this.rows = (60 * minutes) / page.row_s;
    this.left = 14 + 6.6 * timeAt(page.stop).length;
    this.width = width - this.left - RIGHT_PX;
    this.rowPx = (height - 2 * EDGE_PX) / this.rows;
  }

  top = (row) => EDGE_PX + row * this.rowPx;

  /** The rectangles that cover a range of samples, one for each row that it reaches. */
  boxes(start, stop) {
    const [first, last] = [start, stop].map((sample) => (sample - this.page.start) / this.rowSamples);
    const boxes = [];
    for (let row = Math.max(0, Math.floor(first)); row < Math.min(last, this.rows); row++) {
      const [from, to] = [Math.max(first - row, 0), Math.min(last - row, 1)];
      boxes.push([this.left + from * this.width, this.top(row), (to - from) * this.width, this.rowPx]);
    }
    return boxes;
  }

  sampleAt(x, y) {
    const row = Math.max(0, Math.min(Math.floor((y - EDGE_PX) / this.rowPx), this.rows - 1));
    const across = Math.max(0, Math.min((x - this.left) / this.width, 0.999));
    return Math.min(Math.round(this.page.start + (row + across) * this.rowSamples), this.page.stop - 1);
  }
}

/** The class that colours each value of the trace, or "" for none. */
function classesOf({ start, samples, classes, traces: [{ values, fs }] }) {
  const inks = new Array(values.length).fill("");
  samples.forEach((sample, at) => {
    const seconds = (sample - start) / recording.fs;
    const [first, stop] = [seconds - COLOURED_S.before, seconds + COLOURED_S.after].map((s) =>
      Math.round(s * fs),
    );
    if (classes[at] in INKS) inks.fill(classes[at], Math.max(0, first), stop + 1);
  });
  return inks;
}

/** The median over the rows of their height, so that a noisy row does not shrink the others. */
function usualExtent(values, perRow) {
  const rows = Array.from({ length: Math.ceil(values.length / perRow) }, (_, row) =>
    bulkOf(values.slice(row * perRow, (row + 1) * perRow), 0.003),
  ).filter(([low, high]) => high > low);
  return rows.sort((a, b) => a[1] - a[0] - (b[1] - b[0]))[rows.length >> 1] ?? [-1, 1];
}

function paintTrace(pen, sheet, zoom) {
  const { page } = sheet;
  const [{ values, fs }] = page.traces;
  const perRow = page.row_s * fs;
  const [low, high] = usualExtent(values, Math.round(perRow));
  const [gain, inks] = [(zoom * FILL * sheet.rowPx) / (high - low), classesOf(page)];
  for (let row = 0; row * perRow < values.length; row++) {
    const paths = Object.fromEntries(["", ...Object.keys(INKS)].map((name) => [name, new Path2D()]));
    let [point, ink] = [null, null];
    for (let at = Math.ceil(row * perRow); at < Math.min((row + 1) * perRow, values.length); at++) {
      const rise = Math.max(-1.2, Math.min(((values[at] - (low + high) / 2) * gain) / sheet.rowPx, 1.2));
      const next =
        values[at] === null
          ? null
          : [sheet.left + (at / perRow - row) * sheet.width, sheet.top(row + 0.5 - rise)];
      if (point && next) {
        if (ink !== inks[at]) paths[inks[at]].moveTo(...point);
        paths[inks[at]].lineTo(...next);
      }
      [ink, point] = [point && next && inks[at], next];
    }
    for (const [name, path] of Object.entries(paths)) {
      [pen.strokeStyle, pen.lineWidth] = [cssColour(INKS[name] ?? "ink"), name ? 1.1 : 0.7];
      pen.stroke(path);
    }
  }
}

/** @param {HTMLCanvasElement} canvas @param {Sheet} sheet @param {number} zoom Multiplies the gain. */
export function paintPage(canvas, sheet, zoom) {
  const { page } = sheet;
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map(
    (px) => px * devicePixelRatio,
  );
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: FONT, textBaseline: "middle", lineJoin: "bevel" });
  for (const { start, stop, tone } of page.rhythm.filter((span) => span.tone !== "NSR")) {
    pen.fillStyle = cssColour(`band-${tone}`);
    for (const box of sheet.boxes(start, stop)) pen.fillRect(...box);
  }
  pen.fillStyle = cssColour("muted");
  for (let row = 0; page.start + row * sheet.rowSamples < page.stop; row++)
    pen.fillText(timeAt(Math.round(page.start + row * sheet.rowSamples)), 8, sheet.top(row + 0.5));
  paintTrace(pen, sheet, zoom);
  pen.fillStyle = cssColour("changed");
  for (const { sample } of page.events)
    for (const [x, y, , height] of sheet.boxes(sample, sample + 1)) pen.fillRect(x - 1.5, y, 3, height);
}

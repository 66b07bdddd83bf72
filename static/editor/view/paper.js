/** The ECG paper: keeps the grid, the trace and the marks layer in step with the editor. */

import { memo } from "../../lib/dom.js";
import { draw, svgElement } from "../../lib/svg.js";
import { changesBetween } from "../labels/changes.js";
import { customOf } from "../labels/custom.js";
import { near } from "../labels/segments.js";
import { labelStretches } from "../labels/tracks.js";
import { disagreementShapes } from "../team/comparison_marks.js";
import { customBoxes, customShapes } from "../custom/shapes.js";
import { cartShapes } from "./cart_layouts.js";
import { drawGrid } from "./grid.js";
import { COLUMN_PX, paperLayout } from "./layout.js";
import { Traces } from "./traces.js";
import * as marks from "./marks.js";

/** @import { Editor } from "../editor.js" */
/** @import { Sheet } from "./layout.js" */

const GROUPS = [
  "bands",
  "staticShapes",
  "notes",
  "custom",
  "highlights",
  "beatHeadings",
  "waves",
  "differences",
  "calipers",
  "hover",
];

export class Paper {
  /** @type {Sheet} */
  sheet = null;
  #groups = Object.fromEntries(GROUPS.map((name) => [name, svgElement("g", { "data-group": name })]));
  #gradients = [];
  #traces;
  #laidOut;
  #size;
  #grid;

  /** @param {Editor} editor @param {Document | DocumentFragment} page It need not be on screen yet. */
  constructor(editor, page) {
    this.editor = editor;
    this.scroller = page.getElementById("paper");
    this.svg = page.getElementById("marks");
    this.#grid = page.getElementById("grid");
    this.#traces = new Traces(editor, page.getElementById("trace"));
    this.svg.append(...Object.values(this.#groups));
  }

  /** Draws out of sight, at the size of the paper that this one will replace. @param {Paper} shown */
  drawAhead(shown) {
    this.#size = shown.#size;
    this.#render();
  }

  /** Follows the editor from now on. */
  attach() {
    const { editor } = this;
    const measure = () =>
      (this.#size = { width: this.scroller.clientWidth, height: this.scroller.clientHeight });
    measure();
    editor.watchSize(this.scroller, () => {
      measure();
      editor.invalidate();
    });
    editor.addEventListener("render", () => this.#render());
    editor.addEventListener("expect", ({ detail: { index, strips } }) => {
      if (this.#laidOut) this.#traces.prepare(this.#laidOut, index, strips);
    });
  }

  /** What lies under a pointer event. */
  locate({ clientX, clientY }) {
    const box = this.svg.getBoundingClientRect();
    return this.sheet.locate(clientX - box.left, clientY - box.top);
  }

  /** Shows what a click would do. @param {import("../../lib/svg.js").Shape[]} shapes */
  hint(shapes) {
    draw(this.#groups.hover, shapes);
  }

  #layout = memo((width, height, speed, gain, leadCount, cart) => {
    const { fs, segment_samples, length } = this.editor.recording;
    const segmentSamples = Math.min(segment_samples, length);
    const layout = paperLayout({ width, height, fs, segmentSamples, speed, gain, leadCount, cart });
    this.svg.setAttribute("width", layout.width);
    this.svg.setAttribute("height", layout.height);
    for (const gradient of this.#gradients.flat()) gradient.remove();
    const across = { gradientUnits: "userSpaceOnUse", x1: 0, x2: width };
    this.#gradients = Array.from({ length: layout.rows }, (_, row) =>
      Array.from({ length: Math.ceil(width / COLUMN_PX) }, (_, column) =>
        svgElement("linearGradient", { id: `ink-${row}-${column}`, ...across }),
      ),
    );
    this.svg.append(...this.#gradients.flat());
    drawGrid(this.#grid, layout);
    return layout;
  });

  #sheet = memo((layout, index, display) => {
    const { recording } = this.editor;
    const { sheet, drawn } = this.#traces.show(layout);
    drawn.then(() => sheet === this.sheet && (this.scroller.dataset.segment = index));
    const names = display.leads.map((lead, at) =>
      sheet.strips[at].calibrated ? lead : `${lead}, uncalibrated`,
    );
    const leadNames = display.cart || String(names) === recording.lead ? [] : names;
    const { gaps, events } = recording;
    draw(this.#groups.staticShapes, [
      ...marks.staticShapes(sheet, { leadNames, gaps, events }),
      ...(display.cart ? cartShapes(sheet, recording.cart_leads) : []),
    ]);
    this.hint([]);
    return sheet;
  });

  /** Runs when the sheet or the labels changed, and not for a new selection or save status. */
  #marks = memo((sheet) => {
    const { recording, segment } = this.editor;
    const { fs, gaps } = recording;
    const range = { start: sheet.start - 3 * fs, stop: sheet.stop + 3 * fs };
    const labels = near(this.editor.labels, range, 1);
    const stretches = labelStretches(labels, range, fs, { gaps, notes: segment.notes });
    for (const line of sheet.lines) {
      for (const [column, gradient] of this.#gradients[line.row].entries())
        draw(gradient, marks.gradientStops(sheet, line, column, stretches));
    }
    draw(this.#groups.bands, marks.bands(sheet, labels, recording));
    for (const name of ["beatHeadings", "waves"]) draw(this.#groups[name], marks[name](sheet, labels, fs));
  });

  #custom = memo((sheet, selected, context) => {
    const { labels, display, segment } = this.editor;
    draw(this.#groups.custom, customShapes(customBoxes(sheet, labels, display.leads), selected));
    draw(
      this.#groups.notes,
      marks.noteShapes(sheet, [...segment.notes, ...(context?.notes ?? [])], customOf(labels)),
    );
  });

  #differences = memo((sheet, segment, comparison) => {
    const { recording, reviewing, labels } = this.editor;
    const changes = () =>
      marks.differences(sheet, changesBetween(segment.proposed, segment, recording.fs), labels);
    const shapes = comparison
      ? disagreementShapes(sheet, comparison, recording.fs)
      : reviewing
        ? changes()
        : [];
    draw(this.#groups.differences, shapes);
  });

  #reveal = memo((sheet) => {
    const { beat, preview } = this.editor;
    if (sheet.height <= this.#size.height || !beat || preview) return;
    const { top } = sheet.lineOf(beat.sample);
    const lowest = top + sheet.rowHeight - this.#size.height;
    this.scroller.scrollTop = Math.min(top, Math.max(lowest, this.scroller.scrollTop));
  });

  #render() {
    const { editor } = this;
    const { display, index, recording } = editor;
    const { width, height } = this.#size;
    // While another view hides the paper, it has no size and cannot be laid out.
    if (!width && this.sheet) return;
    this.#laidOut = this.#layout(
      width,
      height,
      display.speed,
      display.gain,
      display.leads.length,
      display.cart,
    );
    const sheet = (this.sheet = this.#sheet(this.#laidOut, index, display));
    this.#marks(sheet, editor.preview, ...editor.sources);
    this.#custom(sheet, editor.customMark, editor.segmentContext, editor.preview, ...editor.sources);
    this.#differences(sheet, editor.segment, editor.comparison, editor.comparison?.at);
    draw(this.#groups.highlights, marks.highlights(sheet, editor.labels, editor, recording.fs));
    draw(this.#groups.calipers, editor.calipers ? marks.calipers(sheet, editor.calipers, recording.fs) : []);
    this.#reveal(sheet, editor.selection?.id, this.scroller.isConnected);
    this.scroller.ariaBusy = String(editor.wanted !== index);
  }
}

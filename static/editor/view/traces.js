/** Two figures alternate in showing the trace, so that the next segment's trace can be drawn in advance. */

import { element, setShown } from "../../lib/dom.js";
import { Sheet } from "./layout.js";
import { plotTrace } from "./plots.js";

/** @import { Editor } from "../editor.js" */
/** @import { Strip } from "../signal/strip.js" */
/** @typedef {{node: HTMLElement, of?: unknown[], sheet?: Sheet, drawn?: Promise<void>}} Figure */

export class Traces {
  /** @type {Figure} */
  #shown = { node: element("div") };
  /** @type {Figure} */
  #spare = { node: element("div", { hidden: true }) };

  /** @param {Editor} editor @param {HTMLElement} holder */
  constructor(editor, holder) {
    this.editor = editor;
    holder.append(this.#shown.node, this.#spare.node);
  }

  /** Shows the editor's segment. @returns {Figure} */
  show(layout) {
    const { index, strips } = this.editor;
    this.prepare(layout, index, strips);
    [this.#shown, this.#spare] = [this.#spare, this.#shown];
    setShown(this.#shown.node, true);
    setShown(this.#spare.node, false);
    return this.#shown;
  }

  /** Draws a segment out of sight. @param {number} index @param {Map<string, Strip>} strips */
  prepare(layout, index, strips) {
    const { display, markedLead, recording } = this.editor;
    const of = [layout, index, display];
    if (of.every((value, at) => value === this.#spare.of?.[at])) return;
    const start = index * recording.segment_samples;
    const range = { start, stop: Math.min(recording.length, start + recording.segment_samples) };
    const shown = display.leads.map((lead) => strips.get(lead).shown(display));
    const sheet = new Sheet(layout, range, shown, display.leads.indexOf(markedLead));
    const { node } = this.#spare;
    this.#spare = { node, of, sheet, drawn: plotTrace(node, sheet) };
  }
}

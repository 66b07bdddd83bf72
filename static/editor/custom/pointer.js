/** Drawing, selecting and dragging custom marks with the pointer. */

import { moveMark as movedLabels, paintSpan as painted, setOf } from "../labels/custom.js";
import { isLocked } from "../labels/segments.js";
import { followDrag } from "../view/drag.js";
import { moveMark, moved, paintSpan, placePoint } from "./actions.js";
import { customAt, customBoxes } from "./shapes.js";

/** @import { Editor } from "../editor.js" */
/** @import { Paper } from "../view/paper.js" */

const hitAt = (editor, { sheet }, point) =>
  customAt(customBoxes(sheet, editor.labels, editor.display.leads), point);

/** Follows a drag that shows `change` until it is dropped, and then runs `finish`. */
function previewDrag(editor, down, { change, finish, click }) {
  const clear = () => editor.set({ preview: null });
  const isOpen = !editor.reviewing && !isLocked(editor.segment, "custom");
  followDrag(down, {
    move: (event) => isOpen && editor.set({ preview: change(editor.workspace.around(editor.index), event) }),
    drop: (event) => editor.attempt(() => finish(event)).then(clear),
    cancel: clear,
    click,
  });
}

/**
 * Handles a press on a custom mark, or on the trace while a label is chosen to draw with.
 * @param {Editor} editor
 * @param {Paper} paper
 * @returns {boolean} Whether it did.
 */
export function pressCustom(editor, paper, down, point) {
  const [hit, { pen, segment }] = [hitAt(editor, paper, point), editor];
  const inSegment = (sample) => Math.max(segment.start, Math.min(segment.stop, sample));
  if (hit) {
    const { mark, edge } = hit;
    const range = (event) => moved(editor, mark, edge, paper.locate(event).sample - point.sample);
    editor.set({ customMark: mark });
    previewDrag(editor, down, {
      change: (labels, event) =>
        setOf(mark.set).kind === "beat_tags" ? labels : movedLabels(labels, mark, range(event)),
      finish: (event) => moveMark(editor, mark, range(event)),
    });
    return true;
  }
  if (!pen || point.zone === "band") return false;
  const lead = editor.display.leads[point.lead];
  if (editor.onOneLead && !editor.recording.leads.some(({ name }) => name === lead)) {
    editor.say(`Lead ${lead} is derived, so it cannot have marks of its own.`, "bad");
    return true;
  }
  if (setOf(pen.set).kind === "points") {
    const place = () => placePoint(editor, pen, Math.min(inSegment(point.sample), segment.stop - 1), lead);
    followDrag(down, { click: () => editor.attempt(place) });
    return true;
  }
  const range = (event) => {
    const [start, stop] = [point.sample, paper.locate(event).sample].map(inSegment).sort((a, b) => a - b);
    return { start, stop };
  };
  previewDrag(editor, down, {
    change: (labels, event) =>
      painted(labels, { ...pen, ...range(event), lead: editor.onOneLead ? lead : "" }),
    finish: (event) => paintSpan(editor, pen, range(event), lead),
    click: () => editor.say("Drag from the start of the span to its end. Esc stops drawing."),
  });
  return true;
}

/** The pointer's shape over a custom mark or while drawing one, and otherwise undefined. */
export function customCursor(editor, paper, point) {
  const hit = hitAt(editor, paper, point);
  if (hit) return hit.edge ? "ew-resize" : "pointer";
  return editor.pen && point.zone !== "band" ? "crosshair" : undefined;
}

/** What a person can do to the rhythm. */

import { edgesWithin, moveEdge, paint } from "../labels/rhythm.js";
import { Refusal } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { stretchOf } from "../labels/stretches.js";
import { selectedBeat } from "./beats.js";

/** @import { Editor } from "../editor.js" */
/** @import { Range } from "../labels/types.js" */

const SNAP_S = 1;

/** The selected beat's stretch; the first and last beat's reach to the segment's edges. @returns {Range} */
function selectedStretch(editor) {
  const { beats, segment } = editor;
  const at = beats.indexOf(selectedBeat(editor));
  const { start, stop } = stretchOf(beats, at, editor.recording.fs);
  return { start: at === 0 ? segment.start : start, stop: at === beats.length - 1 ? segment.stop : stop };
}

/** The nearest place between two beats, or the segment's edge. @param {Editor} editor */
export function snapToBeat({ beats, segment, recording }, sample) {
  const starts = beats.map((_, at) => stretchOf(beats, at, recording.fs).start).slice(1);
  const distance = (place) => Math.abs(place - sample);
  const [best] = [segment.start, ...starts, segment.stop].sort((a, b) => distance(a) - distance(b));
  return distance(best) <= SNAP_S * recording.fs ? best : sample;
}

/** Paints the chosen range, or else from the selected beat to the end of the segment. @param {Editor} editor */
export function paintRhythm(editor, kind) {
  const { segment, beat } = editor;
  const range = editor.range ?? {
    start: beat ? selectedStretch(editor).start : segment.start,
    stop: segment.stop,
  };
  editor.set({ range: null });
  editor.edit("painting rhythm", (labels) => paint(labels, range, kind));
}

/** Starts or ends the chosen range on the selected beat. @param {"start" | "stop"} end */
export function markRange(editor, end) {
  const stretch = editor.beat ? selectedStretch(editor) : editor.segment;
  const range = {
    ...(editor.range ?? { start: editor.segment.start, stop: stretch.stop }),
    [end]: stretch[end],
  };
  editor.set({ range: range.start < range.stop ? range : { start: stretch.start, stop: stretch.stop } });
}

/** Handlers for `follow` that move a change of rhythm. @param {(event: PointerEvent) => number} target */
export function dragEdge(editor, edge, target) {
  const moved = (event) => (labels) => moveEdge(labels, edge, target(event));
  const fixed = isLocked(editor.segment, "rhythm");
  return {
    move: (event) => fixed || editor.set({ preview: moved(event)(editor.workspace.around(editor.index)) }),
    drop: (event) => editor.attempt(() => editor.edit("moving a rhythm edge", moved(event))),
    cancel: () => editor.set({ preview: null }),
  };
}

/** The changes of rhythm in the whole recording: this segment's as they are now, the rest from the overview. */
export function rhythmEdges(editor) {
  const { segment, overview, labels, recording } = editor;
  const everywhere = edgesWithin(overview?.rhythm ?? [], { start: 0, stop: recording.length });
  const here = { start: Math.max(0, segment.start - 1), stop: Math.min(recording.length, segment.stop + 1) };
  const elsewhere = everywhere.filter((edge) => edge <= here.start || edge >= here.stop);
  return [...elsewhere, ...edgesWithin(labels.rhythm, here)].sort((a, b) => a - b);
}

/** Brings this segment's nearest change of rhythm to the start of the selected beat. @param {Editor} editor */
export function bringEdge(editor) {
  const target = selectedStretch(editor).start;
  const edges = edgesWithin(editor.labels.rhythm, editor.segment);
  const [edge] = edges.sort((a, b) => Math.abs(a - target) - Math.abs(b - target));
  if (edge === undefined) throw new Refusal("The rhythm does not change in this segment.");
  editor.edit("moving a rhythm edge", (labels) => moveEdge(labels, edge, target));
}

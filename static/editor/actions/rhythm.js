/** The user's actions on the rhythm layer. */

import { clock, plural } from "../../lib/formatting.js";
import { edgesWithin, moveEdge, paint } from "../labels/rhythm.js";
import { Refusal } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { stretchOf } from "../labels/tracks.js";
import { classOf } from "../labels/vocabulary.js";
import { confirm } from "../view/dialog.js";
import { selectedBeat } from "./beats.js";
import { episodeOf, moveEdgeFar, paintEpisode } from "./episodes.js";

/** @import { Editor } from "../editor.js" */

const SNAP_S = 1;
/** Moving a change of rhythm farther than this needs confirmation. */
const CONFIRM_BEYOND_S = 300;

const nearest = (places, to) => places.toSorted((a, b) => Math.abs(a - to) - Math.abs(b - to))[0];

/** The nearest place between two beats, or the segment's edge. @param {Editor} editor */
export function snapToBeat({ beats, segment, recording }, sample) {
  const starts = beats.map((_, at) => stretchOf(beats, at, recording.fs).start).slice(1);
  const best = nearest([segment.start, ...starts, segment.stop], sample);
  return Math.abs(best - sample) <= SNAP_S * recording.fs ? best : sample;
}

/**
 * Edits the rhythm of this segment, and reports the beats whose class changed as a result.
 * @param {Editor} editor
 */
function editRhythm(editor, name, change) {
  const early = ({ beats }) => beats.filter((beat) => classOf(beat) === "A").length;
  const step = editor.edit(name, change);
  const gained = step.reduce((sum, { before, after }) => sum + early(after) - early(before), 0);
  if (gained < 0) editor.say(`${plural(-gained, "A beat")} changed to N: AF rules out A.`);
  if (gained > 0) editor.say(`${plural(gained, "beat")} changed back to A: no longer in AF.`);
}

/** Paints the chosen range, or else from the selected beat on. A segment with no rhythm is painted whole.
 * @param {Editor} editor */
export function paintRhythm(editor, kind) {
  const { segment, workspace, index } = editor;
  const blank = !workspace.get(index).labels.rhythm.length;
  const range = editor.range ?? { start: (blank ? segment : editor.stretch).start, stop: segment.stop };
  if (range.rough || !editor.holds(range)) return paintEpisode(editor, range, kind);
  editor.set({ range: null, episode: null });
  editRhythm(editor, "painting rhythm", (labels) => paint(labels, range, kind));
}

/** Opens a range on the selected beat. It follows the selection, into any segment. @param {Editor} editor */
export function openRange(editor) {
  editor.set({ range: { ...editor.stretch, anchor: editor.stretch } });
}

/**
 * Ends the range on the selected beat. If no range is open, it starts at the start of the segment.
 * @param {Editor} editor
 */
export function closeRange(editor) {
  const { range, stretch, segment } = editor;
  const start = Math.min(range?.start ?? segment.start, stretch.start);
  editor.set({ range: { start, stop: range?.anchor ? range.stop : stretch.stop } });
}

/**
 * Moves a change of rhythm. Within the segment this is an ordinary edit, which works offline.
 * @param {Editor} editor
 */
export function moveEdgeTo(editor, edge, target) {
  const episode = episodeOf(editor);
  const ofEpisode = edge === episode?.start || edge === episode?.stop;
  const range = { start: Math.min(edge, target), stop: Math.max(edge, target) };
  if (ofEpisode || !editor.holds(range)) return moveEdgeFar(editor, edge, target);
  editor.set({ episode: null });
  editRhythm(editor, "moving a rhythm edge", (labels) => moveEdge(labels, edge, target));
}

/** Handlers for `followDrag` that move a change of rhythm. @param {(event: PointerEvent) => number} target */
export function dragEdge(editor, edge, target) {
  const moved = (event) => (labels) => moveEdge(labels, edge, target(event));
  const fixed = isLocked(editor.segment, "rhythm");
  return {
    move: (event) => fixed || editor.set({ preview: moved(event)(editor.workspace.around(editor.index)) }),
    drop: async (event) => {
      await editor.attempt(() => moveEdgeTo(editor, edge, target(event)));
      editor.set({ preview: null });
    },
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

/** Brings the nearest change of rhythm, wherever it is, to the start of the selected beat. @param {Editor} editor */
export async function bringEdge(editor) {
  selectedBeat(editor);
  const target = editor.stretch.start;
  const episode = episodeOf(editor);
  const near = episode ? [episode.start, episode.stop] : edgesWithin(editor.labels.rhythm, editor.segment);
  if (near.length) return moveEdgeTo(editor, nearest(near, target), target);

  await editor.requireSaved();
  await editor.fetchOverview();
  const edge = nearest(rhythmEdges(editor), target);
  if (edge === undefined) throw new Refusal("The rhythm does not change anywhere in this recording.");
  const { fs } = editor.recording;
  const seconds = Math.abs(edge - target) / fs;
  if (seconds > CONFIRM_BEYOND_S) {
    const text = `The nearest is at ${clock(edge / fs)}. Bringing it here repaints ${clock(seconds)}.`;
    if (!(await confirm("Move a distant change of rhythm?", text, "Bring it here"))) return;
  }
  return moveEdgeFar(editor, edge, target);
}

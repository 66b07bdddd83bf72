/** The user's actions on the project's label sets. */

import { element } from "../../lib/dom.js";
import { clock, formatList } from "../../lib/formatting.js";
import { UNDO_HINT, selectedBeat } from "../actions/beats.js";
import * as custom from "../labels/custom.js";
import { sameBeat } from "../labels/disagreements.js";
import { union } from "../labels/rhythm.js";
import { Refusal } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { CUSTOM_SETS } from "../labels/vocabulary.js";
import { MAX_SEGMENTS_PER_SAVE } from "../saving/outbox.js";
import { ask } from "../view/dialog.js";

/** @import { Editor } from "../editor.js" */
/** @import { CustomLabel, CustomMark, CustomSet, Range } from "../labels/types.js" */

/** The sets that can be labelled in the segment on screen. @param {Editor} editor */
export const openSets = ({ index }) =>
  CUSTOM_SETS.filter(({ retired, scope }) => !retired && (scope === "segment" || index === 0));

/** Edits one set, and records that it was looked at in this segment. @param {Editor} editor @param {CustomSet} set */
export function editSet(editor, set, change, options) {
  if (set.scope === "recording" && editor.index > 0)
    throw new Refusal(`${set.name} is about the whole recording, and is given in its first segment.`);
  const edit = (labels) => custom.lookedAt(change(labels), set.id, editor.segment);
  return editor.edit(`labelling ${set.name}`, edit, options);
}

/** Paints a span, which may reach into other segments. @param {Editor} editor @param {Range} range */
export async function paintSpan(editor, { set, label }, { start, stop }, lead) {
  if (start >= stop) return;
  const [first, last] = [editor.indexAt(start), editor.indexAt(stop - 1)];
  if (last - first >= MAX_SEGMENTS_PER_SAVE)
    throw new Refusal(`A span can cover ${MAX_SEGMENTS_PER_SAVE} segments at once. Mark it in parts.`);
  const indices = Array.from({ length: last - first + 1 }, (_, step) => first + step);
  if (last > first || first !== editor.index)
    await Promise.all(indices.map((index) => editor.workspace.load(index)));
  const change = (labels) =>
    custom.paintSpan(labels, { start, stop, set, label, lead: editor.onOneLead ? lead : "" });
  editSet(editor, custom.setOf(set), change, { indices });
  editor.set({ range: null });
  selectAt(editor, set, label, Math.max(start, editor.segment.start));
}

/** @param {Editor} editor */
export function placePoint(editor, { set, label }, sample, lead) {
  const point = { start: sample, set, label, lead: editor.onOneLead ? lead : "" };
  editSet(editor, custom.setOf(set), (labels) => custom.addPoint(labels, point));
  selectAt(editor, set, label, sample);
}

function selectAt(editor, set, label, sample) {
  const here = custom.marksOf(editor.labels, set, { start: sample, stop: sample + 1 });
  editor.set({ customMark: here.findLast((mark) => mark.label === label) ?? null });
}

/** The tags that a beat has in one set. @param {Editor} editor */
export const tagsOn = ({ beats, labels, segment, recording }, setId, beat) =>
  custom
    .marksOf(labels, setId, segment)
    .filter((mark) => mark.label && beat && sameBeat(beats, mark.start, recording.fs)?.id === beat.id);

/** Puts a tag on a beat, or takes it off. @param {Editor} editor */
export function toggleTag(editor, set, label, beat) {
  const tag = tagsOn(editor, set.id, beat).find((mark) => mark.label === label);
  editSet(editor, set, (labels) =>
    tag
      ? custom.removeMark(labels, tag)
      : custom.addPoint(labels, { start: beat.sample, set: set.id, label }),
  );
}

/**
 * What a label's key does. A span goes on the chosen range or else the selected beat, and a point on its R.
 * @param {Editor} editor @param {CustomSet} set @param {CustomLabel} label
 */
export function applyLabel(editor, set, label) {
  const ids = { set: set.id, label: label.id };
  if (set.kind === "spans") return paintSpan(editor, ids, editor.range ?? editor.stretch, editor.markedLead);
  if (set.kind === "points")
    return placePoint(editor, ids, editor.beat?.sample ?? editor.segment.start, editor.markedLead);
  if (set.kind === "beat_tags") return toggleTag(editor, set, label.id, selectedBeat(editor));
  editSet(editor, set, (labels) => custom.choose(labels, set, editor.segment, label.id));
}

/** The selected mark, unless an edit has changed or removed it since. @param {Editor} editor */
export function selectedMark({ customMark, labels }) {
  return (
    customMark && custom.customOf(labels).find((mark) => custom.keyOf(mark) === custom.keyOf(customMark))
  );
}

/** @param {Editor} editor @param {CustomMark} mark */
export function removeMark(editor, mark) {
  editSet(editor, custom.setOf(mark.set), (labels) => custom.removeMark(labels, mark));
  editor.say(
    `Deleted ${custom.describeMarks([mark])} at ${clock(mark.start / editor.recording.fs, 1)}. ${UNDO_HINT}`,
  );
}

/** Where a mark lies with one edge, or else all of it, moved within its segment. @returns {Range} */
export function moved({ segment }, { start, stop, set }, edge, samples) {
  const clamp = (value, least, most) => Math.max(least, Math.min(most, value));
  if (custom.setOf(set).kind === "spans" && edge === "start")
    return { start: clamp(start + samples, segment.start, stop - 2), stop };
  if (custom.setOf(set).kind === "spans" && edge === "stop")
    return { start, stop: clamp(stop + samples, start + 2, segment.stop) };
  const shift = clamp(samples, segment.start - start, segment.stop - stop);
  return { start: start + shift, stop: stop + shift };
}

/** @param {Editor} editor @param {CustomMark} mark @param {Range} range */
export function moveMark(editor, mark, range, options) {
  const set = custom.setOf(mark.set);
  if (set.kind === "beat_tags")
    throw new Refusal("A tag stays on its beat. Delete it, and tag another beat.");
  editSet(editor, set, (labels) => custom.moveMark(labels, mark, range), options);
  selectAt(editor, mark.set, mark.label, range.start);
}

/** The sets that have no answer for all of this segment. A text is optional. @param {Editor} editor */
function unlabelledSets(editor) {
  const { segment, labels } = editor;
  const isLabelled = ({ id }) =>
    union(custom.marksOf(labels, id, segment)).some(
      ({ start, stop }) => start <= segment.start && segment.stop <= stop,
    );
  return isLocked(segment, "custom")
    ? []
    : openSets(editor).filter((set) => set.kind !== "text" && !isLabelled(set));
}

/** Says "none here" for each set that has no answer yet, other than a choice of one. @param {Editor} editor */
export function markNoneHere(editor) {
  const sets = unlabelledSets(editor).filter(({ kind }) => kind !== "choice");
  if (!sets.length) return editor.say("No set is left for which “none” could be the answer.");
  const change = (labels) => sets.reduce((all, { id }) => custom.lookedAt(all, id, editor.segment), labels);
  editor.edit("marking none here", change);
  editor.say(`Looked at: ${formatList(sets.map(({ name }) => name))}.`);
}

/** Asks before a segment is handed in with sets that are unlabelled, and resolves to whether to go on. */
export async function confirmUnlabelled(editor, verb) {
  const sets = unlabelledSets(editor);
  if (!sets.length) return true;
  const lacksChoice = sets.some(({ kind }) => kind === "choice");
  const text = lacksChoice
    ? "Choose a label for each, or they stay unlabelled in this segment."
    : "If you have looked and there is nothing more to mark, say so. Otherwise they stay unlabelled here.";
  const choices = [
    { label: "Keep editing", primary: lacksChoice },
    { label: `${verb} unlabelled`, value: "unlabelled" },
    !lacksChoice && { label: `None here. ${verb}`, value: "none", primary: true },
  ];
  const title = `Not labelled yet: ${formatList(sets.map(({ name }) => name))}`;
  const chosen = await ask(title, [element("p", {}, text)], choices.filter(Boolean));
  if (chosen === "none") markNoneHere(editor);
  return Boolean(chosen);
}

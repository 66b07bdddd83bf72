/** Rhythm edits that span many segments: painting an episode, and moving a distant edge. */

import { clock } from "../../lib/formatting.js";
import { describeSkipped, describeTally } from "../labels/bulk_summary.js";
import { spanAt } from "../labels/rhythm.js";
import { Refusal } from "../labels/rules.js";
import { rhythmName } from "../labels/vocabulary.js";
import { transientFailure } from "../saving/outbox.js";

/** @import { Editor } from "../editor.js" */
/** @import { Range, Span } from "../labels/types.js" */
/**
 * @typedef {object} Episode Painted roughly, with its edges still to be set on the beat.
 * @property {number} start
 * @property {number} stop
 * @property {Pick<Span, "rhythm" | "text">} kind
 * @property {("start" | "stop")[]} rough The edges that are not set yet.
 * @property {number[]} edits The bulk edits that painted it, newest first.
 * @property {object} entry The latest of those on the undo stack.
 */

/** The episode whose edges are being set, unless its painting has been undone. @returns {Episode | null} */
export const episodeOf = ({ episode, undo }) =>
  episode && undo.past.includes(episode.entry) ? episode : null;

/** "02:10:00 to 05:30:00". @param {Range} range */
export const timesOf = ({ start, stop }, fs) => `${clock(start / fs)} to ${clock(stop / fs)}`;

/** Shows a change of rhythm, with the first beat after it selected. @param {Editor} editor */
export async function goToEdge(editor, edge) {
  await editor.goTo(edge);
  if (editor.index !== editor.indexAt(edge)) return;
  editor.select(editor.beats.find(({ sample }) => sample >= edge) ?? editor.beats.at(-1));
}

/** @returns {Promise<object | null>} The outcome, or null if there was nothing to change. */
async function paintInBulk(editor, name, { start, stop }, { rhythm, text }, replaces) {
  const body = { start, stop, rhythm, text, replaces };
  const preview = await editor.bulk.preview("rhythm", body).catch((error) => {
    if (!("status" in error && transientFailure(error) && editor.overview)) throw error;
  });
  // Offline, the edit waits in the outbox, based on the labels that the overview showed.
  if (!preview) return editor.bulk.apply(name, "rhythm", body, editor.overview.version);
  const { version, changed, held_back } = preview;
  if (!changed.segments && held_back)
    throw new Refusal(
      editor.config.layers.includes("rhythm")
        ? "The rhythm there is approved. A reviewer can reopen it."
        : "This project does not label rhythm.",
    );
  await editor.bulk.agreeToWithdraw(preview);
  return changed.segments ? editor.bulk.apply(name, "rhythm", body, version) : null;
}

function report(editor, what, outcome) {
  if (!outcome) return editor.say("That is how it is labelled already.");
  const { changed } = outcome;
  const why = changed.classes[0]?.new === "A" ? "they are no longer in AF" : "AF rules out A";
  const beats = changed.relabelled ? ` ${describeTally({ ...changed, rhythm_s: 0 })}: ${why}.` : "";
  const locked = outcome.held_back ? " Approved layers stay as they are." : "";
  editor.say(`${what}.${beats}${locked}${describeSkipped(outcome)}`);
}

/**
 * Paints a range of any length. After a rough range, the editor guides the user to its edges.
 * @param {Editor} editor
 */
export async function paintEpisode(editor, range, kind) {
  const { fs, length } = editor.recording;
  const outcome = await paintInBulk(editor, `painting ${rhythmName(kind)}`, range, kind).catch((error) => {
    // The range stays selected for another try, unless the edit is waiting in the outbox.
    if (editor.outbox.bulk) editor.set({ range: null, episode: null });
    throw error;
  });
  editor.set({ range: null, episode: null });
  report(editor, `Painted ${rhythmName(kind)}, ${timesOf(range, fs)}`, outcome);
  const rough = ["start", "stop"].filter((end) => range.rough && range[end] > 0 && range[end] < length);
  if (!outcome || !rough.length) return;
  const { start, stop } = range;
  editor.set({
    episode: { start, stop, kind, rough, edits: [outcome.edit], entry: editor.undo.past.at(-1) },
  });
  await goToEdge(editor, range[rough[0]]);
}

/**
 * Repaints the episode, so that time which was painted by mistake gets back its rhythm and its A beats.
 * @param {Episode} episode
 */
async function setEpisodeEdge(editor, episode, end, target) {
  const moved = { ...episode, [end]: target, rough: episode.rough.filter((other) => other !== end) };
  if (moved.start >= moved.stop) throw new Refusal("An episode has to start before it ends.");
  const outcome = await paintInBulk(editor, "moving a rhythm edge", moved, episode.kind, episode.edits);
  if (outcome)
    Object.assign(moved, { edits: [outcome.edit, ...episode.edits], entry: editor.undo.past.at(-1) });
  editor.set({ episode: moved.rough.length ? moved : null });
  const next = { start: " Shift E goes to its start.", stop: " E goes to its end." }[moved.rough[0]] ?? "";
  const time = clock(target / editor.recording.fs, 1);
  editor.say(
    `${rhythmName(episode.kind)} now ${end === "start" ? "starts" : "ends"} at ${time}.${next}${describeSkipped(outcome)}`,
  );
}

/** Moves a change of rhythm by any distance. @param {Editor} editor */
export async function moveEdgeFar(editor, edge, target) {
  const episode = episodeOf(editor);
  const end = episode && ["start", "stop"].find((name) => episode[name] === edge);
  if (end) return setEpisodeEdge(editor, episode, end, target);
  if (edge === target) return;
  const inside = target > edge ? edge - 1 : edge;
  const { labels } = await editor.workspace.load(editor.indexAt(inside), 0);
  const growing = spanAt(labels.rhythm, inside);
  if (!growing) throw new Refusal("That would unlabel a rhythm. Drag along the band to label it instead.");
  const range = { start: Math.min(edge, target), stop: Math.max(edge, target) };
  const outcome = await paintInBulk(editor, "moving a rhythm edge", range, growing);
  editor.set({ episode: null });
  report(editor, `${timesOf(range, editor.recording.fs)} is now ${rhythmName(growing)}`, outcome);
}

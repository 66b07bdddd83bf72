/** Beginning, approving and discarding a reviewer's own draft over the readings of a segment. */

import { request } from "../../lib/api.js";
import { confirmOmissions, flushWork, moveOn } from "../actions/review.js";
import { savedVersions } from "../actions/decision_base.js";
import { isLocked } from "../labels/segments.js";
import { confirm } from "../view/dialog.js";
import { plural } from "../../lib/formatting.js";
import { Comparison } from "./comparison.js";

/** @import { Editor } from "../editor.js" */

/** Whether a reading with these states waits for review in the segment. */
export const awaitsReviewIn = (segment, states) =>
  Object.entries(states).some(([layer, state]) => state === "submitted" && !isLocked(segment, layer));

/** Whether someone else's reading of the segment waits for review. @param {Editor} editor */
export function othersAwaitReview({ segment, reviewing }) {
  const inspected = reviewing && Object.values(segment.layers).some(({ state }) => state === "submitted");
  return inspected || segment.readings.some(({ layers }) => awaitsReviewIn(segment, layers));
}

/** @param {Editor} editor */
export async function adjudicate(editor) {
  const { index, reviewing, server, segment, recording } = editor;
  await editor.beginAdjudicating(index, server.author);
  if (reviewing) await editor.leaveFor(`?${new URLSearchParams({ t: (segment.start + 1) / recording.fs })}`);
}

/** @param {Editor} editor */
export async function approveAdjudication(editor) {
  const { index } = editor;
  const versions = await savedVersions(editor);
  if (!editor.comparison) await Comparison.load(editor);
  if (index !== editor.index) return;
  const left = editor.comparison?.unsettled.length;
  const text = "They stay as they are on the paper.";
  if (left && !(await confirm(`${plural(left, "disagreement")} not settled`, text, "Approve anyway"))) return;
  if (!(await confirmOmissions(editor))) return;
  await flushWork(editor);
  let next;
  try {
    ({ next } = await editor.decide(`segments/${index}/adjudication/approve/`, { versions }));
  } catch (error) {
    if (error.code !== "readings_changed") throw error;
    return restartAdjudication(editor, index, error.message);
  }
  await moveOn(editor, next, `Segment ${index + 1} adjudicated.`);
}

/** Replaces a draft that the readings have outdated with a copy of them as they are now. @param {Editor} editor */
async function restartAdjudication(editor, index, why) {
  const waits = othersAwaitReview(editor);
  const next = waits
    ? "It starts from the readings as they are now."
    : "No reading waits for review now, so your copy is discarded.";
  const text = `${why} ${next} Your edits stay in the segment’s history (H).`;
  if (!(await confirm("A reading has changed", text, waits ? "Begin again" : "Discard"))) return;
  if (!waits) return discardAdjudication(editor);
  await editor.beginAdjudicating(index);
  editor.set({ compared: null });
  await Comparison.load(editor);
}

/** @param {Editor} editor */
export async function discardAdjudication(editor) {
  const url = `${editor.config.api}segments/${editor.index}/adjudication/`;
  const versions = await savedVersions(editor);
  try {
    await request("DELETE", url, { versions });
  } finally {
    await editor.reload();
  }
  editor.say("Discarded. The readings wait for review, and your edits stay in the history.");
}

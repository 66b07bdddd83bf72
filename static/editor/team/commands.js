/** The keys and buttons for working with others. */

import { skip } from "../actions/review.js";
import { command, group, together } from "../command.js";
import { adjudicate, approveAdjudication, discardAdjudication, othersWait } from "./adjudication.js";
import { MAX_SIDES } from "./comparison.js";
import { openThread } from "./discussions.js";

/** @import { Editor } from "../editor.js" */

/** These come first, since they take over keys that mean something else otherwise. @param {Editor} editor */
export function comparing(editor) {
  if (!editor.config.can_review) return [];
  const compared = { when: () => editor.comparison, repeats: true };
  const adjudicating = { when: () => editor.adjudicating, waits: true, onSight: true };
  // While the comparison loads, a digit must not jump to the next A or V.
  const taking = (side) =>
    command(`take-${side + 1}`, [String(side + 1)], "Take a side", () => editor.comparison?.take(side), {
      when: () => editor.adjudicating,
      onSight: true,
    });
  const begins = { when: () => !editor.adjudicating && othersWait(editor), waits: true };
  return group("Several readings", [
    command("adjudicate", ["Shift+B"], "Adjudicate, or edit", () => adjudicate(editor), begins),
    together(
      "Next, previous disagreement",
      command("disagreement", ["J", "K"], "Next disagreement", () => editor.comparison.step(1), compared),
      command(
        "disagreement-back",
        ["Shift+J", "Shift+K"],
        "Previous disagreement",
        () => editor.comparison.step(-1),
        compared,
      ),
    ),
    together(
      "Take side 1, 2, …",
      ...Array.from({ length: MAX_SIDES }, (_, side) => ({ ...taking(side), unlisted: side > 1 })),
    ),
    {
      ...command(
        "settle",
        ["Enter", "Shift+Enter"],
        "Approve the result",
        () => approveAdjudication(editor),
        adjudicating,
      ),
      unlisted: true,
    },
    command("discard", [], "Discard the adjudication", () => discardAdjudication(editor), adjudicating),
  ]).map((member) => ({ ...member, overrides: true }));
}

/** @param {Editor} editor @param {() => unknown} open Whether the segment has work for its author. */
export function discussing(editor, open) {
  return [
    together(
      "Flag, ask about a beat",
      command("flag", ["Shift+F"], "Flag the segment", () => openThread(editor, "flag")),
      command("ask", ["Shift+C"], "Ask about this beat", () => openThread(editor, "question")),
    ),
    !editor.reviewing &&
      command("pass", ["Shift+S"], "Skip this work", () => skip(editor), {
        when: open,
        waits: true,
        onSight: true,
      }),
  ].flat();
}

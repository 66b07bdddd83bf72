/** The keys and buttons for working with others. */

import { skip } from "../actions/review.js";
import { command, group, together } from "../define_command.js";
import { adjudicate, approveAdjudication, discardAdjudication, othersAwaitReview } from "./adjudication.js";
import { MAX_SIDES } from "./comparison.js";
import { openThread } from "./discussions.js";

/** @import { Editor } from "../editor.js" */

/**
 * The commands for comparing readings. They come first, because they override the keys of other commands.
 * @param {Editor} editor
 */
export function comparisonCommands(editor) {
  if (!editor.config.can_review) return [];
  const compared = { when: () => editor.comparison, repeats: true };
  const adjudicating = { when: () => editor.adjudicating, waits: true, noTypeAhead: true };
  // While the comparison loads, a digit must not jump to the next A or V.
  const taking = (side) =>
    command(`take-${side + 1}`, [String(side + 1)], "Take a side", () => editor.comparison?.take(side), {
      when: () => editor.adjudicating,
      noTypeAhead: true,
    });
  const begins = { when: () => !editor.adjudicating && othersAwaitReview(editor), waits: true };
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
export function discussionCommands(editor, open) {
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
        noTypeAhead: true,
      }),
  ].flat();
}

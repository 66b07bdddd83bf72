/** The history dialog: restoring a revision of a segment, and undoing a bulk edit of the recording. */

import { request } from "../../lib/api.js";
import { element } from "../../lib/dom.js";
import { plural, formatDateTime } from "../../lib/formatting.js";
import { byPosition, cutOverrunsSince } from "../labels/beats.js";
import { actionName, describeSkipped, describeTally } from "../labels/bulk_summary.js";
import { changesBetween } from "../labels/changes.js";
import { join, outsideLocks, within } from "../labels/segments.js";
import { LAYERS } from "../labels/vocabulary.js";
import { ask, table } from "../view/dialog.js";

/** @import { Editor } from "../editor.js" */
/** @import { Labels } from "../labels/types.js" */

const MAX_NAMED = 2;
const BULK_EDITS_PER_PAGE = 10;

/**
 * Restoring is an ordinary edit: it makes a new revision and can be undone.
 * @param {Editor} editor
 * @param {Labels} old
 */
function restore(editor, old) {
  const { segment } = editor;
  const change = (labels) => {
    const before = within(labels, { start: 0, stop: segment.start });
    const after = within(labels, { start: segment.stop, stop: Infinity });
    // A beat that has since moved across a segment boundary stays in its new segment.
    const moved = new Set([...before.beats, ...after.beats].map(({ id }) => id));
    const kept = outsideLocks(old, segment);
    const beats = kept.beats.filter(({ id }) => !moved.has(id)).sort(byPosition);
    return cutOverrunsSince(join([before, { ...kept, beats }, after]), labels);
  };
  const step = editor.edit("restoring a revision", change, { restoring: true });
  const locked = LAYERS.some((layer) => segment.layers[layer].state === "approved");
  if (!step.length)
    return editor.say(
      locked ? "Nothing changed: approved layers stay as they are." : "That is how it is labelled already.",
    );
  editor.say(locked ? "Restored, apart from the approved layers." : "Restored. Ctrl Z takes it back.");
}

function summary(before, after, fs) {
  const changes = changesBetween(before, after, fs);
  const named = changes.slice(0, MAX_NAMED).map(({ text }) => text);
  const more = changes.length > MAX_NAMED ? `, and ${changes.length - MAX_NAMED} more` : "";
  const confirmed = after.beats.filter(
    ({ id, origin }) =>
      origin !== "proposed" && before.beats.find((beat) => beat.id === id)?.origin !== origin,
  ).length;
  return (
    named.join("; ") + more || (confirmed ? `${plural(confirmed, "beat")} confirmed` : "No mark changed")
  );
}

const savedAt = ({ created }) => formatDateTime(created, "medium");

const smallButton = (text, name, click) =>
  element("button", { type: "button", class: "small", "aria-label": name, click }, text);

/**
 * A table for a paginated API list, with a button that fetches older pages.
 * @param {(items: object[], more: boolean) => unknown[][]} rowsOf
 */
function pagedTable(editor, page, headings, rowsOf) {
  const holder = element("div");
  const items = [...page.results];
  const older = async () => {
    page = await request("GET", page.next);
    items.push(...page.results);
    fill();
  };
  function fill() {
    const more = ["", "", "", smallButton("Older", false, () => editor.attempt(older))];
    holder.replaceChildren(
      table(headings, [...rowsOf(items, Boolean(page.next)), ...(page.next ? [more] : [])]),
    );
  }
  fill();
  return holder;
}

/** @param {Editor} editor */
function revisionTable(editor, page, close) {
  const { segment, recording } = editor;
  const restoreButton = (labels, name) => {
    const click = () => {
      close();
      editor.attempt(() => restore(editor, labels));
    };
    return editor.reviewing ? "" : smallButton("Restore", `Restore ${name}`, click);
  };
  return pagedTable(editor, page, ["Saved", "By", "What changed", "Restore"], (revisions, more) => {
    const rows = revisions.map((revision, at) => {
      const base = revisions[at + 1] ?? (more ? null : segment.proposed);
      const what = [
        revision.action && actionName(revision.action),
        base && revision.action !== "adjudicate" && summary(base, revision, recording.fs),
      ];
      const current = revision.id === segment.revision;
      const action = current ? "current" : restoreButton(revision, `revision ${revision.id}`);
      return [savedAt(revision), revision.author.name, what.filter(Boolean).join(": "), action];
    });
    const start = [
      "The start",
      "",
      editor.adjudicating ? "As copied" : "As proposed",
      restoreButton(segment.proposed, "the proposal"),
    ];
    return more ? rows : [...rows, start];
  });
}

/** @param {Editor} editor */
function bulkTable(editor, page, close) {
  const undo = async ({ id, action }) => {
    const name = `undoing “${actionName(action)}”`;
    await editor.bulk.agreeToUndo(id);
    const outcome = await editor.bulk.apply(name, "undo", { edit: id });
    const { changed, held_back } = outcome;
    const locked = held_back ? " Approved layers stay as they are." : "";
    const none = held_back ? "Nothing changed." : "Nothing of that edit is left to undo.";
    editor.say(
      (changed.segments ? `Undone: ${describeTally(changed)}.` : none) + locked + describeSkipped(outcome),
    );
  };
  const row = (edit) => {
    const click = () => {
      close();
      editor.attempt(() => undo(edit));
    };
    const button = edit.changed.segments ? smallButton("Undo", `Undo bulk edit ${edit.id}`, click) : "";
    return [savedAt(edit), actionName(edit.action), describeTally(edit.changed), button];
  };
  return pagedTable(editor, page, ["Saved", "Edit", "What changed", "Undo"], (edits) => edits.map(row));
}

/** @param {Editor} editor */
export async function showHistory(editor) {
  await editor.outbox.flush();
  const { index, server, reviewing } = editor;
  const [revisions, edits] = await Promise.all([
    server.get(`segments/${index}/history/`, { author: server.author }),
    !reviewing && server.get("bulk/", { page_size: BULK_EDITS_PER_PAGE }),
  ]);
  if (index !== editor.index) return;
  const body = (close) => [
    revisionTable(editor, revisions, close),
    ...(edits.count
      ? [element("h3", {}, "Your bulk edits, anywhere in the recording"), bulkTable(editor, edits, close)]
      : []),
  ];
  await ask(`History of segment ${index + 1}`, body, [{ label: "Close", primary: true }], "wide");
}

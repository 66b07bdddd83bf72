/** A segment's revisions, and restoring one. */

import { request } from "../../api.js";
import { byPosition, settleAgainst } from "../labels/beats.js";
import { changesBetween } from "../labels/changes.js";
import { isLocked, join, outsideLocks, within } from "../labels/segments.js";
import { LAYERS } from "../labels/vocabulary.js";
import { ask, table } from "../view/dialog.js";
import { element } from "../view/dom.js";

/** @import { Editor } from "../editor.js" */
/** @import { Labels } from "../labels/types.js" */

const MOST_NAMED = 2;

/** Restoring is an edit like any other: a new revision, and one undo. @param {Editor} editor @param {Labels} old */
function restore(editor, old) {
  const { segment } = editor;
  editor.edit("restoring a revision", (labels) => {
    const before = within(labels, { start: 0, stop: segment.start });
    const after = within(labels, { start: segment.stop, stop: Infinity });
    // A beat that has since moved across an edge is in its new segment.
    const moved = new Set([...before.beats, ...after.beats].map(({ id }) => id));
    const kept = outsideLocks(old, segment);
    const beats = kept.beats.filter(({ id }) => !moved.has(id)).sort(byPosition);
    return settleAgainst(join([before, { beats, rhythm: kept.rhythm }, after]), labels);
  });
  const locked = LAYERS.some((layer) => isLocked(segment, layer));
  editor.say(locked ? "Restored, apart from the approved layers." : "Restored. Ctrl Z takes it back.");
}

function summary(changes) {
  const named = changes.slice(0, MOST_NAMED).map(({ text }) => text);
  const more = changes.length > MOST_NAMED ? `, and ${changes.length - MOST_NAMED} more` : "";
  return named.join("; ") + more || "No mark changed";
}

/** @param {Editor} editor */
export async function showHistory(editor) {
  await editor.outbox.flush();
  const { index, segment, server, recording } = editor;
  let page = await server.get(`segments/${index}/history/`, { author: server.author });
  const revisions = [...page.results];
  const holder = element("div");

  const body = (close) => {
    const restoreButton = (labels, name) => {
      const click = () => {
        close();
        editor.attempt(() => restore(editor, labels));
      };
      if (editor.reviewing) return "";
      return element(
        "button",
        { type: "button", class: "small", "aria-label": `Restore ${name}`, click },
        "Restore",
      );
    };
    const row = (revision, at) => {
      const earlier = revisions.slice(at + 1).find(({ author }) => author.id === revision.author.id);
      const base = earlier ?? (page.next ? null : segment.proposed);
      const when = new Date(revision.created).toLocaleString([], {
        dateStyle: "medium",
        timeStyle: "medium",
      });
      const action =
        revision.id === segment.revision ? "current" : restoreButton(revision, `revision ${revision.id}`);
      return [
        when,
        revision.author.name,
        base ? summary(changesBetween(base, revision, recording.fs)) : "",
        action,
      ];
    };
    const fill = () => {
      const rows = revisions.map(row);
      const older = async () => {
        page = await request("GET", page.next);
        revisions.push(...page.results);
        fill();
      };
      const more = element(
        "button",
        { type: "button", class: "small", click: () => editor.attempt(older) },
        "Older",
      );
      rows.push(
        page.next
          ? ["", "", "", more]
          : ["The start", "", "As proposed", restoreButton(segment.proposed, "the proposal")],
      );
      holder.replaceChildren(table(["Saved", "By", "What changed", "Restore"], rows));
    };
    fill();
    return [holder];
  };
  await ask(`History of segment ${index + 1}`, body, [{ label: "Close", primary: true }], "wide");
}

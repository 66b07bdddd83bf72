/** Naming the state that a decision is based on, so that the server can refuse one on anything else. */

import { Refusal } from "../labels/rules.js";

/** @import { Editor } from "../editor.js" */

/** As many as the API takes in one request. */
const MAX_VERSIONS = 1000;

/**
 * The version of each segment that this page holds. Take them before asking the person anything, since
 * the page goes on fetching behind a dialog.
 * @param {Editor} editor
 * @returns {Record<number, string>}
 */
export function heldVersions({ workspace, index }) {
  const nearestFirst = [...workspace.works.keys()].sort((a, b) => Math.abs(a - index) - Math.abs(b - index));
  const named = nearestFirst.slice(0, MAX_VERSIONS);
  return Object.fromEntries(named.map((held) => [held, workspace.get(held).segment.version]));
}

/** The same once every edit is saved. Saving may bring in another tab's edits, which nobody has seen here. */
export async function savedVersions(editor) {
  const { merges } = editor.outbox;
  await editor.requireSaved();
  if (editor.outbox.merges !== merges)
    throw new Refusal("Your edit was merged with changes made elsewhere. Look at the result first.");
  return heldVersions(editor);
}

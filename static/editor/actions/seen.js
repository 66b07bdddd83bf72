/** Naming the state that a decision is based on, so that the server can refuse one on anything else. */

import { Refusal } from "../labels/rules.js";

/** @import { Editor } from "../editor.js" */

/**
 * The version of each segment that this page holds. Take them before asking the person anything, since
 * the page goes on fetching behind a dialog.
 * @param {Editor} editor
 * @returns {Record<number, string>}
 */
export const heldVersions = ({ workspace }) =>
  Object.fromEntries([...workspace.works].map(([index, { segment }]) => [index, segment.version]));

/** The same once every edit is saved. Saving may bring in another tab's edits, which nobody has seen here. */
export async function savedVersions(editor) {
  const { merges } = editor.outbox;
  await editor.requireSaved();
  if (editor.outbox.merges !== merges)
    throw new Refusal("Your edit was merged with changes made elsewhere. Look at the result first.");
  return heldVersions(editor);
}

/**
 * The segment versions that a decision is based on. The server refuses the decision if they are out of date.
 */

import { Refusal } from "../labels/rules.js";

/** @import { Editor } from "../editor.js" */

/** The most versions that the API accepts in one request. */
const MAX_VERSIONS = 1000;

/**
 * The version of each loaded segment. Read the versions before opening a dialog, because
 * the page keeps fetching while the dialog is open.
 * @param {Editor} editor
 * @returns {Record<number, string>}
 */
export function loadedVersions({ workspace, index }) {
  const nearestFirst = [...workspace.works.keys()].sort((a, b) => Math.abs(a - index) - Math.abs(b - index));
  const named = nearestFirst.slice(0, MAX_VERSIONS);
  return Object.fromEntries(named.map((held) => [held, workspace.get(held).segment.version]));
}

/**
 * The versions after all edits are saved. Saving may merge another tab's edits, which this user has not seen.
 */
export async function savedVersions(editor) {
  const { merges } = editor.outbox;
  await editor.requireSaved();
  if (editor.outbox.merges !== merges)
    throw new Refusal("Your edit was merged with changes made elsewhere. Look at the result first.");
  return loadedVersions(editor);
}

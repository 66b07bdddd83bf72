/** Connects the bulk view, which labels many beats at once, to the editor. */

import { followHistory } from "./address.js";
import { Browsing } from "./browsing.js";
import { paperCommands, viewCommands } from "./commands.js";
import { Edits } from "./edits.js";
import { START, placeQuery } from "./place.js";
import { attachCarryButton, attachGroupsCard } from "./side_card.js";
import { attachView } from "./view.js";

/** @import { Editor } from "../editor.js" */

const attached = new WeakMap();

/** @param {Editor} editor */
export function attachBulkView(editor) {
  const browsing = new Browsing(editor);
  const edits = new Edits(browsing);
  attached.set(editor, { browsing, commands: paperCommands(browsing, edits) });
  attachView(browsing, edits, viewCommands(browsing, edits));
  if (!editor.recording.is_resting) attachGroupsCard(browsing);
  attachCarryButton(editor);
  followHistory(browsing);
  // An edit made in the bulk view refreshes the view itself, once the queued edits are done.
  const refresh = () => browsing.pending.length || browsing.refresh();
  editor.addEventListener("labelled", refresh);
  editor.listen(window, "online", refresh);
  editor.addEventListener(
    "say",
    ({ detail }) => browsing.place.view && browsing.say(detail.text, detail.tone),
  );
}

/** @param {Editor} editor */
export const bulkViewCommands = (editor) => attached.get(editor).commands;

/** @param {Editor} editor */
export const bulkViewQuery = (editor) => placeQuery(attached.get(editor)?.browsing.place ?? START);

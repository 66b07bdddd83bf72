/** Makes the editor of one recording, and loads what it first shows. None of this touches the page. */

import { DoubtTrail } from "./actions/doubts.js";
import { browserStorage, readDisplay } from "./display.js";
import { Editor } from "./editor.js";
import { DraftStore } from "./saving/draft_store.js";
import { Outbox } from "./saving/outbox.js";
import { Viewings } from "./saving/viewings.js";
import { Workspace } from "./saving/workspace.js";
import { Server, postAs } from "./server.js";
import { confirm } from "./view/dialog.js";

/** @param {Document} page */
export const configOf = (page) => JSON.parse(page.getElementById("editor-config").textContent);

/** Whose reading an address shows, or null for the user's own. @param {URL | Location} address */
export const authorOf = ({ search }) => Number(new URLSearchParams(search).get("author")) || null;

/** The sample that the editor's address points at. @param {Editor} editor */
export const firstSample = ({ address, recording }) =>
  Math.round((Number(address.searchParams.get("t")) || 0) * recording.fs);

/** @param {object} config @param {URL} address */
export function createEditor(config, address) {
  const { recording, user, api } = config;
  const server = new Server(api, authorOf(address));
  const workspace = new Workspace(recording.fs, (index) => server.segment(index));
  const draftStore = new DraftStore(browserStorage(), user.id, navigator.locks);
  const place = { api, page: address.pathname, name: recording.name, fs: recording.fs };
  const post = postAs(user.id);
  const outbox = new Outbox(
    workspace,
    (body, path) => post(api, body, path),
    (unsent) => draftStore.put(place, unsent),
  );
  const editor = new Editor({
    config,
    address,
    recording,
    server,
    workspace,
    outbox,
    draftStore,
    viewings: new Viewings(browserStorage(), user.id, api, post),
    display: readDisplay(address.searchParams, recording),
    confirm,
  });
  editor.doubts = new DoubtTrail(editor);
  editor.signal.addEventListener("abort", () => draftStore.release());
  return editor;
}

/**
 * An editor that was prepared ahead gets its labels again, since the lease or someone else's work may have
 * changed what its user should see.
 * @param {Editor} editor
 */
export async function loadFirstSegment(editor) {
  const { address, recording, workspace } = editor;
  const sample = firstSample(editor);
  const display = readDisplay(address.searchParams, recording);
  if (JSON.stringify(display) !== JSON.stringify(editor.display)) editor.display = display;
  if (address.searchParams.has("adjudicate"))
    await editor.attempt(() => editor.beginAdjudicating(editor.indexAt(sample)));
  const arriving = Promise.all([workspace.reload(editor.indexAt(sample)), editor.goTo(sample)]);
  // A prepared editor waits for nothing but its labels, so the overview does not compete with them.
  const before = editor.index === null ? Promise.resolve() : arriving;
  before.then(() => editor.fetchOverview()).catch(() => {});
  await arriving;
  editor.selectNear(sample);
}

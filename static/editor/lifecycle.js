/** Keeps unsent edits safe when the page is closed, hidden, disconnected or reopened. */

import { sendOrphanedDrafts } from "./saving/orphaned_drafts.js";
import { postAs } from "./server.js";

/** @import { Editor } from "./editor.js" */
/** @import { DraftStore } from "./saving/draft_store.js" */

/** How long following a link waits for the last save. The draft store has the edits either way. */
const LEAVE_WAIT_MS = 1500;

/** @param {Editor} editor @param {DraftStore} draftStore @returns {Promise<void>} When what earlier pages left is dealt with. */
export function protectUnsentEdits(editor, draftStore) {
  const { outbox, config } = editor;
  let sweeping = null;

  function sweep() {
    const open = editor.reviewing ? null : { api: config.api, outbox };
    sweeping ??= sendOrphanedDrafts(draftStore, open, postAs(config.user.id))
      .then((stuck) => editor.emit("stuck_elsewhere", stuck))
      .finally(() => (sweeping = null));
    return sweeping;
  }

  // The drafts stay in storage, and are tried again.
  const sendViewings = () => editor.viewings.flush().catch(() => {});

  async function catchUp() {
    sendViewings();
    if (await outbox.flush()) await sweep();
    if (editor.index !== null && !document.hidden) editor.prefetch(1000);
  }

  editor.listen(window, "online", catchUp);
  editor.listen(window, "focus", catchUp);
  editor.listen(document, "visibilitychange", catchUp);
  // A draft that waited for another draft's conflict is sent once that conflict is resolved.
  let blocked = false;
  outbox.addEventListener("status", () => {
    if (blocked && outbox.status === "saved") sweep();
    if (outbox.status !== "saving") blocked = outbox.status !== "saved";
  });

  editor.listen(window, "pagehide", () => outbox.updateDraft());
  editor.listen(window, "storage", ({ key }) => key === draftStore.key && outbox.updateDraft());
  editor.listen(window, "beforeunload", (event) => {
    if (!outbox.draftStored) event.preventDefault();
  });
  editor.listen(document, "click", async (event) => {
    const link = event.target.closest("a[href]:not([target])");
    if (!link || outbox.status !== "saving" || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    await Promise.race([outbox.flush(), new Promise((resolve) => setTimeout(resolve, LEAVE_WAIT_MS))]);
    location.assign(link.href);
  });
  editor.signal.addEventListener("abort", sendViewings);
  sendViewings();
  return sweep();
}

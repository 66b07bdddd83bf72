/** Keeping work safe as the page is left, hidden, disconnected and found again. */

import { sendLeftovers } from "./saving/orphaned_drafts.js";
import { postAs } from "./server.js";

/** @import { Editor } from "./editor.js" */
/** @import { Shelf } from "./saving/draft_store.js" */

/** How long following a link waits for the last save. The shelf has the edits either way. */
const LEAVE_WAIT_MS = 1500;

/** @param {Editor} editor @param {Shelf} shelf @returns {Promise<void>} When what earlier pages left is dealt with. */
export function guardWork(editor, shelf) {
  const { outbox, config } = editor;
  let sweeping = null;

  function sweep() {
    const open = editor.reviewing ? null : { api: config.api, outbox };
    sweeping ??= sendLeftovers(shelf, open, postAs(config.user.id))
      .then((stuck) => editor.emit("stuck_elsewhere", stuck))
      .finally(() => (sweeping = null));
    return sweeping;
  }

  // They stay in storage, and are tried again.
  const sendSights = () => editor.sightings.flush().catch(() => {});

  async function catchUp() {
    sendSights();
    if (await outbox.flush()) await sweep();
    if (editor.index !== null && !document.hidden) editor.prefetch(1000);
  }

  window.addEventListener("online", catchUp);
  window.addEventListener("focus", catchUp);
  document.addEventListener("visibilitychange", catchUp);
  // A leftover that had to wait for another's conflict goes once that is settled.
  let blocked = false;
  outbox.addEventListener("status", () => {
    if (blocked && outbox.status === "saved") sweep();
    if (outbox.status !== "saving") blocked = outbox.status !== "saved";
  });

  window.addEventListener("pagehide", () => outbox.reshelve());
  window.addEventListener("storage", ({ key }) => key === shelf.key && outbox.reshelve());
  window.addEventListener("beforeunload", (event) => {
    if (!outbox.shelved) event.preventDefault();
  });
  document.addEventListener("click", async (event) => {
    const link = event.target.closest("a[href]:not([target])");
    if (!link || outbox.status !== "saving" || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    await Promise.race([outbox.flush(), new Promise((resolve) => setTimeout(resolve, LEAVE_WAIT_MS))]);
    location.assign(link.href);
  });
  sendSights();
  return sweep();
}

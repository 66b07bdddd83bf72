/** Sends the edits that closed pages left in the draft store. */

import { Outbox } from "./outbox.js";
import { Workspace } from "./workspace.js";

/** @import { Place, DraftStore } from "./draft_store.js" */

/**
 * Drafts of the open recording go through its outbox, so that they appear and conflicts can be resolved.
 * Drafts of other recordings are sent in the background, and stay stored if they need a decision.
 * @param {DraftStore} draftStore
 * @param {{api: string, outbox: Outbox} | null} open Null when the page is read-only.
 * @param {(api: string, body: object, path: string) => Promise<object>} post
 * @returns {Promise<{place: Place, start: number}[]>} Where a decision is needed.
 */
export async function sendOrphanedDrafts(draftStore, open, post) {
  const stuck = [];
  for (const key of draftStore.otherKeys()) {
    await draftStore.claim(key, async ({ place, unsent }) => {
      if (place.api === open?.api) {
        // Two drafts may hold the same segment, so each waits until the previous one is saved.
        if (open.outbox.status !== "saved") return;
        open.outbox.adopt(unsent);
        if (open.outbox.draftStored) draftStore.put(place, null, key);
        if (await open.outbox.flush()) draftStore.put(place, null, key);
        return;
      }
      const workspace = new Workspace(place.fs, null);
      const outbox = new Outbox(
        workspace,
        (body, path) => post(place.api, body, path),
        (rest) => draftStore.put(place, rest, key),
      );
      outbox.adopt(unsent);
      await outbox.flush();
      outbox.stop();
      const [problem] = outbox.problems;
      if (problem || outbox.bulkRefusal) stuck.push({ place, start: problem?.theirs[0].start ?? 0 });
    });
  }
  return stuck;
}

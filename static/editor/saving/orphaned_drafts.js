/** Sends the edits that closed pages left on the shelf. */

import { Outbox } from "./outbox.js";
import { Workspace } from "./workspace.js";

/** @import { Place, Shelf } from "./draft_store.js" */

/**
 * Those of the open recording go through its outbox, so that they show and a conflict can be asked
 * about. Those of other recordings are sent unseen, and stay on the shelf if they need a decision.
 * @param {Shelf} shelf
 * @param {{api: string, outbox: Outbox} | null} open Null when the page is read-only.
 * @param {(api: string, body: object, path: string) => Promise<object>} post
 * @returns {Promise<{place: Place, start: number}[]>} Where a decision is needed.
 */
export async function sendLeftovers(shelf, open, post) {
  const stuck = [];
  for (const key of shelf.otherKeys()) {
    await shelf.claim(key, async ({ place, unsent }) => {
      if (place.api === open?.api) {
        // Two leftovers may hold the same segment, so each waits until the one before is saved.
        if (open.outbox.status !== "saved") return;
        open.outbox.adopt(unsent);
        if (open.outbox.shelved) shelf.put(place, null, key);
        if (await open.outbox.flush()) shelf.put(place, null, key);
        return;
      }
      const workspace = new Workspace(place.fs, null);
      const outbox = new Outbox(
        workspace,
        (body, path) => post(place.api, body, path),
        (rest) => shelf.put(place, rest, key),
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

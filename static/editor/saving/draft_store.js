/**
 * Unsent edits in the browser's storage. Each page writes under a key of its own, so two tabs never
 * overwrite each other, and a later page of the same user picks up what a closed one left.
 */

import { randomUuid } from "./outbox.js";

/** @import { Unsent } from "./outbox.js" */
/** @typedef {{api: string, page: string, name: string, fs: number}} Place The recording that edits belong to. */
/** @typedef {{key: string, place: Place, unsent: Unsent}} StoredDraft */

const FORMAT = 1;

export class DraftStore {
  #release;

  /**
   * @param {Storage | null} storage
   * @param {number} userId
   * @param {LockManager} [locks] Tells open pages from closed ones. Without it, an open page's edits
   *   may be sent from here as well, which is harmless.
   */
  constructor(storage, userId, locks) {
    this.storage = storage;
    this.locks = locks;
    this.prefix = `beatmark.unsent.${FORMAT}.${userId}.`;
    this.key = this.prefix + randomUuid();
    const released = new Promise((resolve) => (this.#release = resolve));
    locks?.request(this.key, () => released);
  }

  /** Lets others take over whatever is stored under this key, as they may once a page has closed. */
  release() {
    this.#release();
  }

  /** @param {Place} place @param {Unsent | null} unsent @returns {boolean} Whether it is safe from a reload. */
  put(place, unsent, key = this.key) {
    try {
      if (unsent) this.storage.setItem(key, JSON.stringify({ format: FORMAT, place, unsent }));
      else this.storage.removeItem(key);
      return true;
    } catch {
      return unsent === null;
    }
  }

  /** The storage keys of other pages' drafts, whether those pages are open or closed. */
  otherKeys() {
    const keys = Array.from({ length: this.storage?.length ?? 0 }, (_, at) => this.storage.key(at));
    return keys.filter((key) => key.startsWith(this.prefix) && key !== this.key);
  }

  /**
   * Runs `use` on another page's draft, unless that page is open or a third page has claimed the draft.
   * @param {string} key
   * @param {(draft: StoredDraft) => unknown} use
   */
  async claim(key, use) {
    const read = () => {
      const stored = this.#read(key);
      return stored && use({ key, place: stored.place, unsent: stored.unsent });
    };
    if (this.locks) await this.locks.request(key, { ifAvailable: true }, (lock) => lock && read());
    else await read();
  }

  #read(key) {
    try {
      const stored = JSON.parse(this.storage.getItem(key));
      return stored?.format === FORMAT && Array.isArray(stored.unsent?.works) ? stored : null;
    } catch {
      return null;
    }
  }
}

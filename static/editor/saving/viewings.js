/**
 * Sends the ranges that have been on screen to the server. Each viewing has its own storage key, and
 * sending one twice is harmless, so any page of the same user may send what it finds.
 */

import { transientFailure } from "./outbox.js";

/** @typedef {{start: number, stop: number, revision: number | null, proposal: number | null, on_measuring_lead?: boolean, of_calipers?: boolean}} Viewing */

const FORMAT = 1;
const DEBOUNCE_MS = 3000;
const MAX_PER_REQUEST = 500;

export class Viewings {
  /** Everything that this page has shown, sent or not. @type {Viewing[]} */
  shown = [];
  #noted = new Set();
  /** The unsent viewings, kept in memory in case the browser refuses to store them. */
  #unsent = new Set();
  #timer = null;
  #queue = Promise.resolve();

  /**
   * @param {Storage | null} storage
   * @param {number} userId
   * @param {string} api The open recording's.
   * @param {(api: string, body: object, path: string) => Promise<unknown>} post
   */
  constructor(storage, userId, api, post) {
    Object.assign(this, { storage, api, post, prefix: `beatmark.shown.${FORMAT}.${userId}.` });
  }

  /** @param {Viewing} viewing @returns {boolean} Whether it is new. */
  note({ start, stop, revision, proposal, on_measuring_lead, of_calipers }) {
    const viewing = {
      start,
      stop,
      revision,
      proposal,
      on_measuring_lead,
      ...(of_calipers && { of_calipers }),
    };
    const key = this.prefix + JSON.stringify([this.api, viewing]);
    if (this.#noted.has(key)) return false;
    this.#noted.add(key);
    this.#unsent.add(key);
    this.shown = [...this.shown, viewing];
    try {
      this.storage?.setItem(key, "");
    } catch {
      // Without storage, the viewing is kept only in this page's memory.
    }
    this.#sendSoon();
    return true;
  }

  /** Sends now. Rejects if the open recording's viewings did not reach the server. */
  flush() {
    this.stop();
    const sending = this.#queue.then(() => this.#sendAll());
    this.#queue = sending.catch(() => this.#sendSoon());
    return sending;
  }

  /** Stops retrying. Unsent viewings stay in storage. */
  stop() {
    clearTimeout(this.#timer);
    this.#timer = null;
  }

  #sendSoon() {
    this.#timer ??= setTimeout(() => this.flush().catch(() => {}), DEBOUNCE_MS);
  }

  /** @returns {Map<string, {key: string, sight: Viewing}[]>} By recording, the open one first. */
  #waiting() {
    const stored = Array.from({ length: this.storage?.length ?? 0 }, (_, at) => this.storage.key(at));
    const waiting = new Map([[this.api, []]]);
    for (const key of new Set([...this.#unsent, ...stored.filter((key) => key.startsWith(this.prefix))])) {
      try {
        const [api, viewing] = JSON.parse(key.slice(this.prefix.length));
        if (!waiting.has(api)) waiting.set(api, []);
        waiting.get(api).push({ key, viewing });
      } catch {
        this.#forget(key);
      }
    }
    return waiting;
  }

  async #sendAll() {
    for (const [api, entries] of this.#waiting()) {
      while (entries.length) {
        const batch = entries.splice(0, MAX_PER_REQUEST);
        try {
          await this.post(api, { shown: batch.map(({ viewing }) => viewing) }, "viewings/");
        } catch (error) {
          if (transientFailure(error) && api === this.api) throw error;
          if (transientFailure(error)) break;
          // A refusal, such as for a deleted recording, would be repeated on every retry.
        }
        for (const { key } of batch) this.#forget(key);
      }
    }
  }

  #forget(key) {
    this.#unsent.delete(key);
    this.storage?.removeItem(key);
  }
}

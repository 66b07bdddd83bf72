/**
 * What has been on screen, on its way to the server. Each sight is a storage key of its own, and
 * sending one twice is harmless, so any page of the same user may send what it finds.
 */

import { passingFailure } from "./outbox.js";

/** @typedef {{start: number, stop: number, revision: number | null, proposal: number | null, on_measuring_lead?: boolean}} Sight */

const FORMAT = 1;
const GATHER_MS = 3000;
const MAX_PER_REQUEST = 500;

export class Sightings {
  /** Everything that this page has shown, sent or not. @type {Sight[]} */
  shown = [];
  #noted = new Set();
  /** The keys that wait, for a browser that will not store them. */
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

  /** @param {Sight} sight @returns {boolean} Whether it is new. */
  note({ start, stop, revision, proposal, on_measuring_lead }) {
    const sight = { start, stop, revision, proposal, on_measuring_lead };
    const key = this.prefix + JSON.stringify([this.api, sight]);
    if (this.#noted.has(key)) return false;
    this.#noted.add(key);
    this.#unsent.add(key);
    this.shown = [...this.shown, sight];
    try {
      this.storage?.setItem(key, "");
    } catch {
      // It then waits in this page only.
    }
    this.#sendSoon();
    return true;
  }

  /** Sends now. Rejects if what was shown of the open recording has not arrived. */
  flush() {
    this.stop();
    const sending = this.#queue.then(() => this.#sendAll());
    this.#queue = sending.catch(() => this.#sendSoon());
    return sending;
  }

  /** Stops trying. What is unsent stays in storage. */
  stop() {
    clearTimeout(this.#timer);
    this.#timer = null;
  }

  #sendSoon() {
    this.#timer ??= setTimeout(() => this.flush().catch(() => {}), GATHER_MS);
  }

  /** @returns {Map<string, {key: string, sight: Sight}[]>} By recording, the open one first. */
  #waiting() {
    const stored = Array.from({ length: this.storage?.length ?? 0 }, (_, at) => this.storage.key(at));
    const waiting = new Map([[this.api, []]]);
    for (const key of new Set([...this.#unsent, ...stored.filter((key) => key.startsWith(this.prefix))])) {
      try {
        const [api, sight] = JSON.parse(key.slice(this.prefix.length));
        if (!waiting.has(api)) waiting.set(api, []);
        waiting.get(api).push({ key, sight });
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
          await this.post(api, { shown: batch.map(({ sight }) => sight) }, "viewings/");
        } catch (error) {
          if (passingFailure(error) && api === this.api) throw error;
          if (passingFailure(error)) break;
          // A refusal, as for a recording that is gone, would be the same every time.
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

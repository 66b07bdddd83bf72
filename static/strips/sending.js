/** Sends labelled strips in order, and keeps each in the browser's storage until the server has it. */

import { randomUuid, transientFailure } from "../editor/saving/outbox.js";
import { request } from "../lib/api.js";

const FORMAT = 1;
const RETRY_MS = 3000;
const TIMEOUT_MS = 20_000;

/**
 * @typedef {object} Entry
 * @property {string} key Its place in storage. Keys sort by time.
 * @property {string} address
 * @property {{name: string, url: string}} strip
 * @property {object} body
 * @property {string} [refusal] Why the server refused it. It then waits for the user.
 */

/** Emits "change", and "sent" with the `address` and the server's `strip`. */
export class Sender extends EventTarget {
  /** @type {Entry[]} */
  entries = [];
  /** "offline" or "signed_out", while sending fails. */
  failure = null;
  /** False while the browser refuses to store entries. */
  isStored = true;
  #running = null;

  /** Takes over what earlier pages of this user left unsent. @param {Storage | null} storage */
  constructor(storage, user) {
    super();
    Object.assign(this, { storage, user, prefix: `beatmark.strips.${FORMAT}.${user}.` });
    const keys = Object.keys(storage ?? {}).filter((key) => key.startsWith(this.prefix));
    this.entries = keys.sort().map((key) => ({ ...JSON.parse(storage.getItem(key)), key }));
  }

  get waiting() {
    return this.entries.filter(({ refusal }) => !refusal);
  }

  add(address, { name, url }, labels) {
    const body = { ...labels, request_id: randomUuid(), user: this.user };
    const entry = {
      key: `${this.prefix}${Date.now()}-${body.request_id}`,
      address,
      strip: { name, url },
      body,
    };
    this.entries.push(entry);
    this.#store(entry);
    return this.flush();
  }

  /** @param {Entry} entry */
  discard(entry) {
    this.entries = this.entries.filter((other) => other !== entry);
    this.storage?.removeItem(entry.key);
    this.dispatchEvent(new Event("change"));
  }

  /** Resolves when nothing more can be sent now. */
  flush() {
    this.dispatchEvent(new Event("change"));
    return (this.#running ??= this.#sendAll().finally(() => (this.#running = null)));
  }

  #store(entry) {
    try {
      this.storage.setItem(entry.key, JSON.stringify({ ...entry, refusal: undefined }));
    } catch {
      this.isStored = false;
    }
  }

  async #sendAll() {
    for (let entry; (entry = this.waiting[0]);) {
      try {
        const strip = await request("POST", entry.address, entry.body, {
          signal: AbortSignal.timeout(TIMEOUT_MS),
        });
        this.failure = null;
        // A strip that was labelled again meanwhile builds on this save.
        for (const later of this.waiting.slice(1).filter(({ address }) => address === entry.address)) {
          later.body.base_revision = strip.revision;
          this.#store(later);
        }
        this.dispatchEvent(new CustomEvent("sent", { detail: { address: entry.address, strip } }));
        this.discard(entry);
      } catch (error) {
        this.failure = transientFailure(error);
        if (!this.failure) entry.refusal = error.message;
        this.dispatchEvent(new Event("change"));
        if (this.failure) return void setTimeout(() => this.flush(), RETRY_MS);
      }
    }
  }
}

/** Sends verdicts on episodes one at a time, in the order in which they were given, and undoes them. */

import { randomUuid } from "../editor/saving/outbox.js";
import { config, send } from "./recording.js";

const RETRY_MS = 3000;

/** Emits "change" when `waiting` or `isOffline` changes. */
export class Verdicts extends EventTarget {
  /** The version of the labels that are on screen. */
  version = null;
  waiting = 0;
  isOffline = false;
  #queue = Promise.resolve();
  /** The saved verdicts, oldest first. @type {{edit: number, episode: object}[]} */
  #saved = [];

  /** Resolves once everything that was given so far has been answered. */
  get settled() {
    return this.#queue;
  }

  /** @param {string | null} outcome */
  decide(episode, outcome) {
    const { kind, start, stop } = episode;
    return this.#inTurn(async () => {
      const answer = await this.#post("bulk/episode/", { kind, start, stop, outcome, base: this.version });
      this.#saved.push({ edit: answer.edit, episode });
      return answer;
    });
  }

  /** Resolves with the episode whose verdict was undone, or with nothing if there is none. */
  undo() {
    return this.#inTurn(async () => {
      if (!this.#saved.length) return null;
      await this.#post("bulk/undo/", { edit: this.#saved.at(-1).edit });
      return this.#saved.pop().episode;
    });
  }

  #inTurn(action) {
    this.#set({ waiting: this.waiting + 1 });
    const done = this.#queue
      .then(action)
      .finally(() => this.#set({ waiting: this.waiting - 1, isOffline: false }));
    this.#queue = done.catch(() => {});
    return done;
  }

  /** A request that may not have arrived is sent again with the same id, which is harmless. */
  async #post(path, body) {
    const request = { ...body, request_id: randomUuid(), user: config.user };
    for (;;) {
      try {
        const answer = await send("POST", path, request);
        this.version = answer.version;
        return answer;
      } catch (error) {
        if (![0, 502, 503, 504].includes(error.status)) throw error;
        this.#set({ isOffline: true });
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  }

  #set(values) {
    Object.assign(this, values);
    this.dispatchEvent(new Event("change"));
  }
}

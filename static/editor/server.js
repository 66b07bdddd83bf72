/** The API of one recording, as the editor uses it. */

import { requestWithJobs as request } from "../lib/job_requests.js";
import { Strip } from "./signal/strip.js";

/** @import { Range } from "./labels/types.js" */

/** A save with no answer by then is sent again. A bulk edit gets longer, since it may have to fit a model. */
const SAVE_TIMEOUT_MS = 20_000;
const BULK_TIMEOUT_MS = 120_000;
const STRIPS_KEPT = 40;

/** Posts to any recording's API. Naming the `user` lets the server refuse if somebody else has signed in since. */
export const postAs = (user) => (api, body, path) => {
  const timeoutMs = path.startsWith("bulk/") ? BULK_TIMEOUT_MS : SAVE_TIMEOUT_MS;
  return request("POST", api + path, { ...body, user }, { timeoutMs });
};

export class Server {
  #strips = new Map();
  #silent = false;

  /** @param {string} api @param {number | null} author Whose reading a reviewer is looking at. */
  constructor(api, author) {
    Object.assign(this, { api, author });
  }

  /** @param {string} path @param {Record<string, unknown>} [query] Null and undefined values are left out. */
  get(path, query = {}, options = {}) {
    const given = Object.entries(query).filter(([, value]) => value !== null && value !== undefined);
    const url = this.api + path + (given.length ? `?${new URLSearchParams(given)}` : "");
    return this.#request("GET", url, undefined, options);
  }

  post(path, body, options = {}) {
    return this.#request("POST", this.api + path, body, options);
  }

  /** From now on, no request is sent, and those under way never settle. */
  silence() {
    this.#silent = true;
  }

  #request(...parts) {
    const never = new Promise(() => {});
    return this.#silent ? never : request(...parts).finally(() => this.#silent && never);
  }

  /** @param {number} index */
  segment(index) {
    return this.get(`segments/${index}/`, { author: this.author });
  }

  /** @param {string} lead @param {Range} range @param {number} measuringFs @returns {Promise<Strip>} */
  strip(lead, { start, stop }, measuringFs) {
    const key = `${start}-${stop}-${lead}`;
    let strip = this.#strips.get(key);
    if (!strip) {
      strip = this.get("signal/", { start, stop, lead }).then((answer) => Strip.from(answer, measuringFs));
      strip.catch(() => this.#strips.delete(key));
    }
    this.#strips.delete(key);
    this.#strips.set(key, strip);
    if (this.#strips.size > STRIPS_KEPT) this.#strips.delete(this.#strips.keys().next().value);
    return strip;
  }
}

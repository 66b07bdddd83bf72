/** Holds the answer to the latest request. One request runs at a time, and superseded ones are dropped. */

export class LatestRequest {
  /** The last answer. It stays on screen while the next one loads, or if fetching it again fails. */
  shown = null;
  error = null;
  loading = false;
  #wanted = null;
  #answered = null;
  #turn = 0;
  #expired = false;
  #superseded = new AbortController();
  #asking = Promise.resolve();

  /**
   * @param {(question: object, superseded: AbortSignal) => Promise<object>} fetch
   * @param {() => void} changed
   */
  constructor(fetch, changed) {
    Object.assign(this, { fetch, changed });
  }

  /** The answer to the current request, or null. Edits may only be based on this answer. */
  get value() {
    return this.#answered === this.#wanted && !this.error ? this.shown : null;
  }

  /** Makes the next `ask` fetch again, even for the same request. */
  expire() {
    this.#expired = true;
  }

  /** @param {object | null} question Null drops the answer. */
  ask(question) {
    const wanted = question && JSON.stringify(question);
    if (wanted === this.#wanted && !this.#expired) return;
    if (wanted !== this.#wanted) {
      this.#superseded.abort();
      this.#superseded = new AbortController();
    }
    const turn = ++this.#turn;
    [this.#wanted, this.#expired, this.error, this.loading] = [wanted, false, null, question !== null];
    if (question === null) this.shown = null;
    else this.#asking = this.#asking.then(() => turn === this.#turn && this.#answer(question, turn));
  }

  async #answer(question, turn) {
    let [answer, error] = [null, null];
    try {
      answer = await this.fetch(question, this.#superseded.signal);
    } catch (thrown) {
      error = thrown;
    }
    if (turn !== this.#turn) return;
    if (error && this.#answered === this.#wanted) answer = this.shown;
    [this.shown, this.#answered, this.error, this.loading] = [answer, this.#wanted, error, false];
    // The listener runs outside the queue, so that an error in it cannot stop later requests.
    queueMicrotask(this.changed);
  }
}

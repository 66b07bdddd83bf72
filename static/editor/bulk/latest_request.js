/** The answer to the latest of a run of questions. One is asked at a time, and overtaken ones are dropped. */

export class Fetched {
  /** The last answer, to keep on screen while the next is on its way, or the same cannot be had again. */
  shown = null;
  error = null;
  loading = false;
  #wanted = null;
  #answered = null;
  #turn = 0;
  #expired = false;
  #asking = Promise.resolve();

  /** @param {(question: object) => Promise<object>} fetch @param {() => void} changed */
  constructor(fetch, changed) {
    Object.assign(this, { fetch, changed });
  }

  /** The answer to the present question, or null. Only this may be acted on. */
  get value() {
    return this.#answered === this.#wanted && !this.error ? this.shown : null;
  }

  /** The next `ask` fetches again, even for the same question. */
  expire() {
    this.#expired = true;
  }

  /** @param {object | null} question Null drops the answer. */
  ask(question) {
    const wanted = question && JSON.stringify(question);
    if (wanted === this.#wanted && !this.#expired) return;
    const turn = ++this.#turn;
    [this.#wanted, this.#expired, this.error, this.loading] = [wanted, false, null, question !== null];
    if (question === null) this.shown = null;
    else this.#asking = this.#asking.then(() => turn === this.#turn && this.#answer(question, turn));
  }

  async #answer(question, turn) {
    let [answer, error] = [null, null];
    try {
      answer = await this.fetch(question);
    } catch (thrown) {
      error = thrown;
    }
    if (turn !== this.#turn) return;
    if (error && this.#answered === this.#wanted) answer = this.shown;
    [this.shown, this.#answered, this.error, this.loading] = [answer, this.#wanted, error, false];
    // Apart from the queue, so that a listener's fault cannot stop later questions.
    queueMicrotask(this.changed);
  }
}

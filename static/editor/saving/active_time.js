/** How long a person works on each segment. The totals only grow, so sending them twice is harmless. */

/** Reading a strip takes a while with no key or click. After this long, the person is taken to have left. */
const IDLE_AFTER_MS = 30_000;

export class ActiveTime {
  #totals = new Map();
  #unsent = new Set();
  #segment = null;
  #since = 0;
  #until = 0;

  /** @param {(spent: {segment: number, active_ms: number}[]) => Promise<unknown>} send */
  constructor(send, now = () => performance.now()) {
    Object.assign(this, { send, now });
  }

  /** The person did something with this segment on screen. With null, the page has gone out of sight. */
  use(segment) {
    this.#count();
    this.#segment = segment;
    this.#until = this.now() + IDLE_AFTER_MS;
  }

  /** Sends the totals that have grown. After a failure they go with the next. */
  async flush() {
    this.#count();
    const segments = [...this.#unsent];
    if (!segments.length) return;
    this.#unsent.clear();
    try {
      await this.send(
        segments.map((segment) => ({ segment, active_ms: Math.round(this.#totals.get(segment)) })),
      );
    } catch {
      for (const segment of segments) this.#unsent.add(segment);
    }
  }

  #count() {
    const now = this.now();
    const ms = Math.min(now, this.#until) - this.#since;
    this.#since = now;
    if (this.#segment === null || ms <= 0) return;
    this.#totals.set(this.#segment, (this.#totals.get(this.#segment) ?? 0) + ms);
    this.#unsent.add(this.#segment);
  }
}

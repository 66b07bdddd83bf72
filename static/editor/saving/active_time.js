/** How long a user works on each segment. The totals only grow, so sending them twice is harmless. */

/** Reading a strip can take a while without input. After this long without any, the user counts as idle. */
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

  /** Records activity on this segment. Null means that the page is hidden. */
  use(segment) {
    this.#count();
    this.#segment = segment;
    this.#until = this.now() + IDLE_AFTER_MS;
  }

  /** Sends the totals that have grown. After a failure, they are sent with the next flush. */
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

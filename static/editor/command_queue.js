/** Runs commands in the order of their key presses, so that none acts on a segment that is being left. */

/** @import { Command } from "./define_command.js" */

/** A key that has waited longer is dropped: the user no longer expects it to act. */
const MAX_QUEUED_MS = 5000;

export class CommandQueue {
  #running = [];
  #waiting = [];

  /**
   * @param {(command: Command) => Promise<boolean>} perform Says whether the command was done.
   * @param {(commands: Command[]) => void} dropped
   */
  constructor(perform, dropped, now = () => performance.now()) {
    Object.assign(this, { perform, dropped, now });
  }

  get queued() {
    return this.#waiting.length > 0;
  }

  /** @param {Command} command @param {boolean} [held] Whether its key is repeating. */
  take(command, held = false) {
    // Paging counts from the segment being loaded, so it need not wait for earlier paging.
    const free = !this.queued && this.#running.every(({ pages }) => pages && command.pages);
    const again = [...this.#running, ...this.#waiting.map((turn) => turn.command)].includes(command);
    if (free) this.#start(command);
    else if (!held && !command.noTypeAhead && !(command.noOverlap && again))
      this.#waiting.push({ command, since: this.now() });
  }

  /** Takes the queued keys out, and returns their commands' ids. */
  drain() {
    return this.#waiting.splice(0).map(({ command }) => command.id);
  }

  /** Drops the queued keys, for example when a dialog has opened since they were pressed. */
  clear() {
    const commands = this.#waiting.splice(0).map(({ command }) => command);
    if (commands.length) this.dropped(commands);
  }

  async #start(command) {
    this.#running.push(command);
    let done = false;
    try {
      done = await this.perform(command);
    } finally {
      this.#running.splice(this.#running.indexOf(command), 1);
      if (!done || this.now() - this.#waiting[0]?.since > MAX_QUEUED_MS) this.clear();
      if (!this.#running.length && this.queued) this.#start(this.#waiting.shift().command);
    }
  }
}

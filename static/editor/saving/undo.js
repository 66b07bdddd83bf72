/** Undo and redo. */

import { LayerLocked, Refusal } from "../labels/rules.js";

/**
 * @typedef {object} Undoable
 * @property {string} name
 * @property {() => Undoable | null | Promise<Undoable | null>} revert Reverts the edit, and returns its opposite.
 * @property {boolean} [partial] Whether the revert that gave this entry had to leave approved layers as they are.
 * @property {string} [run] Quick successive entries with the same `run`, such as nudges, are one.
 */

const RUN_MS = 1000;
const MAX_ENTRIES = 500;

/** A revert throws this when none of its edit is left. The entry is then dropped, so that the next can be reached. */
export class NothingToRevert extends Refusal {
  /** @param {string} name */
  constructor(name) {
    super(`Nothing changed: the marks of ${name} have been changed since.`);
  }
}

export class UndoStack {
  /** @type {Undoable[]} */
  past = [];
  /** @type {Undoable[]} */
  future = [];
  /** The entries that a locked layer has refused, which the user has been told about. */
  #refused = new WeakSet();
  #lastAt = 0;
  #queue = Promise.resolve();

  /** @param {Undoable} entry */
  push(entry, now = Date.now()) {
    const last = this.past.at(-1);
    const continues = entry.run && entry.run === last?.run && now - this.#lastAt < RUN_MS;
    this.past.push(continues ? chain(this.past.pop(), entry) : entry);
    if (this.past.length > MAX_ENTRIES) this.past.shift();
    this.future = [];
    this.#lastAt = now;
  }

  /** @returns {Promise<string | null>} The name of what was undone. */
  undo() {
    return this.#move("past", "future");
  }

  redo() {
    return this.#move("future", "past");
  }

  /** Records a revert that failed at first but succeeded on a later retry. @param {Undoable} opposite */
  reverted(entry, opposite) {
    if (this.past.includes(entry)) this.#cross(entry, opposite, "past", "future");
    else this.#cross(entry, opposite, "future", "past");
  }

  #cross(entry, opposite, from, to) {
    this[from] = this[from].filter((other) => other !== entry);
    if (opposite) this[to].push(opposite);
    this.#lastAt = 0;
  }

  /** Reverts run one at a time, since a revert may have to fetch its segment. */
  #move(from, to) {
    const moved = this.#queue.then(() => this.#revertNext(from, to));
    this.#queue = moved.catch(() => {});
    return moved;
  }

  /**
   * An entry whose revert is refused stays on its stack. If a locked layer refuses the newest entry a second
   * time, all locked entries are skipped, so that they do not block older edits elsewhere.
   */
  async #revertNext(from, to) {
    let firstRefusal;
    for (const entry of this[from].toReversed()) {
      try {
        this.#cross(entry, await entry.revert(), from, to);
        return entry.name;
      } catch (error) {
        if (error instanceof NothingToRevert) this.#cross(entry, null, from, to);
        if (!(error instanceof LayerLocked)) throw error;
        if (!firstRefusal && !this.#refused.has(entry)) {
          this.#refused.add(entry);
          if (this[from].length > 1)
            error.message += ` ${from === "past" ? "Undo" : "Redo"} again to skip this edit.`;
          throw error;
        }
        firstRefusal ??= error;
      }
    }
    if (firstRefusal) throw firstRefusal;
    return null;
  }
}

function chain(first, second) {
  return {
    name: first.name,
    run: first.run,
    async revert() {
      const ways = [];
      for (const entry of [second, first]) {
        try {
          ways.push(await entry.revert());
        } catch (error) {
          if (!(error instanceof NothingToRevert)) throw error;
        }
      }
      if (!ways.length) throw new NothingToRevert(first.name);
      return ways.reduce((earlier, later) => chain(earlier, later));
    },
  };
}

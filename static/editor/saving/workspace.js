/** The loaded segments, each both as the server has it and with the user's edits. */

import { followRhythm } from "../labels/af_beats.js";
import { mergeWithinRules } from "../labels/merge.js";
import { alike, coalesce } from "../labels/rhythm.js";
import { LayerLocked, Refusal, changedLayers, sameLabels } from "../labels/rules.js";
import { brokenLock, join, marksOnly, within } from "../labels/segments.js";
import { Emitter } from "./emitter.js";

/** @import { Labels, Segment } from "../labels/types.js" */
/**
 * @typedef {object} Work
 * @property {Segment} segment The base: what the next save is made against.
 * @property {Labels} labels What the user sees. The very same object as `segment` when nothing is unsent.
 * @property {number} loadedAt
 *
 * @typedef {{index: number, before: Labels, after: Labels}[]} Step One edit, over adjacent segments.
 */

/** Emits "edit" when the user changed labels, and "change" on any change; `detail` lists the segments. */
export class Workspace extends Emitter {
  /** @type {Map<number, Work>} */
  works = new Map();
  /** Segments in a save that has no answer yet. */
  sending = new Set();
  #loading = new Map();
  #epoch = 0;

  /** @param {number} fs @param {(index: number) => Promise<Segment>} fetchSegment */
  constructor(fs, fetchSegment) {
    super();
    this.fs = fs;
    this.fetchSegment = fetchSegment;
  }

  /** @param {number} index */
  get(index) {
    return this.works.get(index);
  }

  /** @param {number} index */
  isUnsent(index) {
    const work = this.get(index);
    return Boolean(work) && (work.labels !== work.segment || this.sending.has(index));
  }

  /** The indices of the segments that the server may not have yet, in order. */
  unsent() {
    return [...this.works.keys()].filter((index) => this.isUnsent(index)).sort((a, b) => a - b);
  }

  /** The segment, fetched if it is missing or older than `maxAgeMs`. @returns {Promise<Work>} */
  async load(index, maxAgeMs = Infinity) {
    const work = this.get(index);
    if (work && (this.isUnsent(index) || Date.now() - work.loadedAt < maxAgeMs)) return work;
    if (!this.#loading.has(index)) {
      const fetching = this.#fetch(index).finally(() => this.#loading.delete(index));
      this.#loading.set(index, fetching);
    }
    return this.#loading.get(index);
  }

  async #fetch(index) {
    const [base, epoch] = [this.get(index)?.segment, this.#epoch];
    const segment = await this.fetchSegment(index);
    if (epoch !== this.#epoch) return this.#fetch(index);
    // If a save finished during the fetch, the fetched segment is older than the loaded one.
    if (this.get(index)?.segment === base || !this.get(index)) this.receive(segment);
    return this.get(index);
  }

  /** Takes the server's state, unless the segment has unsent edits. Saving those will merge the two. */
  receive(segment) {
    if (!this.isUnsent(segment.index)) this.put(segment, segment);
  }

  /** Sets a segment's base and labels. @param {Segment} segment @param {Labels} labels */
  put(segment, labels) {
    const work = this.get(segment.index) ?? {};
    const unsent = sameLabels(segment, labels) ? segment : marksOnly(labels);
    this.works.set(segment.index, Object.assign(work, { segment, labels: unsent, loadedAt: Date.now() }));
    this.#emit("change", [segment.index]);
  }

  /** After a bulk change on the server, fetches the segments near `indices` again and drops the rest. */
  async reload(...indices) {
    this.#epoch += 1;
    const near = (held) => indices.some((index) => Math.abs(held - index) <= 1);
    for (const [held, work] of this.works) {
      work.loadedAt = -Infinity;
      if (!near(held) && !this.isUnsent(held)) this.works.delete(held);
    }
    await Promise.all([...this.works.keys()].filter(near).map((held) => this.load(held)));
  }

  /** A segment's labels joined with its neighbours' labels, including unsent edits. @returns {Labels} */
  around(index) {
    const { segment, labels } = this.get(index);
    const side = (neighbour, range) => this.get(neighbour)?.labels ?? within(segment.context, range);
    return join([
      side(index - 1, { start: 0, stop: segment.start }),
      labels,
      side(index + 1, { start: segment.stop, stop: Infinity }),
    ]);
  }

  /**
   * Applies an edit to a segment, and to a neighbour if the edit reaches it: all or nothing.
   * @param {number} index
   * @param {(labels: Labels) => Labels} change
   * @param {{restoring?: boolean}} [options] A restored state comes with its own beats, whatever its rhythm.
   * @returns {Step} Empty if nothing changed.
   */
  edit(index, change, { restoring = false } = {}) {
    const held = [index - 1, index, index + 1].filter((near) => this.get(near));
    const before = this.around(index);
    let after = change(before);
    if (!restoring)
      after = followRhythm(
        before,
        after,
        held.map((near) => this.get(near).segment),
      );
    const [start, stop] = [this.get(held[0]).segment.start, this.get(held.at(-1)).segment.stop];
    for (const beyond of [
      { start: 0, stop: start },
      { start: stop, stop: Infinity },
    ]) {
      if (changedLayers(within(before, beyond), within(after, beyond)).length) {
        throw new Refusal("This edit reaches the neighbouring segment, which has not loaded yet.");
      }
    }
    return this.#commit(held, after);
  }

  /** Applies an edit to these adjacent segments, which are all loaded. @returns {Step} */
  editSeveral(indices, change) {
    return this.#commit(indices, change(join(indices.map((index) => this.get(index).labels))));
  }

  /** Reverts a step, keeping later changes. @param {Step} step @returns {Step} The way back. */
  revert(step) {
    const indices = step.map(({ index }) => index);
    const [after, before] = ["after", "before"].map((side) => join(step.map((part) => part[side])));
    const now = join(indices.map((index) => this.get(index).labels));
    return this.#commit(indices, mergeWithinRules(after, before, now, "mine", this.fs).labels);
  }

  #commit(indices, labels) {
    const parts = indices.map((index) => {
      const { segment, labels: before } = this.get(index);
      return { segment, before, after: within(labels, segment) };
    });
    const lock = brokenLock(parts);
    if (lock && this.get(lock.index).segment.layers[lock.layer].state === "off")
      throw new LayerLocked(`This project does not label ${lock.layer}.`);
    if (lock) {
      throw new LayerLocked(
        `The ${lock.layer} layer of segment ${lock.index + 1} is approved. A reviewer can reopen it under More.`,
      );
    }
    const step = [];
    for (const { segment, before, after } of parts) {
      if (changedLayers(before, after).includes("rhythm"))
        after.rhythm = coalesce(after.rhythm, (a, b) => alike(a, b) && a.origin === "edited");
      if (changedLayers(before, after).length) step.push({ index: segment.index, before, after });
    }
    this.#write(step.map(({ index, after }) => [index, after]));
    return step;
  }

  /**
   * Saves that the user has looked at a mark. This is not an edit, and cannot be undone.
   * @param {Labels} labels
   */
  putSeen(index, labels) {
    if (!sameLabels(this.get(index).labels, labels)) this.#write([[index, labels]]);
  }

  #write(entries) {
    if (!entries.length) return;
    for (const [index, labels] of entries) {
      const work = this.get(index);
      work.labels = sameLabels(work.segment, labels) ? work.segment : labels;
    }
    const indices = entries.map(([index]) => index);
    this.#emit("edit", indices);
    this.#emit("change", indices);
  }

  #emit(type, indices) {
    this.dispatchEvent(new CustomEvent(type, { detail: indices }));
  }
}

/**
 * The editor's state: the segment on screen and the selection. Every edit of labels goes through this class.
 */

import { changedDisplay, rememberDisplay } from "./display.js";
import { editsWaves } from "./labels/beats.js";
import { Refusal } from "./labels/rules.js";
import { stretchOf } from "./labels/tracks.js";
import { BulkEdits } from "./saving/bulk.js";
import { Emitter } from "./saving/emitter.js";
import { NothingToRevert, UndoStack } from "./saving/undo.js";

/** @import { Beat, Labels, Range } from "./labels/types.js" */
/** @import { Step, Workspace } from "./saving/workspace.js" */
/** @import { Strip } from "./signal/strip.js" */
/** @import { Comparison } from "./team/comparison.js" */
/** @typedef {"sample" | "p_onset" | "p_end" | "qrs_onset" | "qrs_end" | "t_end"} Mark */

/** Signal on each side of a segment: context to look at, and room for the filters to settle. */
const MARGIN_S = 3;
const FRESH_MS = 15_000;
/** This delay lets a new segment reach the screen before prefetching the next one competes with it. */
const PREFETCH_AFTER_MS = 90;

/**
 * Emits "render" before the next frame when anything changed, "say" with a message for the user,
 * "labelled" when the server's labels or review states changed, and "expect" with the `index` and
 * `strips` of the segment that is likely to come next.
 */
export class Editor extends Emitter {
  /** The segment on screen, and the one that is being fetched to replace it. */
  index = null;
  wanted = null;
  /** Resolves to whether the latest navigation reached its segment. */
  arrival = Promise.resolve(true);
  /** The leads of that segment, unfiltered. @type {Map<string, Strip>} */
  strips = new Map();
  /** @type {{id: number, mark: Mark} | null} */
  selection = null;
  /**
   * A stretch chosen for painting. With an `anchor` it is still open, and runs from there to the selected
   * beat. A `rough` one was drawn on the overview.
   * @type {Range & {anchor?: Range, rough?: boolean} | null}
   */
  range = null;
  /** The labels as they would be if the current drag ended now. @type {Labels | null} */
  preview = null;
  /** @type {Range | null} */
  calipers = null;
  /** Whether the view in which a resting ECG is measured lies over the paper. */
  measuring = false;
  /** The custom mark that the keys act on. @type {import("./labels/types.js").CustomMark | null} */
  customMark = null;
  /** The custom label that the pointer draws, by the ids of its set and label. @type {{set: number, label: number} | null} */
  pen = null;
  /** Whether new spans and points are put on one lead. */
  onOneLead = false;
  /** What a click on the trace sets. @type {Mark} */
  tool = "t_end";
  overview = null;
  /** How many steps the overview is zoomed in. */
  zoom = 0;
  /** An episode that was painted roughly, while its edges are being set. */
  episode = null;
  /** Warnings from all over the recording, while the user steps through them. */
  worklist = null;
  /** @type {import("./actions/doubts.js").DoubtTrail} */
  doubts = null;
  /** The segment's lease, provenance and threads, once they have come. */
  segmentContext = null;
  /** The latest comparison, which may be of a segment that has been left. @type {Comparison | null} */
  compared = null;
  /** @type {import("./saving/active_time.js").ActiveTime | null} */
  activeTime = null;
  /** @type {import("./command_queue.js").CommandQueue | null} */
  commandQueue = null;
  /** @type {import("./view/paper.js").Paper | null} */
  paper = null;
  /** Opens another recording or reading, and then says `message`. @type {(url: string, message?: string) => Promise<void>} */
  leaveFor = null;
  undo = new UndoStack();
  #closing = new AbortController();
  /** Aborted when the editor is closed. */
  signal = this.#closing.signal;
  #frame = null;
  /** Whether the user last paged forward (1) or back (-1). */
  #heading = 1;
  #visit = 0;
  #overviewsAsked = 0;

  /** @param {{config: object, recording: object, server: object, workspace: Workspace, outbox: object, sightings: object, display: object, confirm: Function}} parts */
  constructor(parts) {
    super();
    Object.assign(this, parts);
    this.bulk = new BulkEdits(this, parts.confirm);
    this.workspace.addEventListener("change", () => this.invalidate());
    this.outbox.addEventListener("status", () => this.invalidate());
  }

  /** Listens to something that outlives this editor, such as the window, until the editor is closed. */
  listen(target, type, listener, options) {
    target.addEventListener(type, listener, { ...options, signal: this.signal });
  }

  /** Calls `resized` whenever an element's size changes, until the editor is closed. */
  watchSize(node, resized) {
    const observer = new ResizeObserver(resized);
    observer.observe(node);
    this.signal.addEventListener("abort", () => observer.disconnect());
  }

  /** From now on, no event is emitted and no request is answered, so whatever still waits does nothing. */
  close() {
    this.#closing.abort();
    this.outbox.stop();
    for (const part of [this, this.workspace, this.outbox, this.server]) part.silence();
  }

  /** Whether this is a reviewer's read-only look at a reading. */
  get reviewing() {
    return this.server.author !== null;
  }

  /** Whether the labels on screen are a reviewer's draft over others' readings. */
  get adjudicating() {
    return !this.reviewing && this.segment.adjudicated.length > 0;
  }

  get comparison() {
    return this.compared?.index === this.index ? this.compared : null;
  }

  get segment() {
    return this.workspace.get(this.index).segment;
  }

  /** The labels on screen, with the neighbouring segments'. @returns {Labels} */
  get labels() {
    return this.preview ?? this.workspace.around(this.index);
  }

  /** The objects that `labels` is built from. A view need not redraw while they stay the same. */
  get sources() {
    return [-1, 0, 1].map((step) => this.workspace.get(this.index + step)?.labels);
  }

  /** The beats of this segment. @returns {Beat[]} */
  get beats() {
    return this.workspace.get(this.index).labels.beats;
  }

  /** @returns {Beat | undefined} */
  get beat() {
    return this.beats.find((beat) => beat.id === this.selection?.id);
  }

  /** The selected beat's stretch; the first and last beat's reach to the segment's edges. @returns {Range} */
  get stretch() {
    const { beats, beat, segment } = this;
    if (!beat) return { start: segment.start, stop: segment.stop };
    const at = beats.indexOf(beat);
    const { start, stop } = stretchOf(beats, at, this.recording.fs);
    return { start: at === 0 ? segment.start : start, stop: at === beats.length - 1 ? segment.stop : stop };
  }

  /** Waves belong to the measuring lead, since a T wave ends at another time in each lead. */
  get showsMeasuringLead() {
    return this.display.leads.includes(this.recording.lead);
  }

  /** The lead on which marks are drawn: the measuring lead whenever it is shown. */
  get markedLead() {
    return this.showsMeasuringLead ? this.recording.lead : this.display.leads[0];
  }

  /** @param {number} sample */
  indexAt(sample) {
    const { segment_samples, segments } = this.recording;
    return Math.max(0, Math.min(segments - 1, Math.floor(sample / segment_samples)));
  }

  /** Whether a range lies within the segment on screen. @param {Range} range */
  holds({ start, stop }) {
    return this.segment.start <= start && stop <= this.segment.stop;
  }

  /** Updates display state. It does not change the labels. */
  set(fields) {
    Object.assign(this, fields);
    this.invalidate();
  }

  invalidate() {
    if (this.index !== null) this.#frame ??= requestAnimationFrame(() => this.render());
  }

  /**
   * Updates the views. After a key press, calling this at once uses the time before the next frame is due.
   */
  render() {
    if (this.#frame === null) return;
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    this.emit("render");
  }

  emit(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  /** @param {string} text @param {"info" | "warn" | "bad"} [tone] */
  say(text, tone = "info") {
    this.emit("say", { text, tone });
  }

  /**
   * Runs an action, and tells the user if the rules or the server refuse it. Returns whether it succeeded.
   */
  async attempt(action) {
    try {
      await action();
      return true;
    } catch (error) {
      if (error.status === 401) this.emit("signed_out");
      else if (error instanceof Refusal || "status" in error) this.say(error.message, "bad");
      else throw error;
      return false;
    }
  }

  /** @param {Beat | undefined} beat @param {Mark} [mark] */
  select(beat, mark = "sample") {
    this.set({ selection: beat ? { id: beat.id, mark } : null, customMark: null });
    const anchor = this.range?.anchor;
    if (!anchor) return;
    const { stretch } = this;
    const [start, stop] = [Math.min(anchor.start, stretch.start), Math.max(anchor.stop, stretch.stop)];
    this.set({ range: { start, stop, anchor } });
  }

  /** Selects the beat of this segment that is nearest to a sample. */
  selectNear(sample, mark) {
    const distance = (beat) => Math.abs(beat.sample - sample);
    this.select(this.beats.toSorted((a, b) => distance(a) - distance(b))[0], mark);
  }

  /** Shows the segment that holds a sample, with the nearest beat selected. @param {Mark} [mark] */
  goTo(sample, mark) {
    const going = this.#goTo(sample, mark);
    this.arrival = going.then(
      () => this.wanted === this.index,
      () => false,
    );
    return going;
  }

  async #goTo(sample, mark) {
    const index = this.indexAt(sample);
    const visit = ++this.#visit;
    this.set({ wanted: index });
    try {
      const { display } = this;
      const [strips] = await Promise.all([this.#strips(index, display), this.workspace.load(index)]);
      if (visit !== this.#visit) return;
      if (index !== this.index) {
        this.#heading = index === this.index - 1 ? -1 : 1;
        // A closed range inside the segment being left is dropped, since it would be painted while off
        // screen.
        const range = this.range?.anchor || (this.range && !this.holds(this.range)) ? this.range : null;
        this.set({ preview: null, range, calipers: null });
      }
      this.set({ index, strips });
      this.selectNear(sample, mark);
    } finally {
      if (visit === this.#visit) this.set({ wanted: this.index });
    }
    // The delay runs from the next frame, which on a first opening comes long after this line.
    requestAnimationFrame(() =>
      setTimeout(() => visit === this.#visit && this.#lookAhead(), PREFETCH_AFTER_MS),
    );
  }

  async #lookAhead() {
    const [visit, { display }, index] = [this.#visit, this, this.index + this.#heading];
    this.prefetch();
    if (index < 0 || index >= this.recording.segments) return;
    const strips = await this.#strips(index, display).catch(() => null);
    if (strips && visit === this.#visit && display === this.display) this.emit("expect", { index, strips });
  }

  /** Fetches the neighbouring segments, and refreshes any that another tab or a reviewer may have changed. */
  prefetch(maxAgeMs = FRESH_MS) {
    const near = [0, 1, -1, 2].map((step) => this.index + step);
    const held = near.filter((index) => index >= 0 && index < this.recording.segments);
    return Promise.all(held.map((index) => this.warm(index, maxAgeMs)));
  }

  /** Prefetches a segment. A failure is reported only if the user goes there. */
  warm(index, maxAgeMs = FRESH_MS) {
    return Promise.allSettled([this.workspace.load(index, maxAgeMs), this.#strips(index, this.display)]);
  }

  async #strips(index, { leads }) {
    const { fs, length, segment_samples } = this.recording;
    const margin = Math.round(MARGIN_S * fs);
    const start = Math.max(0, index * segment_samples - margin);
    const stop = Math.min(length, (index + 1) * segment_samples + margin);
    const load = async (lead) => [lead, await this.server.strip(lead, { start, stop }, fs)];
    return new Map(await Promise.all(leads.map(load)));
  }

  /** @param {Partial<import("./display.js").Display>} choice */
  async show(choice) {
    const display = changedDisplay(this.display, choice, this.recording);
    const { index } = this;
    const strips = await this.#strips(index, display);
    if (index !== this.index || index !== this.wanted) return;
    this.set({ display, strips });
    rememberDisplay(display);
    setTimeout(() => this.#lookAhead(), PREFETCH_AFTER_MS);
  }

  /**
   * Edits the labels on screen. The edit saves itself and can be undone.
   * @param {string} name For "Undid …".
   * @param {(labels: Labels) => Labels} change
   * @param {{run?: string, restoring?: boolean, indices?: number[]}} [options] Quick repeats with the same `run`
   *   are undone together. `indices` are the loaded segments to edit, if it reaches beyond the neighbours.
   * @returns {Step} Empty if nothing changed.
   */
  edit(name, change, { run, restoring, indices } = {}) {
    this.requireEditable();
    this.emit("before_edit");
    this.set({ preview: null });
    const checked = (labels) => {
      const changed = change(labels);
      if (!restoring && editsWaves(labels, changed)) this.requireMeasuringLead();
      return changed;
    };
    const step = indices
      ? this.workspace.editSeveral(indices, checked)
      : this.workspace.edit(this.index, checked, { restoring });
    if (step.length) this.undo.push({ ...this.#undoable(name, step, this.index, this.beat), run });
    return step;
  }

  /** @param {"undo" | "redo"} verb */
  async undoOrRedo(verb) {
    const name = await this.undo[verb]().finally(() => this.invalidate());
    if (!name) return this.say(`Nothing to ${verb}.`);
    const [done, opposites] = verb === "undo" ? ["Undid", this.undo.future] : ["Redid", this.undo.past];
    this.say(`${done} ${name}${opposites.at(-1)?.partial ? ", apart from the approved layers" : ""}.`);
  }

  requireEditable() {
    if (this.reviewing)
      throw new Refusal(
        "You are reviewing this reading. Approve it, return it, or edit a copy with Shift B.",
      );
  }

  requireMeasuringLead() {
    if (this.showsMeasuringLead) return;
    throw new Refusal(`Waves belong to lead ${this.recording.lead}. Show that lead to edit them.`);
  }

  /** @param {Step} step */
  #undoable(name, step, index, beat) {
    const revert = async () => {
      await Promise.all(step.map((part) => this.workspace.load(part.index)));
      const back = this.workspace.revert(step);
      if (!back.length) throw new NothingToRevert(name);
      const sample = beat?.sample ?? index * this.recording.segment_samples;
      if (index !== this.index) this.attempt(() => this.goTo(sample));
      else if (this.beat?.id !== beat?.id) this.selectNear(sample);
      return this.#undoable(name, back, index, beat);
    };
    return { name, revert };
  }

  /** Waits until the server has every edit. */
  async requireSaved() {
    if (await this.outbox.flush()) return;
    throw new Refusal("Your edits are not saved yet, so this was not done. They are kept in this browser.");
  }

  /** Posts a review decision, and loads the segments in the answer. */
  async decide(path, body) {
    try {
      const answer = await this.server.post(path, body);
      for (const segment of answer.segments ?? []) this.workspace.receive(segment);
      return answer;
    } catch (error) {
      // A conflict means that the server has a newer state, which the user should see.
      if (error.status === 409) await this.reload();
      throw error;
    }
  }

  /** Makes the reviewer's own labels of a segment a copy of a submitted reading. */
  async beginAdjudicating(index, author = null) {
    await this.requireSaved();
    const segment = await this.server.post(`segments/${index}/adjudication/`, { author });
    if (!this.reviewing) this.workspace.receive(segment);
  }

  /** Fetches the overview. The answer to the newest request wins, whatever the order of arrival. */
  async fetchOverview() {
    const asking = ++this.#overviewsAsked;
    const overview = await this.server.get("overview/", { author: this.server.author });
    if (asking === this.#overviewsAsked) this.set({ overview });
    return overview;
  }

  /** Reloads the labels after the server has changed many segments at once. */
  async reload() {
    try {
      await this.workspace.reload(this.index ?? this.wanted, this.wanted);
    } finally {
      this.emit("labelled");
    }
  }
}

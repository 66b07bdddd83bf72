/** Stepping through the model's low-confidence marks (doubts) across the recording, most useful first. */

import { isOpen, withMarkSeen, valueOf } from "../labels/doubts.js";
import { goToEdge } from "./episodes.js";

/** @import { Editor } from "../editor.js" */
/** @import { Doubt } from "../labels/doubts.js" */

const MAX_LISTED = 30;
/** Accepting a doubt changes no label, so the list and its outlook are fetched again after this many. */
const REFRESHED_EVERY = 10;
const PREFETCHED_SEGMENTS = 2;
/** A beat that comes this long after a change of rhythm may lie in another row of the paper. */
const FAR_S = 2;

const same = (a, b) => a.layer === b?.layer && a.sample === b.sample;

export class DoubtTrail {
  /** The server's latest list. @type {{count: number, doubts: Doubt[]} | null} */
  #listed = null;
  #outdated = true;
  #asked = 0;
  /**
   * The doubts shown so far, each with its mark's value at that time, and the position of the current one.
   */
  #trail = [];
  #at = -1;

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    editor.addEventListener("labelled", () => {
      this.#outdated = true;
      this.#asked += 1;
    });
  }

  /** The doubt that the user is looking at. @returns {Doubt | undefined} */
  get current() {
    const doubt = this.#trail[this.#at];
    return doubt && this.editor.indexAt(doubt.sample) === this.editor.index ? doubt : undefined;
  }

  /** The server's latest answer, with the errors that it expects, or null until it has answered. */
  get listed() {
    return this.#listed;
  }

  /** Fetches the list of doubts, and prefetches the segments of the first few. */
  async refresh() {
    const asking = ++this.#asked;
    const listed = await this.editor.server.get("doubts/", { limit: MAX_LISTED });
    if (asking !== this.#asked) return;
    [this.#listed, this.#outdated] = [listed, false];
    this.editor.invalidate();
    this.#warm();
  }

  /** Stepping forward marks the current doubt as seen. Stepping back does not. @param {1 | -1} step */
  async step(step) {
    try {
      await (step > 0 ? this.#forward() : this.#back());
    } finally {
      this.editor.invalidate();
    }
  }

  async #back() {
    // If the user has moved elsewhere, stepping back returns to the last doubt shown.
    const at = this.current ? this.#at - 1 : this.#at;
    if (at < 0) return this.editor.say("There is no earlier doubt to go back to.");
    if (await this.#show(this.#trail[at])) this.#at = at;
  }

  async #forward() {
    const { editor } = this;
    await this.#recordSeen(this.#trail[this.#at]);
    if (this.#at < this.#trail.length - 1) {
      if (await this.#show(this.#trail[this.#at + 1])) this.#at += 1;
      return;
    }
    const next = (!this.#outdated && (await this.#firstOpen())) || (await this.#firstOfFreshList());
    if (!next) return editor.say("No doubt is left. Ctrl Enter checks and submits the recording.");
    const doubt = { ...next };
    if (!(await this.#show(doubt))) return;
    this.#at = this.#trail.push(doubt) - 1;
    if (this.#ahead().length % REFRESHED_EVERY === 0) this.refresh().catch(() => {});
    else this.#warm();
  }

  async #recordSeen(doubt) {
    if (!doubt) return;
    const index = this.editor.indexAt(doubt.sample);
    const work = await this.editor.workspace.load(index);
    if (isOpen(work, doubt) && valueOf(work.labels, doubt) === doubt.shown)
      this.editor.workspace.putSeen(index, withMarkSeen(work.labels, doubt));
  }

  /** The server's list lacks the latest edits, so each doubt is checked against its loaded segment. */
  #ahead() {
    const { editor } = this;
    return (this.#listed?.doubts ?? []).filter((doubt) => {
      const work = editor.workspace.get(editor.indexAt(doubt.sample));
      return !same(doubt, this.#trail.at(-1)) && (!work || isOpen(work, doubt));
    });
  }

  async #firstOpen() {
    const { editor } = this;
    for (const doubt of this.#ahead()) {
      if (isOpen(await editor.workspace.load(editor.indexAt(doubt.sample)), doubt)) return doubt;
    }
  }

  async #firstOfFreshList() {
    await this.editor.outbox.flush();
    do await this.refresh();
    while (this.#outdated);
    return this.#firstOpen();
  }

  /** @returns {Promise<boolean>} False if the user went elsewhere before it came. */
  async #show(doubt) {
    const { editor } = this;
    const { layer, sample } = doubt;
    await (layer === "rhythm"
      ? goToEdge(editor, sample)
      : editor.goTo(sample, layer === "waves" ? "t_end" : "sample"));
    if (layer === "waves" && !editor.showsMeasuringLead)
      await editor.show({ leads: [editor.recording.lead, ...editor.display.leads] });
    if (editor.index !== editor.indexAt(sample)) return false;
    // VF and noise hold no beats, and the paper scrolls to the selected one, so the beat before is selected.
    const before = editor.beats.findLast((beat) => beat.sample < sample);
    if (before && editor.beat?.sample > sample + FAR_S * editor.recording.fs) editor.select(before);
    doubt.shown = valueOf(editor.workspace.get(editor.index).labels, doubt);
    // A doubt cannot count as seen before the browser has painted it.
    await new Promise(requestAnimationFrame);
    return true;
  }

  #warm() {
    for (const { sample } of this.#ahead().slice(0, PREFETCHED_SEGMENTS))
      this.editor.warm(this.editor.indexAt(sample));
  }
}

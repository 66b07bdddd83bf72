/** Going through the model's doubts, the one most worth a look first, anywhere in the recording. */

import { isOpen, lookedAt, valueOf } from "../labels/doubts.js";
import { goToEdge } from "./episodes.js";

/** @import { Editor } from "../editor.js" */
/** @import { Doubt } from "../labels/doubts.js" */

const LISTED = 30;
const WARMED = 2;

const same = (a, b) => a.layer === b?.layer && a.sample === b.sample;

export class DoubtTrail {
  /** The server's latest list. @type {{count: number, doubts: Doubt[]} | null} */
  #listed = null;
  #outdated = true;
  #asked = 0;
  /** The doubts that have been shown, each with what its mark said then, and which of them is the current. */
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

  /** The doubt that the person is looking at. @returns {Doubt | undefined} */
  get current() {
    const doubt = this.#trail[this.#at];
    return doubt && this.editor.indexAt(doubt.sample) === this.editor.index ? doubt : undefined;
  }

  /** How many are left beside the one last shown; null until the server has said. */
  get left() {
    return this.#listed && this.#listed.count - this.#listed.doubts.length + this.#ahead().length;
  }

  /** Fetches the list, and the segments of its first few. */
  async refresh() {
    const asking = ++this.#asked;
    const listed = await this.editor.server.get("doubts/", { limit: LISTED });
    if (asking !== this.#asked) return;
    [this.#listed, this.#outdated] = [listed, false];
    this.editor.invalidate();
    this.#warm();
  }

  /** Going on records the doubt that is left as seen. Going back does not. @param {1 | -1} step */
  async step(step) {
    try {
      await (step > 0 ? this.#forward() : this.#back());
    } finally {
      this.editor.invalidate();
    }
  }

  async #back() {
    // From elsewhere, the way back leads to the doubt that was left.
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
    if (this.#ahead().length === LISTED / 3) this.refresh().catch(() => {});
    else this.#warm();
  }

  async #recordSeen(doubt) {
    if (!doubt) return;
    const index = this.editor.indexAt(doubt.sample);
    const work = await this.editor.workspace.load(index);
    if (isOpen(work, doubt) && valueOf(work.labels, doubt) === doubt.shown)
      this.editor.workspace.putSeen(index, lookedAt(work.labels, doubt));
  }

  /** The list knows nothing of the latest edits, so each doubt is held against its segment. */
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

  /** @returns {Promise<boolean>} False if the person went elsewhere before it came. */
  async #show(doubt) {
    const { editor } = this;
    const { layer, sample } = doubt;
    await (layer === "rhythm"
      ? goToEdge(editor, sample)
      : editor.goTo(sample, layer === "waves" ? "t_end" : "sample"));
    if (layer === "waves" && !editor.showsMeasuringLead)
      await editor.show({ leads: [editor.recording.lead, ...editor.display.leads] });
    if (editor.index !== editor.indexAt(sample)) return false;
    doubt.shown = valueOf(editor.workspace.get(editor.index).labels, doubt);
    // It cannot be passed as seen before it has been painted.
    await new Promise(requestAnimationFrame);
    return true;
  }

  #warm() {
    for (const { sample } of this.#ahead().slice(0, WARMED)) this.editor.warm(this.editor.indexAt(sample));
  }
}

/** Two readings of the segment on screen, and how far a reviewer has come through their disagreements. */

import { Refusal } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { stands, subjectOf, takeSide, wordOf } from "../labels/sides.js";

/** @import { Editor } from "../editor.js" */
/** @import { Disagreement } from "../labels/sides.js" */
/** @typedef {{key: string, name: string}} Party */

export class Comparison {
  /** The disagreement that the keys act on. */
  at = -1;
  #chosen = new Set();

  /** @param {Editor} editor @param {{parties: Party[], pair: Party[], disagreements: Disagreement[]}} answer */
  constructor(editor, { parties, pair, disagreements }) {
    const { index, segment, adjudicating } = editor;
    const open = disagreements.filter(({ layer }) => !adjudicating || segment.adjudicated.includes(layer));
    Object.assign(this, { editor, index, parties, pair, disagreements: open });
  }

  /** @param {Editor} editor @param {(string | number)[]} keys Of the parties; the server fills in the rest. */
  static async load(editor, [first, second] = []) {
    const { index } = editor;
    const answer = await editor.server.get(`segments/${index}/comparison/`, { first, second });
    if (index !== editor.index || answer.pair.length < 2) return;
    editor.set({ compared: new Comparison(editor, answer) });
    if (editor.compared.disagreements.length && editor.adjudicating) editor.compared.goTo(0);
  }

  /** @param {Disagreement} disagreement */
  stands(disagreement, side, labels = this.editor.workspace.around(this.index)) {
    return stands(labels, disagreement, side, this.editor.recording.fs);
  }

  /** Whether a side was taken, or the place edited since the draft began. @param {Disagreement} disagreement */
  isSettled(disagreement) {
    const changed = (side) =>
      this.stands(disagreement, side) !== this.stands(disagreement, side, this.editor.segment.proposed);
    return this.#chosen.has(disagreement) || changed(0) || changed(1);
  }

  get unsettled() {
    return this.disagreements.filter((disagreement) => !this.isSettled(disagreement));
  }

  goTo(at) {
    const { editor, pair } = this;
    const disagreement = this.disagreements[(this.at = at)];
    editor.selectNear(disagreement.sample, disagreement.layer === "waves" ? disagreement.kind : "sample");
    const words = pair.map(({ name }, side) => `${name} ${wordOf(disagreement, side, editor.recording.fs)}`);
    editor.emit("compared", `${subjectOf(disagreement)}: ${words.join(", ")}`);
  }

  /** @param {1 | -1} step */
  step(step) {
    const { length } = this.disagreements;
    if (!length) return this.editor.say("These two agree here.");
    this.goTo(this.at < 0 ? (step > 0 ? 0 : length - 1) : (this.at + step + length) % length);
  }

  /** Takes a side of the present disagreement, and goes on to the next that is not settled. */
  take(side) {
    const disagreement = this.disagreements[this.at];
    if (!disagreement) throw new Refusal("These two agree here.");
    this.#take([disagreement], side);
    const { unsettled } = this;
    const next = unsettled.find((other) => this.disagreements.indexOf(other) > this.at) ?? unsettled[0];
    if (next) this.goTo(this.disagreements.indexOf(next));
    else this.editor.say("All settled. Enter approves the result.");
  }

  /** For those that are not settled yet. Beats come first, since waves hang on them. */
  takeRest(side) {
    const { unsettled } = this;
    this.#take(
      [
        ...unsettled.filter(({ layer }) => layer !== "waves"),
        ...unsettled.filter(({ layer }) => layer === "waves"),
      ],
      side,
    );
  }

  #take(disagreements, side) {
    const { editor } = this;
    const recording = { ...editor.recording, wavesOpen: !isLocked(editor.segment, "waves") };
    editor.edit(`taking ${this.pair[side].name}’s side`, (labels) =>
      disagreements.reduce((taken, each) => takeSide(taken, each, side, recording), labels),
    );
    for (const disagreement of disagreements) this.#chosen.add(disagreement);
    editor.invalidate();
  }
}

/**
 * Compares the readings of the segment on screen, and tracks a reviewer's progress through the disagreements.
 */

import { Refusal } from "../labels/rules.js";
import { isLocked } from "../labels/segments.js";
import { matchesSide, subjectOf, takeSide, describeSide } from "../labels/disagreements.js";
import { plural } from "../../lib/formatting.js";

/** @import { Editor } from "../editor.js" */
/** @import { Disagreement } from "../labels/disagreements.js" */

/** Five readers and the proposal. */
export const MAX_SIDES = 6;

const KEY = "beatmark.sides.1";

const placeOf = ({ kind, sample, set }) => `${set ?? kind} ${sample}`;

/** Reads the sides taken in one segment. They are stored because taking the current side changes no label. */
function readStoredChoices(where) {
  try {
    const kept = JSON.parse(sessionStorage.getItem(KEY));
    return kept?.where === where ? kept.taken : {};
  } catch {
    return {};
  }
}

export class Comparison {
  /** The disagreement that the keys act on. */
  at = -1;
  #where;
  #taken;

  /** @param {Editor} editor @param {{parties: {author: number | null, name: string}[], disagreements: Disagreement[]}} answer */
  constructor(editor, { parties, disagreements }) {
    const { index, segment, adjudicating, config } = editor;
    const open = disagreements.filter(({ layer }) => !adjudicating || segment.adjudicated.includes(layer));
    const names = parties.map(({ name }) => name);
    Object.assign(this, { editor, index, parties, names, disagreements: open });
    this.#where = `${config.user.id} ${config.api} ${index} ${segment.readings.map(({ revision }) => revision)}`;
    this.#taken = readStoredChoices(this.#where);
  }

  /** @param {Editor} editor */
  static async load(editor, withProposal = false) {
    const { index } = editor;
    const answer = await editor.server.get(`segments/${index}/comparison/`, { with_proposal: withProposal });
    if (index !== editor.index || answer.parties.length < 2) return;
    const compared = new Comparison(editor, answer);
    editor.set({ compared });
    if (editor.adjudicating && compared.unsettled.length) compared.#goOn();
  }

  /** @param {Disagreement} disagreement */
  stands(disagreement, side, labels = this.editor.workspace.around(this.index)) {
    return side in disagreement.marks && matchesSide(labels, disagreement, side, this.editor.recording.fs);
  }

  /**
   * Whether a side was taken and the labels still match it, or the marks there have been edited.
   * @param {Disagreement} disagreement
   */
  isResolved(disagreement) {
    const changed = (_, side) =>
      this.stands(disagreement, side) !== this.stands(disagreement, side, this.editor.segment.proposed);
    return this.stands(disagreement, this.#taken[placeOf(disagreement)]) || this.names.some(changed);
  }

  get unsettled() {
    return this.disagreements.filter((disagreement) => !this.isResolved(disagreement));
  }

  goTo(at) {
    const { editor, names } = this;
    const disagreement = this.disagreements[(this.at = at)];
    editor.set({ measuring: disagreement.kind === "measurement" });
    if (!editor.measuring)
      editor.selectNear(disagreement.sample, disagreement.layer === "waves" ? disagreement.kind : "sample");
    const words = names.map(
      (name, side) => `${name} ${describeSide(disagreement, side, editor.recording.fs)}`,
    );
    editor.emit("compared", `${subjectOf(disagreement)}: ${words.join(", ")}`);
  }

  /** @param {1 | -1} step */
  step(step) {
    const { length } = this.disagreements;
    if (!length) return this.editor.say("They agree here.");
    this.goTo(this.at < 0 ? (step > 0 ? 0 : length - 1) : (this.at + step + length) % length);
  }

  /** Takes a side of the current disagreement, and moves to the next unresolved one. */
  take(side) {
    const disagreement = this.disagreements[this.at];
    if (side >= this.names.length) throw new Refusal(`There are ${this.names.length} sides here.`);
    if (!disagreement) throw new Refusal("Nothing is left to settle. J goes to a disagreement.");
    const [refusal] = this.#take([disagreement], side);
    if (refusal) throw refusal;
    this.#goOn();
  }

  /** Takes one side of all unresolved disagreements. Beats come first, since waves depend on them. */
  takeRest(side) {
    const wavesLast = (a, b) => (a.layer === "waves") - (b.layer === "waves");
    const refusals = this.#take(this.unsettled.toSorted(wavesLast), side);
    this.#goOn();
    if (refusals.length)
      throw new Refusal(
        `${plural(refusals.length, "place")} must be settled one by one. ${refusals[0].message}`,
      );
  }

  #goOn() {
    const places = this.unsettled.map((each) => this.disagreements.indexOf(each));
    if (places.length) this.goTo(places.find((at) => at > this.at) ?? places[0]);
    else this.editor.say("All settled. Enter approves the result.");
  }

  /**
   * Takes a side of several disagreements in one edit.
   * @returns {Refusal[]} For those that the label rules exclude.
   */
  #take(disagreements, side) {
    const { editor } = this;
    const recording = { ...editor.recording, wavesOpen: !isLocked(editor.segment, "waves") };
    const refusals = [];
    const takeOne = (labels, disagreement) => {
      try {
        const taken = takeSide(labels, disagreement, side, recording);
        this.#taken[placeOf(disagreement)] = side;
        return taken;
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        refusals.push(error);
        return labels;
      }
    };
    editor.edit(`taking ${this.names[side]}’s side`, (labels) => disagreements.reduce(takeOne, labels));
    try {
      sessionStorage.setItem(KEY, JSON.stringify({ where: this.#where, taken: this.#taken }));
    } catch {
      // Without storage, the choices last until the page closes.
    }
    editor.invalidate();
    return refusals;
  }
}

/** One strip on the page, with its labels. */

import { answer, choose, chosenIn, customOf, labelOf, marksOf, setOf } from "../editor/labels/custom.js";
import { element } from "../lib/dom.js";
import { clock } from "../lib/formatting.js";
import { labelChip } from "../lib/label_chips.js";
import { MAX_SHOWN_S, paperOf } from "./drawing.js";

/** @import { CustomSet } from "../editor/labels/types.js" */

export class Tile {
  /** Whether the labels on screen have been handed in. */
  isSent = false;
  /** Whether the user has changed the labels since then. */
  isChanged = false;
  /** Whether the ECG is on the page. Nothing is labelled before that. */
  isDrawn = false;

  /** @param {CustomSet[]} sets Those that are labelled. @param {() => void} onSelect */
  constructor(api, strip, sets, isAlone, onSelect) {
    const own = sets.filter(({ scope }) => scope === "segment" || strip.index === 0);
    Object.assign(this, { api, strip, isAlone, sets: own, labels: { custom: strip.custom } });
    this.address = `${api}recordings/${strip.recording}/segments/${strip.index}/strip/`;
    const name = strip.name + (strip.index ? ` at ${clock(strip.start / strip.fs)}` : "");
    this.box = element("input", { type: "checkbox", checked: isAlone, hidden: isAlone, change: onSelect });
    this.chips = element("div", { class: "chips" });
    this.state = element("span", { class: "muted small" });
    this.paper = element("div", { class: "paper", click: () => isAlone || this.box.click() });
    const isCut = (strip.shown_stop - strip.start) / strip.fs > MAX_SHOWN_S;
    this.node = element(
      "section",
      { class: "card strip", "aria-label": name },
      element(
        "header",
        { class: "row" },
        element("label", { class: "check" }, this.box, element("strong", {}, name)),
        this.chips,
        this.state,
        element("a", { href: strip.url, class: "small" }, "Open in the editor"),
      ),
      strip.comment && element("p", { class: "notice warn" }, `From the reviewer: ${strip.comment}`),
      isCut &&
        element(
          "p",
          { class: "notice" },
          `These are its first ${MAX_SHOWN_S / 60} minutes. The editor shows the rest.`,
        ),
      this.paper,
    );
    this.drawn = this.draw();
  }

  async draw() {
    try {
      this.paper.replaceChildren(await paperOf(this.api, this.strip, this.isAlone));
      this.isDrawn = true;
    } catch (error) {
      const retry = element(
        "button",
        { type: "button", class: "small", click: () => this.draw() },
        "Try again",
      );
      this.paper.replaceChildren(
        element("p", { class: "notice bad" }, `The ECG did not load. ${error.message} `, retry),
      );
    }
  }

  /** The sets that still need an answer. A text is optional, unless there is nothing else to give. */
  get unanswered() {
    const needed = this.sets.some(({ kind }) => kind !== "text")
      ? this.sets.filter(({ kind }) => kind !== "text")
      : this.sets;
    return needed.filter(({ id }) => !marksOf(this.labels, id, this.strip).length);
  }

  /** Whether the user has chosen in every set, and nothing more could be added. */
  get isFinished() {
    const isChosen = ({ id }) =>
      marksOf(this.labels, id, this.strip).some(({ origin }) => origin === "edited");
    return this.sets.every((set) => set.kind === "choice" && isChosen(set));
  }

  markOf(set, label) {
    return marksOf(this.labels, set.id, this.strip).find((mark) => mark.label === label);
  }

  /** Gives it a label, or in a choice of several takes it off. A null label is the answer "none". */
  choose(set, label, wanted = true) {
    const stays =
      set.kind === "choices" && chosenIn(this.labels, set.id, this.strip).includes(label) === wanted;
    if (label === null) this.#change(set, answer(this.labels, set.id, this.strip));
    else if (!stays) this.#change(set, choose(this.labels, set, this.strip, label));
  }

  type(set, text) {
    this.#change(set, answer(this.labels, set.id, this.strip, [], text));
  }

  #change(set, labels) {
    if (this.isDrawn && this.sets.includes(set))
      Object.assign(this, { labels, isSent: false, isChanged: true });
  }

  render(state) {
    const marks = customOf(this.labels);
    const says = (mark) =>
      mark.label || mark.text || !marks.some(({ set, label }) => set === mark.set && label);
    const chip = (mark) => {
      const label = mark.label ? labelOf(mark) : { name: `${setOf(mark.set).name}: ${mark.text || "none"}` };
      return labelChip(label, { mark, disabled: true });
    };
    this.chips.replaceChildren(...marks.filter(says).map(chip));
    this.state.textContent = state;
  }
}

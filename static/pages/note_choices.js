// The import dialog's offer to make a file's notes into the labels of a label set.

import { element, readJsonScript } from "../lib/dom.js";

const NEW_SET = "Notes";
const MAX_OFFERED = 100;

export class NoteChoices {
  /** @type {Map<string, HTMLSelectElement>} By the note's text. */
  #selects = new Map();

  /** @param {HTMLElement} section */
  constructor(section) {
    this.section = section;
  }

  clear() {
    this.#selects.clear();
  }

  /** Offers these texts, and keeps what was chosen for those that were offered before. @param {string[]} texts */
  show(texts) {
    const sets = readJsonScript("note-sets");
    const select = () =>
      element(
        "select",
        {},
        new Option("Keep as a note", ""),
        ...sets.map((name) => new Option(name, name)),
        !sets.includes(NEW_SET) && new Option(`A new set, ${NEW_SET}`, NEW_SET),
      );
    const offered = [...new Set(texts)].slice(0, MAX_OFFERED);
    if (String(offered) === String([...this.#selects.keys()]) && offered.length) return;
    this.#selects = new Map(offered.map((text) => [text, this.#selects.get(text) ?? select()]));
    const item = ([text, control]) =>
      element("li", {}, element("label", { class: "row" }, element("strong", {}, text), control));
    this.section.querySelector("ul").replaceChildren(...[...this.#selects].map(item));
    this.section.hidden = !offered.length;
  }

  /** `note_sets`, as the API takes it. */
  chosen() {
    return Object.fromEntries(
      [...this.#selects].flatMap(([text, { value }]) => (value ? [[text, value]] : [])),
    );
  }
}

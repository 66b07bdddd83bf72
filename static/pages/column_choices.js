// The import dialog's offer to keep a subjects table's other columns as free fields.

import { element } from "../lib/dom.js";

const USES = { "": "Leave out", recording: "A field of each recording", subject: "A field of each subject" };

export class ColumnChoices {
  /** @type {Map<string, HTMLSelectElement>} By the column's name. */
  #selects = new Map();

  /** @param {HTMLElement} section */
  constructor(section) {
    this.section = section;
    this.clear();
  }

  clear() {
    this.#selects.clear();
    this.section.querySelector("ul").replaceChildren();
    this.section.hidden = true;
  }

  /** Adds the columns that are not shown yet, and returns whether there were any. */
  show(columns) {
    const added = columns.filter(({ name }) => !this.#selects.has(name));
    for (const { name, examples, of } of added) {
      // A column that is a field already can only fill that field.
      const uses = Object.entries(USES).filter(([use]) => !of || !use || use === of);
      const select = element(
        "select",
        {},
        ...uses.map(([use, text]) => new Option(text, use, use === of, use === of)),
      );
      this.#selects.set(name, select);
      const label = element("label", { class: "row" }, element("strong", {}, name), select);
      const shown = element("span", { class: "muted small" }, examples.join(", "));
      this.section.querySelector("ul").append(element("li", { class: "row" }, label, shown));
    }
    this.section.hidden = !this.#selects.size;
    return added.length > 0;
  }

  chosen() {
    return Object.fromEntries([...this.#selects].map(([name, select]) => [name, select.value]));
  }
}

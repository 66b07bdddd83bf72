/** Terms of the glossary in text that a script writes. The page's `#terms` has their definitions. */

import { byId } from "../../lib/dom.js";

/** @param {string} name As `#terms` spells it. @param {string} [text] The words to show. */
export function term(name, text = name) {
  const defined = [...byId("terms").content.children].find(({ textContent }) => textContent === name);
  return Object.assign(document.importNode(defined), { textContent: text });
}

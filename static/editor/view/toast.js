/** The line of messages at the foot of the page. It stays as it is when another recording opens. */

import { byId } from "../../lib/dom.js";
import { bulkViewQuery } from "../bulk/index.js";

/** @import { Editor } from "../editor.js" */

const MESSAGE_MS = { info: 3500, warn: 3500, bad: 7000 };

let timer;

/** @param {Editor} editor */
export function showMessages(editor) {
  const toast = byId("toast");
  editor.addEventListener("say", ({ detail: { text, tone } }) => {
    // The bulk view has its own line for messages.
    if (bulkViewQuery(editor).length) return;
    toast.textContent = text;
    toast.dataset.tone = tone;
    clearTimeout(timer);
    timer = setTimeout(() => toast.replaceChildren(), MESSAGE_MS[tone]);
  });
}

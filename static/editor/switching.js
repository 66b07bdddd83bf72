/**
 * Goes from one recording to another without loading the page again.
 *
 * Nothing is reset, because nothing is reused: the old editor is closed, and a new one is attached to new
 * elements, which the server has rendered for the new address. Whenever that might differ from loading the
 * address, or an edit is still unsaved, the address is loaded instead.
 */

import { setVocabulary } from "./labels/vocabulary.js";
import { authorOf, configOf, createEditor, loadFirstSegment } from "./opening.js";
import { showMessages } from "./view/toast.js";

/** @import { Editor } from "./editor.js" */

/** The parts of the page that belong to one recording. */
const REPLACED = [".crumbs", "#layer-states", "#save-state", "main"];
const PAGE_TIMEOUT_MS = 20_000;

/** What a page cannot change once it has loaded. @param {Document} page */
function fixedParts(page) {
  const { user, vocabulary } = configOf(page);
  const assets = [...page.querySelectorAll('link[rel="stylesheet"], script[src]')];
  const sources = assets.map((node) => node.getAttribute("href") ?? node.getAttribute("src"));
  return JSON.stringify([user, vocabulary, sources]);
}

/** Whether an address is of this editor's recording and reading. @param {Editor} editor */
export const isAt = ({ address }, other) =>
  address.pathname === other.pathname && authorOf(address) === authorOf(other);

export class Switcher {
  /** @type {Editor} */
  #editor;
  #fixed = fixedParts(document);
  #turn = 0;

  /** @param {(editor: Editor) => void} attach Attaches every view to the page. */
  constructor(attach) {
    this.attach = attach;
  }

  /** Opens the recording that the page was loaded for. */
  async start() {
    const config = configOf(document);
    setVocabulary(config.vocabulary);
    const editor = (this.#editor = this.#create(config, new URL(location)));
    // This listener comes before any editor's own, which moves within its recording.
    window.addEventListener("popstate", (event) => {
      this.#turn += 1;
      if (isAt(this.#editor, location)) return;
      event.stopImmediatePropagation();
      this.#open(new URL(location), { isNew: false });
    });
    await loadFirstSegment(editor);
    this.attach(editor);
  }

  #create(config, address) {
    const editor = createEditor(config, address);
    editor.leaveFor = (url, message) => this.#open(new URL(url, location), { isNew: true, message });
    showMessages(editor);
    return editor;
  }

  /** @returns {Promise<{page: Document, editor: Editor} | null>} Null if only loading the address will do. */
  async #fetch(address) {
    let page;
    try {
      const response = await fetch(address, { signal: AbortSignal.timeout(PAGE_TIMEOUT_MS) });
      if (!response.ok || response.redirected) return null;
      page = new DOMParser().parseFromString(await response.text(), "text/html");
      if (fixedParts(page) !== this.#fixed) return null;
    } catch {
      return null;
    }
    return { page, editor: this.#create(configOf(page), address) };
  }

  /** @param {URL} address @param {{isNew: boolean, message?: string}} how A new address is added to the history. */
  async #open(address, { isNew, message }) {
    const [turn, old] = [++this.#turn, this.#editor];
    const next = await this.#fetch(address);
    const loaded = next && (await loadFirstSegment(next.editor).then(() => true, failed));
    // The user may have gone on editing meanwhile. From here to the switch, nothing is awaited.
    while (old.outbox.status === "saving") await old.outbox.flush();
    if (turn !== this.#turn) return next?.editor.close();
    if (!loaded || old.outbox.status !== "saved") {
      next?.editor.close();
      old.commandQueue?.clear();
      return isNew ? location.assign(address) : location.reload();
    }

    const { page, editor } = next;
    const typedAhead = old.commandQueue?.drain() ?? [];
    old.close();
    if (isNew) history.pushState(null, "", address);
    document.title = page.title;
    document.body.className = page.body.className;
    for (const part of REPLACED) document.querySelector(part).replaceWith(page.querySelector(part));
    this.#editor = editor;
    this.attach(editor);
    if (message) editor.say(`${message} This is ${editor.recording.name}.`);
    for (const id of typedAhead) editor.emit("command", id);
  }
}

/** The server's refusal is shown by loading the address. Any other error is a fault in the scripts. */
function failed(error) {
  if ("status" in error) return false;
  throw error;
}

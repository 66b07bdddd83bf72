/**
 * Goes from one recording to another without loading the page again.
 *
 * Nothing is reset, because nothing is reused: the old editor is closed, and a new one is attached to new
 * elements, which the server has rendered for the new address. Whenever that might differ from loading the
 * address, or an edit is still unsaved, the address is loaded instead.
 */

import { memo } from "../lib/dom.js";
import { setVocabulary } from "./labels/vocabulary.js";
import { authorOf, configOf, createEditor, firstSample, loadFirstSegment } from "./opening.js";
import { Paper } from "./view/paper.js";
import { showMessages } from "./view/toast.js";

/** @import { Editor } from "./editor.js" */
/** @typedef {{editor: Editor, title: string, bodyClass: string, parts: DocumentFragment}} Opening */

/** The parts of the page that belong to one recording. */
const REPLACED = [".crumbs", "#layer-states", "#save-state", "main"];
const PAGE_TIMEOUT_MS = 20_000;
/** Someone who stays on a segment for this long is reading it, and not paging past it. */
const PREPARE_AFTER_MS = 600;

/** What a page cannot change once it has loaded. @param {Document} page */
function fixedParts(page) {
  const { user, vocabulary } = configOf(page);
  const assets = [...page.querySelectorAll('link[rel="stylesheet"], script[type="module"]')];
  const sources = assets.map((node) => node.getAttribute("href") ?? node.getAttribute("src"));
  return JSON.stringify([user, vocabulary, sources]);
}

/** Whether an address is of this editor's recording and reading. @param {Editor} editor */
export const isAt = ({ address }, other) =>
  address.pathname === other.pathname && authorOf(address) === authorOf(other);

/** Whether the server answered. Any other error is a fault in the scripts, and is thrown. */
async function succeeds(requests) {
  try {
    await requests;
    return true;
  } catch (error) {
    if ("status" in error) return false;
    throw error;
  }
}

export class Switcher {
  /** @type {Editor} */
  #editor;
  #fixed = fixedParts(document);
  #turn = 0;
  /** The recording that is likely to come next. @type {{href: string, opening: Promise<Opening | null>} | null} */
  #prepared = null;

  /** @param {(editor: Editor) => void} attachViews */
  constructor(attachViews) {
    this.attachViews = attachViews;
  }

  /** Opens the recording that the page was loaded for. */
  async start() {
    const config = configOf(document);
    setVocabulary(config.vocabulary);
    const editor = (this.#editor = this.#create(config, new URL(location), document));
    // This listener comes before any editor's own, which moves within its recording.
    window.addEventListener("popstate", (event) => {
      this.#turn += 1;
      if (isAt(this.#editor, location)) return;
      event.stopImmediatePropagation();
      this.#open(new URL(location), { isNew: false });
    });
    await loadFirstSegment(editor);
    this.#attach(editor);
  }

  #create(config, address, parts) {
    const editor = createEditor(config, address);
    editor.paper = new Paper(editor, parts);
    editor.leaveFor = (url, message) => this.#open(new URL(url, location), { isNew: true, message });
    showMessages(editor);
    return editor;
  }

  #attach(editor) {
    this.attachViews(editor);
    // A long recording's next work is nearly always in the same recording.
    if (editor.config.is_long) return;
    let timer;
    const arrive = memo(() => {
      clearTimeout(timer);
      timer = setTimeout(() => succeeds(this.#prepare(editor)), PREPARE_AFTER_MS);
    });
    editor.addEventListener("render", () => arrive(editor.index));
  }

  /** @returns {Promise<Opening | null>} Null if only loading the address will do. */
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
    const [config, parts] = [configOf(page), new DocumentFragment()];
    parts.append(...REPLACED.map((part) => page.querySelector(part)));
    const editor = this.#create(config, address, parts);
    return { editor, title: page.title, bodyClass: page.body.className, parts };
  }

  /** Fetches the recording that is likely to follow this editor's, and draws its paper out of sight. */
  async #prepare(from) {
    const asked = { segment: from.index, author: from.server.author, adjudicate: from.adjudicating };
    const { next } = await from.server.get("upcoming/", asked);
    const address = next && new URL(next.url, location);
    if (!next || isAt(from, address) || address.href === this.#prepared?.href) return;
    const drawn = async (opening) => {
      const editor = opening?.editor;
      if (editor && (await succeeds(editor.goTo(firstSample(editor))))) editor.paper.drawAhead(from.paper);
      return opening;
    };
    this.#take(null);
    this.#prepared = { href: address.href, opening: this.#fetch(address).then(drawn) };
  }

  /** Returns what was prepared for an address. What was prepared for another is dropped. */
  #take(address) {
    const prepared = this.#prepared;
    this.#prepared = null;
    if (prepared && prepared.href === address?.href) return prepared.opening;
    prepared?.opening.then((opening) => opening?.editor.close());
    return null;
  }

  /** @param {URL} address @param {{isNew: boolean, message?: string}} how A new address is added to the history. */
  async #open(address, { isNew, message }) {
    const [turn, old] = [++this.#turn, this.#editor];
    const opening = (await this.#take(address)) ?? (await this.#fetch(address));
    const loaded = opening && (await succeeds(loadFirstSegment(opening.editor)));
    // The user may have gone on editing meanwhile. From here to the switch, nothing is awaited.
    while (old.outbox.status === "saving") await old.outbox.flush();
    if (turn !== this.#turn) return opening?.editor.close();
    if (!loaded || old.outbox.status !== "saved") {
      opening?.editor.close();
      old.commandQueue?.clear();
      return isNew ? location.assign(address) : location.reload();
    }

    const { editor, title, bodyClass, parts } = opening;
    const typedAhead = old.commandQueue?.drain() ?? [];
    old.close();
    if (isNew) history.pushState(null, "", address);
    document.title = title;
    document.body.className = bodyClass;
    for (const part of REPLACED) document.querySelector(part).replaceWith(parts.querySelector(part));
    this.#attach((this.#editor = editor));
    if (message) editor.say(`${message} This is ${editor.recording.name}.`);
    for (const id of typedAhead) editor.emit("command", id);
  }
}

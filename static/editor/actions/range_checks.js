/** Has the server check many segments, and lists the warnings by kind, the worst first. */

import { element, setText } from "../../lib/dom.js";
import { plural, formatNumber } from "../../lib/formatting.js";
import { findingItem } from "../view/findings.js";
import { stepWorklist } from "./navigation.js";

/** @import { Editor } from "../editor.js" */
/** @import { Finding } from "../labels/checks.js" */

/** Stepping through a kind visits this many of its worst warnings. */
const MAX_STEPPED = 2000;
const MAX_LISTED = 50;
const KINDS = {
  danger: "Possibly dangerous, and not yet seen",
  mismatch: "Rhythms that do not fit their beats",
  missed: "Likely missed beats",
  doubled: "Likely doubled beats",
  a_in_af: "A beats inside AF",
  regular: "Very regular AF",
  qt: "Implausible QT",
  waves: "Implausible P waves or QRS ends",
};

/** The part of a dialog that checks a range. `leave` closes the dialog before a jump to a warning. */
export class RangeChecks {
  #status = element("p", { class: "muted", role: "status" });
  #kinds = element("div", { class: "warning-kinds" });
  nodes = [this.#status, this.#kinds];
  #run = 0;

  /** @param {Editor} editor @param {() => void} leave */
  constructor(editor, leave) {
    Object.assign(this, { editor, leave });
  }

  stop() {
    this.#run += 1;
  }

  /**
   * @param {{first: number, stop: number, layers: string[]}} range
   * @param {import("../../lib/dangers.js").Danger[]} unseen The range's dangers that nobody has seen.
   */
  async start({ first, stop, layers }, unseen) {
    const run = ++this.#run;
    const segments = plural(stop - first, "segment");
    const dangers = unseen.map(({ start, name }) => ({ sample: start, text: name }));
    const found = [{ kind: "danger", layer: "rhythm", count: dangers.length, warnings: dangers }];
    const say = (text) => run === this.#run && setText(this.#status, text);
    const onProgress = ({ progress }) => say(`Checking ${segments}… ${Math.floor(100 * progress)}%`);
    this.#kinds.replaceChildren();
    say(`Checking ${segments}…`);
    try {
      const { server } = this.editor;
      const whose = server.author === null ? [] : [["author", server.author]];
      const asked = [
        ...Object.entries({ first, stop, limit: MAX_STEPPED }),
        ...layers.map((each) => ["layers", each]),
      ];
      const query = new URLSearchParams([...asked, ...whose]);
      if (layers.length) found.push(...(await server.get(`checks/?${query}`, {}, { onProgress })).kinds);
      const total = found.reduce((sum, { count }) => sum + count, 0);
      say(`Checked ${segments}: ${plural(total, "warning")}.`);
    } catch (error) {
      if (!("status" in error)) throw error;
      say(`The checks did not finish. ${error.message}`);
    }
    if (run === this.#run)
      this.#kinds.append(...found.filter(({ count }) => count).map((each) => this.#group(each)));
  }

  #group({ kind, layer, count, warnings }) {
    const [{ editor }, name] = [this, KINDS[kind]];
    /** @type {Finding[]} */
    const findings = warnings.map((warning) => ({ ...warning, kind, layer }));
    const stepFrom = (at) => () => {
      this.leave();
      editor.set({ worklist: { name, findings, at }, episode: null });
      editor.attempt(() => stepWorklist(editor, 0));
    };
    const items = findings
      .slice(0, MAX_LISTED)
      .map((finding, at) => findingItem(finding, editor.recording.fs, stepFrom(at)));
    const more = count - items.length;
    const list = element(
      "details",
      {},
      element("summary", {}, `${name}: `, element("b", {}, formatNumber(count))),
      element(
        "ul",
        { class: "findings" },
        ...items,
        more && element("li", { class: "muted" }, `and ${formatNumber(more)} more`),
      ),
    );
    const step = {
      type: "button",
      class: "small",
      "aria-label": `Step through: ${name}`,
      click: stepFrom(0),
    };
    return element("div", {}, list, element("button", step, "Step through"));
  }
}

/** Runs the label checks over many segments, one page of labels at a time, and lists the warnings by kind. */

import { element, setText } from "../../lib/dom.js";
import { plural, formatNumber } from "../../lib/formatting.js";
import { warningsOfRun } from "../labels/checks.js";
import { CLOSED } from "../labels/segments.js";
import { findingItem } from "../view/findings.js";
import { stepWorklist } from "./navigation.js";

/** @import { Editor } from "../editor.js" */
/** @import { Finding } from "../labels/checks.js" */

/** With one segment of context on each side, this is the most that the API returns at once. */
const SEGMENTS_PER_PAGE = 238;
const MAX_LISTED = 50;
const KINDS = {
  danger: "Possibly dangerous, and not yet seen",
  mismatch: "Rhythms that do not fit their beats",
  missed: "Likely missed beats",
  doubled: "Likely doubled beats",
  a_in_af: "A beats inside AF",
  regular: "Very regular AF",
  qt: "Implausible QT",
};

/** Yields each page's warnings about layers that are not approved. The next page loads meanwhile. */
async function* pagesOfWarnings(editor, first, stop) {
  const { server, recording } = editor;
  const runFrom = (from) => ({ first: from, stop: Math.min(stop, from + SEGMENTS_PER_PAGE) });
  const fetchPage = (run) => {
    const wider = { first: Math.max(0, run.first - 1), stop: Math.min(recording.segments, run.stop + 1) };
    const page = server.get("labels/", { ...wider, author: server.author });
    // If the checks are cancelled, nothing awaits this promise, so its rejection is handled here.
    page.catch(() => {});
    return page;
  };
  let coming = fetchPage(runFrom(first));
  for (let from = first; from < stop; from += SEGMENTS_PER_PAGE) {
    const [run, page] = [runFrom(from), await coming];
    if (run.stop < stop) coming = fetchPage(runFrom(run.stop));
    const open = ({ layer, sample }) =>
      !CLOSED.includes(page.states.find((states) => editor.indexAt(sample) < states.stop)[layer]);
    yield { reached: run.stop, found: warningsOfRun(page, run, recording).filter(open) };
  }
}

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
    let findings = unseen.map(({ start, name }) => ({
      kind: "danger",
      layer: "rhythm",
      sample: start,
      text: name,
    }));
    let checked = 0;
    this.#kinds.replaceChildren();
    setText(this.#status, `Checking ${segments}…`);
    try {
      for await (const { reached, found } of pagesOfWarnings(this.editor, first, stop)) {
        if (run !== this.#run) return;
        findings = findings.concat(
          found.filter(({ layer, kind }) => layers.includes(layer) || kind === "mismatch"),
        );
        checked = reached - first;
        setText(this.#status, `Checking ${segments}… ${Math.floor((100 * checked) / (stop - first))}%`);
      }
      setText(this.#status, `Checked ${segments}: ${plural(findings.length, "warning")}.`);
    } catch (error) {
      if (!("status" in error)) throw error;
      if (run !== this.#run) return;
      setText(this.#status, `The checks stopped after ${checked} of ${segments}. ${error.message}`);
    }
    const groups = Object.entries(KINDS).map(([kind, name]) => [
      name,
      findings.filter((each) => each.kind === kind),
    ]);
    this.#kinds.append(
      ...groups.filter(([, members]) => members.length).map((group) => this.#group(...group)),
    );
  }

  /** @param {Finding[]} findings */
  #group(name, findings) {
    const { editor } = this;
    const stepFrom = (at) => () => {
      this.leave();
      editor.set({ worklist: { name, findings, at }, episode: null });
      editor.attempt(() => stepWorklist(editor, 0));
    };
    const items = findings
      .slice(0, MAX_LISTED)
      .map((finding, at) => findingItem(finding, editor.recording.fs, stepFrom(at)));
    const more = findings.length - items.length;
    const list = element(
      "details",
      {},
      element("summary", {}, `${name}: `, element("b", {}, formatNumber(findings.length))),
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

/** The list of disagreements beside the paper. */

import { byId, element, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { clock } from "../../lib/formatting.js";
import { subjectOf, describeSide } from "../labels/disagreements.js";
import { field } from "../view/dialog.js";
import { Comparison } from "./comparison.js";

/** @import { Editor } from "../editor.js" */

/**
 * Wraps a click handler so that a pointer click returns the keyboard focus to the paper.
 * @param {Editor} editor
 */
const withPaperFocus = (editor, action) => (event) => {
  if (event.detail || event.type === "change") byId("paper").focus({ preventScroll: true });
  editor.attempt(() => action(event));
};

/** The sides' names over their columns. @param {Editor} editor @param {Comparison} comparison */
function headings(editor, comparison) {
  const { parties, names } = comparison;
  const change = withPaperFocus(editor, ({ target }) => Comparison.load(editor, target.checked));
  const readers = parties.filter(({ author }) => author !== null).length;
  const box = element("input", {
    type: "checkbox",
    checked: readers < parties.length,
    disabled: readers === 1,
    change,
  });
  const heading = (name, side) => {
    const parts = [
      element("kbd", { "aria-hidden": "true" }, String(side + 1)),
      name.replace(/^(the|imported) /, ""),
    ];
    const look = { class: `side-${side + 1}`, title: name };
    if (!editor.adjudicating) return element("span", look, ...parts);
    const title = `Take ${name}’s side of all that is not settled`;
    const click = withPaperFocus(editor, () => comparison.takeRest(side));
    return element("button", { ...look, type: "button", title, click }, ...parts);
  };
  return [field("Proposal", box), ...names.map(heading)];
}

/** @param {Editor} editor @param {Comparison} comparison */
function row(editor, comparison, disagreement, at) {
  const { fs } = editor.recording;
  const time =
    disagreement.kind !== "measurement" && element("time", {}, clock(disagreement.sample / fs).slice(3));
  const jump = { type: "button", class: "subject", click: withPaperFocus(editor, () => comparison.goTo(at)) };
  const sides = comparison.names.map((name, side) => {
    const word = describeSide(disagreement, side, fs);
    const click = withPaperFocus(editor, () => {
      comparison.goTo(at);
      if (editor.adjudicating) comparison.take(side);
    });
    const named = { "aria-label": `${name}: ${word}`, title: `${name}: ${word}` };
    return element(
      "button",
      { type: "button", class: `side-${side + 1}`, click, ...named },
      comparison.names.length > 3 ? word.replace(" ms", "") : word,
    );
  });
  return element("li", {}, element("button", jump, subjectOf(disagreement), time), ...sides);
}

/** @param {Editor} editor */
export function attachComparison(editor) {
  const list = byId("disagreements");
  const load = memo((index, wanted) => {
    editor.compared = null;
    if (wanted) editor.attempt(() => Comparison.load(editor));
  });
  const build = memo((comparison) => {
    document.body.classList.toggle("comparing", Boolean(comparison));
    setShown(byId("comparison-card"), comparison);
    if (!comparison) return;
    byId("comparison-card").style.setProperty("--sides", comparison.names.length);
    byId("comparison-sides").replaceChildren(...headings(editor, comparison));
    list.replaceChildren(...comparison.disagreements.map((each, at) => row(editor, comparison, each, at)));
    setShown(byId("no-disagreements"), !comparison.disagreements.length);
  });
  const reveal = memo((item) => item?.scrollIntoView({ block: "nearest" }));

  editor.addEventListener("compared", ({ detail }) => setText(byId("comparison-spoken"), detail));
  editor.addEventListener("render", () => {
    const { segment, adjudicating, reviewing, index } = editor;
    const compares = reviewing && segment.revision !== null && (segment.readings.length || segment.unaided);
    document.body.classList.toggle("adjudicating", adjudicating);
    const readings = JSON.stringify([reviewing && segment.revision, segment.readings]);
    load(index, adjudicating || Boolean(compares), readings);
    const { comparison } = editor;
    build(comparison);
    if (!comparison) return;
    const { disagreements, at } = comparison;
    const left = adjudicating ? comparison.unsettled : disagreements;
    const tally = adjudicating
      ? `${disagreements.length - left.length} of ${disagreements.length} settled`
      : left.length;
    setText(byId("comparison-count"), disagreements.length ? String(tally) : "");
    disagreements.forEach((disagreement, place) => {
      const item = list.children[place];
      setAttribute(item, "aria-current", place === at);
      item.classList.toggle("settled", !left.includes(disagreement));
      for (const side of adjudicating ? comparison.names.keys() : [])
        setAttribute(item.children[side + 1], "aria-pressed", comparison.stands(disagreement, side));
    });
    reveal(list.children[at]);
  });
}

/** The list of disagreements beside the paper. */

import { clock } from "../labels/intervals.js";
import { subjectOf, wordOf } from "../labels/sides.js";
import { byId, element, memo, setAttribute, setShown, setText } from "../view/dom.js";
import { Comparison } from "./comparison.js";

/** @import { Editor } from "../editor.js" */

/** A click by pointer hands the keys back to the paper. @param {Editor} editor */
const acting = (editor, action) => (event) => {
  if (event.detail || event.type === "change") byId("paper").focus({ preventScroll: true });
  editor.attempt(() => action(event));
};

/** @param {Editor} editor @param {Comparison} comparison */
function sideChoice(editor, { parties, pair }, side) {
  const option = ({ key, name }) => element("option", { value: key, selected: key === pair[side].key }, name);
  const change = acting(editor, ({ target: { value } }) => {
    const keys = pair.map(({ key }) => key);
    return Comparison.load(editor, keys.includes(value) ? keys.toReversed() : keys.with(side, value));
  });
  const select = element("select", { "aria-label": `Side ${side + 1}`, change }, ...parties.map(option));
  return element(
    "label",
    { class: `side-${side + 1}` },
    element("kbd", { "aria-hidden": "true" }, String(side + 1)),
    select,
  );
}

/** @param {Editor} editor @param {Comparison} comparison */
function row(editor, comparison, disagreement, at) {
  const { fs } = editor.recording;
  const time = element("time", {}, clock(disagreement.sample / fs).slice(3));
  const jump = { type: "button", class: "subject", click: acting(editor, () => comparison.goTo(at)) };
  const sides = comparison.pair.map(({ name }, side) => {
    const word = wordOf(disagreement, side, fs);
    const click = acting(editor, () => {
      comparison.goTo(at);
      if (editor.adjudicating) comparison.take(side);
    });
    const named = { "aria-label": `${name}: ${word}`, title: `${name}: ${word}` };
    return element("button", { type: "button", class: `side-${side + 1}`, click, ...named }, word);
  });
  return element("li", {}, element("button", jump, subjectOf(disagreement), time), ...sides);
}

/** @param {Editor} editor */
export function attachComparison(editor) {
  const list = byId("disagreements");
  // The keys of what is to be compared. An adjudication leaves them to the server.
  const load = memo((index, wanted) => {
    editor.compared = null;
    if (wanted) editor.attempt(() => Comparison.load(editor, JSON.parse(wanted)));
  });
  const build = memo((comparison) => {
    document.body.classList.toggle("comparing", Boolean(comparison));
    setShown(byId("comparison-card"), comparison);
    if (!comparison) return;
    byId("comparison-sides").replaceChildren(...[0, 1].map((side) => sideChoice(editor, comparison, side)));
    list.replaceChildren(...comparison.disagreements.map((each, at) => row(editor, comparison, each, at)));
    setShown(byId("no-disagreements"), !comparison.disagreements.length);
  });
  const reveal = memo((item) => item?.scrollIntoView({ block: "nearest" }));

  editor.addEventListener("compared", ({ detail }) => setText(byId("comparison-spoken"), detail));
  editor.addEventListener("render", () => {
    const { segment, adjudicating, reviewing, index } = editor;
    const compares = reviewing && segment.revision !== null && (segment.readings.length || segment.unaided);
    document.body.classList.toggle("adjudicating", adjudicating);
    load(index, adjudicating ? "[]" : compares && `[${segment.author.id}]`, reviewing && segment.revision);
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
      for (const side of adjudicating ? [0, 1] : [])
        setAttribute(item.children[side + 1], "aria-pressed", comparison.stands(disagreement, side));
    });
    reveal(list.children[at]);
  });
}

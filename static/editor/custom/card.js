/** The card beside the paper that has the project's label sets, and their marks in this segment. */

import { labelChip } from "../../lib/label_chips.js";
import { byId, element, memo, setShown } from "../../lib/dom.js";
import { clock } from "../../lib/formatting.js";
import * as custom from "../labels/custom.js";
import { sameBeat } from "../labels/disagreements.js";
import { isLocked } from "../labels/segments.js";
import { CUSTOM_SETS } from "../labels/vocabulary.js";
import { field } from "../view/dialog.js";
import { applyLabel, editSet, removeMark, tagsOn } from "./actions.js";
import { keysFor } from "./commands.js";

/** @import { Editor } from "../editor.js" */
/** @import { CustomSet } from "../labels/types.js" */

const MAX_TEXT_LENGTH = 1000;
const DRAWING = {
  spans: "Drag across the trace to mark a span.",
  points: "Click the trace to mark a point.",
};

/** A click handler. After a click by pointer, the keys act on the paper again. @param {Editor} editor */
const acting = (editor, action) => (event) => {
  if (event.detail) byId("paper").focus({ preventScroll: true });
  editor.attempt(action);
};

/** @param {Editor} editor @param {CustomSet} set */
function chips(editor, commands, set, marks, isOpen) {
  const { pen, segment } = editor;
  const chosen = set.kind === "beat_tags" ? tagsOn(editor, set.id, editor.beat) : marks;
  const chip = (label) => {
    const draws = set.kind in DRAWING;
    const mark = !draws && chosen.find((each) => each.label === label.id);
    const isPen = pen?.set === set.id && pen.label === label.id;
    const run = () =>
      draws && !editor.range
        ? editor.set({ pen: isPen ? null : { set: set.id, label: label.id }, calipers: null })
        : applyLabel(editor, set, label);
    if (!mark && (label.retired || !isOpen)) return false;
    const keys = isOpen ? keysFor(commands, set, label) : [];
    return labelChip(label, { mark, pressed: isPen, keys, disabled: !isOpen, click: acting(editor, run) });
  };
  const isNone = marks.length > 0 && marks.every(({ label, text }) => !label && !text);
  const answerNone = () =>
    isNone
      ? editor.edit(`clearing ${set.name}`, (labels) => custom.replaceMarks(labels, set.id, segment, []))
      : editSet(editor, set, (labels) => custom.answer(labels, set.id, segment));
  const none = {
    name: "None",
    guidance: "Looked at, and none here. Press it again to leave the set unlabelled.",
  };
  const offersNone = isOpen && set.kind !== "text";
  return element(
    "div",
    { class: "chips" },
    ...set.labels.map(chip),
    offersNone && labelChip(none, { mark: isNone && marks[0], click: acting(editor, answerNone) }),
  );
}

/** The spans, points or tags of a set, each of which can be selected or deleted. @param {Editor} editor */
function markList(editor, set, marks, isOpen) {
  const { fs } = editor.recording;
  const item = (mark) => {
    const times = set.kind === "spans" ? [mark.start, mark.stop] : [mark.start];
    const time = times.map((sample) => clock(sample / fs, 1).replace(/^0+:/, "")).join(" – ");
    const isLoose = set.kind === "beat_tags" && !sameBeat(editor.beats, mark.start, fs);
    const name = custom.describeMarks([mark]) + (isLoose ? ", on no beat" : "");
    const select = acting(editor, () => {
      editor.selectNear(mark.start);
      editor.set({ customMark: mark });
    });
    const current = Boolean(editor.customMark) && custom.keyOf(editor.customMark) === custom.keyOf(mark);
    const remove = {
      "aria-label": `Delete ${name} at ${time}`,
      click: acting(editor, () => removeMark(editor, mark)),
    };
    return element(
      "li",
      { "aria-current": String(current) },
      element(
        "button",
        { type: "button", click: select },
        element("span", {}, name),
        element("time", {}, time),
      ),
      isOpen && element("button", { type: "button", ...remove }, "×"),
    );
  };
  return element("ul", { class: "custom-marks" }, ...marks.filter(({ label }) => label).map(item));
}

/** The text is saved as it is typed, so that leaving the page loses none of it. @param {Editor} editor */
function textInput(editor, set, marks, isOpen) {
  const input = element("input", {
    type: "text",
    maxlength: MAX_TEXT_LENGTH,
    "aria-label": set.name,
    readonly: !isOpen,
  });
  input.value = marks.find(({ text }) => text)?.text ?? "";
  input.addEventListener("input", () => {
    const change = (labels) => custom.answer(labels, set.id, editor.segment, [], input.value.trim());
    editor.attempt(() => editSet(editor, set, change, { run: `text ${set.id}` }));
  });
  input.addEventListener("keydown", ({ key }) => ["Enter", "Escape"].includes(key) && byId("paper").focus());
  return input;
}

/** @param {Editor} editor @param {CustomSet} set */
function section(editor, commands, set) {
  const { segment, workspace, index, reviewing, pen } = editor;
  const marks = custom.marksOf(workspace.get(index).labels, set.id, segment);
  if (set.retired && !marks.length) return false;
  const isElsewhere = set.scope === "recording" && index > 0;
  const isOpen = !reviewing && !set.retired && !isLocked(segment, "custom");
  const hasLabel = marks.some(({ label, text }) => label || text);
  const state = isElsewhere || hasLabel ? "" : marks.length ? "none here" : "not labelled";
  const name = set.name + (set.retired ? " (retired)" : "");
  const heading = element("h3", {}, name, element("span", { class: "muted" }, state));
  const toStart = { type: "button", class: "small", click: acting(editor, () => editor.goTo(0)) };
  const parts = isElsewhere
    ? [element("button", toStart, "For the whole recording: go to its start")]
    : [
        isOpen && set.guidance && element("p", { class: "muted small" }, set.guidance),
        set.kind === "text"
          ? textInput(editor, set, marks, isOpen)
          : chips(editor, commands, set, marks, isOpen),
        isOpen && pen?.set === set.id && element("p", { class: "small" }, `${DRAWING[set.kind]} Esc stops.`),
        !custom.isWhole(set) && markList(editor, set, marks, isOpen),
      ];
  return element("div", { class: "custom-set", role: "group", "aria-label": set.name }, heading, ...parts);
}

/** @param {Editor} editor @param {import("../define_command.js").Command[]} commands */
export function attachCustomCard(editor, commands) {
  if (!CUSTOM_SETS.length) return;
  const [card, list] = [byId("custom-card"), byId("custom-sets")];
  if (
    !editor.reviewing &&
    editor.recording.leads.length > 1 &&
    CUSTOM_SETS.some(({ kind, retired }) => kind in DRAWING && !retired)
  ) {
    const change = ({ target }) => {
      editor.set({ onOneLead: target.checked });
      byId("paper").focus({ preventScroll: true });
    };
    card
      .querySelector("header")
      .append(field("Mark one lead only", element("input", { type: "checkbox", change })));
  }
  const rebuild = memo(() => {
    const controls = () => [...list.querySelectorAll("button")];
    const focused = controls().indexOf(document.activeElement);
    list.replaceChildren(...CUSTOM_SETS.map((set) => section(editor, commands, set)).filter(Boolean));
    setShown(card, list.children.length);
    if (focused >= 0) (controls()[focused] ?? byId("paper")).focus({ preventScroll: true });
  });
  let drawnFor;
  editor.addEventListener("render", () => {
    const { index, segment, workspace, pen, customMark, selection } = editor;
    if (document.activeElement.matches("#custom-sets input") && drawnFor === index) return;
    drawnFor = index;
    const marks = JSON.stringify(custom.customOf(workspace.get(index).labels));
    const tagged =
      CUSTOM_SETS.some(({ kind }) => kind === "beat_tags") && `${selection?.id} ${editor.beats.length}`;
    rebuild(index, marks, segment.layers.custom.state, pen, customMark, tagged);
  });
}

/** The subtype menu, the rhythm menu and the context menu of a beat. */

import { byId } from "../../lib/dom.js";
import { OPTIONAL_NAMES, labelledIn } from "../labels/optional_marks.js";
import { CLASS_NAMES, RHYTHMS, SUBTYPES } from "../labels/vocabulary.js";
import { openMenu } from "../view/menu.js";
import { addBeatNear, deleteMark, setSubtype, selectedBeat, setMark, setTEndAtTangent } from "./beats.js";
import { timesOf } from "./episodes.js";
import { markNoPWave, pMarksOf } from "./optional_marks.js";
import { paintRhythm } from "./rhythm.js";
import { submitRange } from "./submit_range.js";

/** @import { Editor } from "../editor.js" */

const RHYTHM_KEYS = { NSR: "S", AF: "F", other: "O", unreadable: "X" };

const noPWave = (editor) =>
  pMarksOf(editor).length > 0 && { label: "No P wave", run: () => markNoPWave(editor) };

/** @param {Editor} editor */
export function subtypeMenu(editor, anchor = byId("subtype")) {
  const beat = selectedBeat(editor);
  const subtypes = Object.entries(SUBTYPES).flatMap(([name, symbols]) => [
    { label: `${name}: ${CLASS_NAMES[name].toLowerCase()}` },
    ...Object.entries(symbols).map(([symbol, label]) => ({
      label,
      key: symbol,
      checked: beat.symbol === symbol,
      run: () => setSubtype(editor, symbol),
    })),
  ]);
  openMenu(editor, anchor, "Subtype", [
    ...subtypes,
    { label: "Waves and rhythm" },
    { label: "T-end is unmeasurable", key: "U", run: () => deleteMark(editor, "t_end") },
    noPWave(editor),
    { label: "Rhythm from this beat…", run: () => rangeMenu(editor, anchor) },
    { label: "Delete this beat", run: () => deleteMark(editor, "sample") },
  ]);
}

/**
 * The menu of actions on the chosen range, or on the segment from the selected beat onwards.
 * @param {Editor} editor
 */
export function rangeMenu(editor, anchor = byId("calipers")) {
  const { range, recording } = editor;
  const rhythms = RHYTHMS.map((kind) => ({
    label: kind.name,
    key: kind.text ? undefined : RHYTHM_KEYS[kind.rhythm],
    run: () => paintRhythm(editor, kind),
  }));
  const local = !range || (!range.rough && editor.holds(range));
  const items = [
    { label: range ? timesOf(range, recording.fs) : "From this beat to the end of the segment" },
    ...rhythms.filter(({ key }) => key),
    local && { label: "Leave unlabelled", run: () => paintRhythm(editor, null) },
    { label: "Subtypes" },
    ...rhythms.filter(({ key }) => !key),
    ...(local
      ? []
      : [{ label: "Or submit it" }, { label: "Check and submit…", run: () => submitRange(editor) }]),
  ];
  openMenu(editor, anchor, "Rhythm", items, () => editor.set({ range: null }));
}

/** @param {Editor} editor @param {Record<string, object | undefined>} owners The beats whose waves could lie at `sample`. */
export function beatMenu(editor, anchor, sample, owners) {
  const { beat } = editor;
  const here = (mark, label) =>
    owners[mark] && { label, run: () => setMark(editor, owners[mark], mark, sample) };
  const ofBeat = [
    { label: "The selected beat" },
    { label: "Subtype…", key: "M", run: () => subtypeMenu(editor, anchor) },
    { label: "T-end at the tangent", key: "T", run: () => setTEndAtTangent(editor) },
    { label: "T-end is unmeasurable", key: "U", run: () => deleteMark(editor, "t_end") },
    beat?.qrs_onset !== null && { label: "Delete its QRS onset", run: () => deleteMark(editor, "qrs_onset") },
    noPWave(editor),
    { label: "Rhythm from this beat…", key: "R", run: () => rangeMenu(editor, anchor) },
    { label: "Delete the beat", run: () => deleteMark(editor, "sample") },
  ];
  openMenu(editor, anchor, "Edit", [
    here("t_end", "Set the T-end here"),
    here("qrs_onset", "Set the QRS onset here"),
    ...labelledIn(editor.config).map((mark) => here(mark, `Set the ${OPTIONAL_NAMES[mark]} here`)),
    { label: "Add a beat here", run: () => addBeatNear(editor, sample) },
    ...(beat ? ofBeat : []),
  ]);
}

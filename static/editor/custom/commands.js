/** The keys for the project's label sets. */

import { byId } from "../../lib/dom.js";
import { REPEATS, command, group, together } from "../define_command.js";
import { customOf, isWhole, keyOf, setOf } from "../labels/custom.js";
import { CUSTOM_SETS } from "../labels/vocabulary.js";
import { openMenu } from "../view/menu.js";
import { applyLabel, markNoneHere, moveMark, moved, openSets, removeMark, selectedMark } from "./actions.js";

/** @import { Editor } from "../editor.js" */

/** A span's edge is nudged by this much, and a point by one sample. */
const SPAN_STEP_S = 0.04;
const MENU_KEY = "Z";

const activeLabels = (set) => set.labels.filter(({ retired }) => !retired);

/** @param {Editor} editor */
function labelMenu(editor) {
  const items = openSets(editor).flatMap((set) => [
    set.kind !== "text" && { label: set.name },
    ...activeLabels(set).map((label) => ({
      label: label.name,
      key: label.key,
      run: () => applyLabel(editor, set, label),
    })),
  ]);
  const none = { label: "None here, in the other sets", key: "0", run: () => markNoneHere(editor) };
  openMenu(editor, byId("calipers"), "Label sets", [...items, none]);
}

/** Selects the next span, point or tag of this segment. @param {Editor} editor */
function stepMark(editor) {
  const marks = customOf(editor.workspace.get(editor.index).labels).filter(
    (mark) => mark.label && !isWhole(setOf(mark.set)),
  );
  if (!marks.length) return editor.say("This segment has no span, point or tag.");
  const at = marks.findIndex((mark) => editor.customMark && keyOf(mark) === keyOf(editor.customMark));
  editor.set({ customMark: marks[(at + 1) % marks.length] });
}

/** The commands for a selected mark, which take over their keys while there is one. @param {Editor} editor */
function selectedMarkCommands(editor) {
  const selected = { when: () => selectedMark(editor) };
  const nudging = (key, edge, direction) => {
    const run = () => {
      const mark = selectedMark(editor);
      const step = setOf(mark.set).kind === "spans" ? Math.ceil(SPAN_STEP_S * editor.recording.fs) : 1;
      moveMark(editor, mark, moved(editor, mark, edge, direction * step), { run: "custom" });
    };
    return command(`custom-${edge}${direction}`, [key], "Move the mark", run, { ...selected, ...REPEATS });
  };
  return [
    command(
      "custom-delete",
      ["Delete", "Backspace"],
      "Delete it",
      () => removeMark(editor, selectedMark(editor)),
      selected,
    ),
    together("Its start earlier, later", nudging(",", "start", -1), nudging(".", "start", 1)),
    together(
      "Its end earlier, later",
      nudging("Shift+ArrowLeft", "stop", -1),
      nudging("Shift+ArrowRight", "stop", 1),
    ),
  ];
}

/**
 * A label's key works after Z, and by itself too unless `taken` has it.
 * @param {Editor} editor
 * @param {Set<string>} taken
 */
export function customCommands(editor, taken) {
  const sets = CUSTOM_SETS.filter(({ retired }) => !retired);
  if (!sets.length || editor.reviewing) return [];
  const direct = sets.flatMap((set) =>
    activeLabels(set)
      .filter(({ key }) => key && key !== MENU_KEY && !taken.has(key))
      .map((label) =>
        command(`label-${set.id}-${label.id}`, [label.key], label.name, () => applyLabel(editor, set, label)),
      ),
  );
  const placed = sets.some((set) => !isWhole(set));
  return group("Label sets", [
    command("label-menu", [MENU_KEY], "Menu of labels, then a label’s key", () => labelMenu(editor)),
    command("none-here", ["0"], "None here, in the sets with no answer", () => markNoneHere(editor)),
    direct,
    placed && command("next-mark", ["Shift+Z"], "Select the next span, point or tag", () => stepMark(editor)),
    ...(placed ? selectedMarkCommands(editor) : []),
  ]).map((member) => ({ ...member, overrides: true }));
}

/** The keys that give a label, as the card shows them. @param {{id: string}[]} commands */
export function keysFor(commands, set, label) {
  if (!label.key) return [];
  return commands.some(({ id }) => id === `label-${set.id}-${label.id}`)
    ? [label.key]
    : [MENU_KEY, label.key];
}

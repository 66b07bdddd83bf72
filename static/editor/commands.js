/** Everything that a key or a button can do. The `?` sheet is made from this table. */

import { addBeatBeside, chooseClass, deleteMark, nudge, setTEndAtTangent } from "./actions/beats.js";
import { showHistory } from "./actions/history.js";
import { showLineage } from "./actions/lineage.js";
import { rangeMenu, subtypeMenu } from "./actions/menus.js";
import { optionalMarkCommands } from "./actions/optional_marks.js";
import { showPictures } from "./actions/pictures.js";
import { approve, flushWork, layersIn, reopen, returnReading, submit } from "./actions/review.js";
import { bringEdge, closeRange, openRange, paintRhythm } from "./actions/rhythm.js";
import { rangeApprover, submitRange } from "./actions/submit_range.js";
import { bulkViewCommands } from "./bulk/index.js";
import { customCommands } from "./custom/commands.js";
import { REPEATS, command, group, together } from "./define_command.js";
import { CLASS_NAMES, LAYERS, RHYTHMS } from "./labels/vocabulary.js";
import { withMeasuring } from "./measuring/index.js";
import { commandsOffered } from "./resting_commands.js";
import { comparisonCommands, discussionCommands } from "./team/commands.js";
import { showGuide, showKeys } from "./view/help.js";
import { deepestZoom, setZoom } from "./view/overview_zoom.js";
import * as go from "./actions/navigation.js";

/** @import { Command } from "./define_command.js" */
/** @import { Editor } from "./editor.js" */

const WAITS = { waits: true };

/** @param {Editor} editor */
function navigationCommands(editor) {
  const findings = editor.reviewing ? "Change" : "Thing to check here";
  /** A key that steps forward, and backward with Shift. */
  const forwardAndBack = (id, key, label, step, options) =>
    together(
      label,
      command(id, [key], label, () => step(editor, 1), options),
      command(`${id}-back`, [`Shift+${key}`], label, () => step(editor, -1), options),
    );
  const paging = (id, keys, label, step, by) => command(id, keys, label, () => step(editor, by), REPEATS);
  const turning = (id, keys, label, by) => ({ ...paging(id, keys, label, go.stepSegment, by), pages: true });
  const finding = ([kind, { digit, label }]) =>
    digit && command(`find-${kind}`, [digit], `Next ${label}`, () => go.stepEvent(editor, kind, 1), WAITS);
  return [
    ...group("Move", [
      together(
        "Previous, next beat",
        paging("previous-beat", ["ArrowLeft"], "Previous beat", go.stepBeat, -1),
        paging("next-beat", ["ArrowRight"], "Next beat", go.stepBeat, 1),
      ),
      together(
        "Previous, next segment",
        turning("previous", ["ArrowUp", "PageUp"], "Previous segment", -1),
        turning("next", ["ArrowDown", "PageDown"], "Next segment", 1),
      ),
      together(
        "Start, end",
        command("first", ["Home"], "Start of the recording", () => editor.goTo(0)),
        command("last", ["End"], "End of the recording", () => editor.goTo(editor.recording.length - 1)),
      ),
      command("go", ["G"], "Go to a time", () => go.askForTime(editor)),
      ...Object.entries(go.EVENTS).map(finding),
    ]),
    ...group("Jump to the next (Shift: previous)", [
      editor.reviewing
        ? forwardAndBack("edited", "J", "Edited mark, anywhere", (_, by) =>
            go.stepEvent(editor, "edited", by),
          )
        : forwardAndBack("doubt", "J", "Doubt, anywhere", (_, by) => editor.doubts.step(by), {
            noOverlap: true,
          }),
      forwardAndBack("finding", "K", findings, go.stepFinding),
      forwardAndBack("edge", "E", "Change of rhythm", go.stepEdge),
      forwardAndBack("find", "D", "Find a kind of event…", go.eventMenu),
      forwardAndBack("again", "Y", "The same kind again", go.stepEventAgain, WAITS),
    ]),
  ];
}

/** @param {Editor} editor */
function labellingCommands(editor) {
  const nudging = (mark, step, key, label) => {
    const widens = () => mark === "t_end" && editor.calipers;
    const run = () => (widens() ? go.widenCalipers(editor, step) : nudge(editor, mark, step));
    return command(`${mark}${step}`, [key], label, run, REPEATS);
  };
  const painting = (key, at) =>
    command(`paint-${key}`, [key], RHYTHMS[at].name, () => paintRhythm(editor, RHYTHMS[at]));
  return [
    ...group("Beat (its own class confirms it)", [
      ...Object.entries(CLASS_NAMES).map(([name, label]) =>
        command(`class-${name}`, [name], label, () => chooseClass(editor, name)),
      ),
      command("subtype", ["M"], "Subtype menu", () => subtypeMenu(editor)),
      together(
        "Add a beat before, after",
        command("add", ["I", "Insert"], "Add a beat before this one", () => addBeatBeside(editor, -1)),
        command("add-after", ["Shift+I"], "Add a beat after this one", () => addBeatBeside(editor, 1)),
      ),
      command("delete", ["Delete", "Backspace"], "Delete the selected mark", () => deleteMark(editor)),
      together(
        "R earlier, later",
        nudging("sample", -1, "<", "R earlier"),
        nudging("sample", 1, ">", "R later"),
      ),
    ]),
    ...group("Waves", [
      nudging("t_end", -1, "Shift+ArrowLeft", "T-end earlier"),
      nudging("t_end", 1, "Shift+ArrowRight", "T-end later"),
      command("at-tangent", ["T"], "T-end at the tangent", () => setTEndAtTangent(editor)),
      command("unmeasurable", ["U"], "T-end is unmeasurable", () => deleteMark(editor, "t_end")),
      together(
        "QRS onset earlier, later",
        nudging("qrs_onset", -1, ",", "QRS onset earlier"),
        nudging("qrs_onset", 1, ".", "QRS onset later"),
      ),
      command("no-onset", ["Shift+U"], "Delete the QRS onset", () => deleteMark(editor, "qrs_onset")),
    ]),
    ...optionalMarkCommands(editor),
    ...group("Rhythm, of the range or from this beat on", [
      ...["S", "F", "O", "X"].map(painting),
      command("rhythm", ["R"], "Rhythm menu", () => rangeMenu(editor)),
      command("range-start", ["["], "Start a range on this beat", () => openRange(editor)),
      command("range-stop", ["]"], "End the range here, in any segment", () => closeRange(editor)),
      command("bring-edge", ["B"], "Move the nearest change here", () => bringEdge(editor), WAITS),
    ]),
  ];
}

/** @param {Editor} editor */
function saveAndReviewCommands(editor) {
  const { config, reviewing } = editor;
  const isOpen = () => !editor.adjudicating && layersIn(editor, "approved", "off").length < LAYERS.length;
  const open = { waits: true, noTypeAhead: true, when: isOpen };
  const waiting = { waits: true, noTypeAhead: true, when: () => layersIn(editor, "submitted").length };
  const locked = { waits: true, when: () => layersIn(editor, "approved").length };
  const having = (side) => ({ ...REPEATS, enabled: () => editor.undo[side].length });
  const reviewer = [
    command("approve", ["Enter"], "Approve and next", () => approve(editor), waiting),
    reviewing && command("approve-range", ["Ctrl+Enter"], "Approve a range", rangeApprover(editor), WAITS),
    command("return", ["Shift+R"], "Return with a comment", () => returnReading(editor), waiting),
  ];
  const author = [
    command("undo", ["Ctrl+Z"], "Undo", () => editor.undoOrRedo("undo"), having("past")),
    command("redo", ["Ctrl+Shift+Z", "Ctrl+Y"], "Redo", () => editor.undoOrRedo("redo"), having("future")),
    command("submit", ["Enter"], "Submit and next", () => submit(editor, false), open),
    config.can_self_approve &&
      command("self-approve", ["Shift+Enter"], "Submit and approve", () => submit(editor, true), open),
    command("submit-range", ["Ctrl+Enter"], "Check and submit a range", () => submitRange(editor), WAITS),
  ];
  const idle = () => !editor.adjudicating && !(reviewing ? waiting : open).when();
  return group("Save and review", [
    ...(reviewing ? reviewer : author),
    {
      ...command("skip", ["Enter"], "Next segment", () => go.stepSegment(editor, 1), { when: idle }),
      unlisted: true,
    },
    config.can_review &&
      command("reopen", ["Shift+O"], "Reopen approved layers", () => reopen(editor), locked),
    discussionCommands(editor, isOpen),
    command("history", ["H"], "History", () => showHistory(editor), WAITS),
  ]);
}

/** The other views of the recording, each of which is a page of its own. @param {Editor} editor */
function viewCommands(editor) {
  const views = {
    episodes: "Episode list",
    disclosure: "Full disclosure",
    changes: "Changes",
    report: "Report",
  };
  const open = (name) => async () => {
    await flushWork(editor);
    const query = new URLSearchParams(editor.reviewing ? { author: editor.server.author } : {});
    if (name === "disclosure")
      query.set("t", (editor.beat?.sample ?? editor.segment.start) / editor.recording.fs);
    location.assign(`${editor.config.urls[name]}?${query}`);
  };
  const commands = Object.entries(views).map(([name, label], at) =>
    command(name, [String(5 + at)], label, open(name), WAITS),
  );
  return together("Episodes, full disclosure, changes, report", ...commands);
}

/** @param {Editor} editor @returns {Command[]} */
export function commandsFor(editor) {
  const toggleCalipers = () =>
    editor.calipers ? editor.set({ calipers: null }) : go.measureInterval(editor);
  const zooming = (id, keys, label, step, limit) =>
    command(id, keys, label, () => setZoom(editor, editor.zoom + step), {
      enabled: () => editor.zoom !== limit,
    });
  const onlyCustom = String(editor.config.layers) === "custom";
  const standard = [
    ...navigationCommands(editor),
    ...(editor.reviewing ? [] : labellingCommands(editor)).filter(
      ({ id }) => !onlyCustom || id.startsWith("range-"),
    ),
    ...(onlyCustom ? [] : bulkViewCommands(editor)),
    ...saveAndReviewCommands(editor),
    ...group("View", [
      command("calipers", ["C"], "Calipers (Shift ← → to widen)", toggleCalipers),
      command("tangent", ["Shift+T"], "Show the tangent", () =>
        editor.show({ tangent: !editor.display.tangent }),
      ),
      together(
        "Zoom the overview",
        zooming("zoom-in", ["+", "="], "Zoom the overview in", 1, deepestZoom(editor.recording)),
        zooming("zoom-out", ["-"], "Zoom the overview out", -1, 0),
      ),
      command("clear", ["Escape"], "Clear the range, list, label or calipers", () =>
        editor.set({
          range: null,
          calipers: null,
          episode: null,
          worklist: null,
          pen: null,
          customMark: null,
        }),
      ),
      together(
        "Overlay and scalogram; releases and models",
        command("pictures", ["Shift+P"], "Overlay and scalogram", () => showPictures(editor), WAITS),
        command("lineage", ["Shift+G"], "Releases and models", () => showLineage(editor), WAITS),
      ),
      viewCommands(editor),
      command("guide", ["Shift+H"], "Labelling guide", () => showGuide(editor)),
      command("keys", ["?"], "Keyboard shortcuts", () => showKeys(commands)),
    ]),
  ];
  // Where only label sets are labelled, their keys go before all others.
  const taken = new Set(onlyCustom ? [] : standard.flatMap(({ keys }) => keys));
  const commands = [
    ...comparisonCommands(editor),
    ...withMeasuring(editor, [
      ...customCommands(editor, taken),
      ...commandsOffered(standard, editor.recording),
    ]),
  ];
  return commands;
}

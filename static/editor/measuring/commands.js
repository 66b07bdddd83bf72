/** The keys of the measuring view. While it is open, the keys that act on the paper do nothing. */

import { REPEATS, applies, command, group, together } from "../define_command.js";
import { CALIPERS } from "../labels/measurement.js";
import { Refusal } from "../labels/rules.js";
import { showKeys } from "../view/help.js";
import { measuredRows } from "./choices.js";

/** @import { Command } from "../define_command.js" */
/** @import { Measuring } from "./measuring.js" */

const COARSE_S = 0.01;
const KEPT_GROUPS = ["Save and review", "Label sets"];
const KEPT_COMMANDS = ["guide", "keys", "report", "tangent", "finding", "finding-back"];
const POINTER = [
  ["Drag a caliper or its name", "move it"],
  ["Click on the trace", "bring the nearest there"],
  ["Point at a lead’s name", "pick it out"],
  ["Click a beat in the strip", "leave it out, or measure from it"],
];

/** The item `step` places on from `current`. Beyond either end there is null, and then the other end. */
function stepThrough(items, current, step) {
  const ring = [...items, null];
  return ring.at((ring.indexOf(current) + step) % ring.length);
}

/** Keys that go one way and the other, on one line of the sheet. */
const pair = (id, keys, label, run, options) =>
  together(
    label,
    ...[-1, 1].map((step, at) => command(`${id}${step}`, keys[at], label, () => run(step), options)),
  );

/** @param {Measuring} measuring */
function selectingCommands(measuring) {
  const stepMark = (step) =>
    measuring.update({ mark: CALIPERS.at((CALIPERS.indexOf(measuring.mark) + step) % CALIPERS.length) });
  const stepDown = (step) => {
    const names = measuring.leads.map(({ name }) => name);
    const count = measuring.measurement?.calipers.length;
    if (measuring.isOnMedian)
      measuring.update({ lead: stepThrough(names, measuring.lead, step), hovered: null });
    else measuring.update({ set: (measuring.set + step + count) % count || 0 });
  };
  const stepBeat = (step) => {
    const { beats } = measuring.labels;
    const ids = beats.map(({ id }) => id);
    if (measuring.isOnMedian) return measuring.update({ beatId: stepThrough(ids, measuring.beatId, step) });
    const rows = measuredRows(measuring).map((row) => row + step);
    if (!rows.every((row) => beats[row])) throw new Refusal("There are no more beats that way.");
    return measuring.propose({ first_beat: beats[rows[0]].sample });
  };
  return [
    pair("caliper-select", [["ArrowLeft"], ["ArrowRight"]], "Previous, next caliper", stepMark),
    pair("caliper-lead", [["ArrowUp"], ["ArrowDown"]], "Pick out a lead, or one of three beats", stepDown),
    pair("caliper-beat", [["["], ["]"]], "Pick out a beat, or measure other beats", stepBeat),
  ].flat();
}

/** @param {Measuring} measuring */
function editingCommands(measuring) {
  const { recording, config } = measuring.editor;
  const coarse = Math.max(2, Math.round(COARSE_S * recording.fs));
  const editable = { when: () => measuring.isEditable && measuring.calipers };
  const toggle = (picked, advice, run) => () => {
    if (!measuring.isOnMedian) throw new Refusal("Only the median beats can leave something out.");
    if (measuring[picked] === null) throw new Refusal(advice);
    run(measuring[picked]);
  };
  const leaveLead = toggle("lead", "Pick out a lead first, with ↑ or ↓.", (it) => measuring.toggleLead(it));
  const leaveBeat = toggle("beatId", "Pick out a beat first, with [ or ].", (it) => measuring.toggleBeat(it));
  const stepLead = (step) => {
    const names = measuring.leads.map(({ name }) => name);
    return measuring.propose({ lead: names.at((names.indexOf(measuring.shownLead) + step) % names.length) });
  };
  const inOneLead = { when: () => measuring.isEditable && !measuring.isOnMedian, waits: true };
  const { lead, fallback_lead } = config.measuring;
  const swapLead = () =>
    measuring.propose({ lead: (measuring.shownLead === fallback_lead ? lead : fallback_lead) ?? lead });
  const nudge = (samples) => (step) => measuring.nudge(step * samples);
  return [
    pair("caliper-nudge", [["Shift+ArrowLeft"], ["Shift+ArrowRight"]], "Move it a sample", nudge(1), REPEATS),
    pair("caliper-move", [[","], ["."]], "Move it 10 ms", nudge(coarse), REPEATS),
    command(
      "caliper-absent",
      ["U", "Delete", "Backspace"],
      "It is absent, or back",
      () => measuring.toggleAbsent(),
      editable,
    ),
    command("caliper-tangent", ["T"], "T-end at the tangent", () => measuring.placeAtTangent()),
    together(
      "Leave out the lead, the beat",
      command("leave-lead", ["X"], "Leave out the lead", leaveLead),
      command("leave-beat", ["Shift+X"], "Leave out the beat", leaveBeat),
    ),
    command("fallback-lead", ["F"], "Three beats: the fallback lead, or back", swapLead, inOneLead),
    pair(
      "measure-in",
      [["Shift+ArrowUp"], ["Shift+ArrowDown"]],
      "Three beats: another lead",
      stepLead,
      inOneLead,
    ),
    command("propose-calipers", ["P"], "Propose the calipers again", () => measuring.propose(), {
      when: () => measuring.isEditable && config.measuring.method,
      waits: true,
    }),
  ].flat();
}

/**
 * @param {Measuring} measuring
 * @param {{toggle: () => unknown, stepGain: (step: number) => void, toggleSpread: () => void}} view
 * @param {Command[]} ofPaper
 * @returns {Command[]} The view's commands, and then the paper's.
 */
export function withMeasuringCommands(measuring, view, ofPaper) {
  const only = (isOpen) => (each) => ({ ...each, when: () => measuring.isOpen === isOpen && applies(each) });
  const inView = [
    ...selectingCommands(measuring),
    ...(measuring.editor.reviewing ? [] : editingCommands(measuring)),
    ...pair("caliper-gain", [["-"], ["+", "="]], "Less, more gain", view.stepGain),
    command("spread", ["S"], "Spread the leads apart", view.toggleSpread, {
      when: () => measuring.isOnMedian,
    }),
    { ...command("leave-calipers", ["Escape"], "Back to the paper", view.toggle), unlisted: true },
  ];
  const isKept = ({ id, group: name }) => KEPT_GROUPS.includes(name) || KEPT_COMMANDS.includes(id);
  const showOwnKeys = () => showKeys([...own, ...ofPaper.filter(isKept)], { Pointer: POINTER });
  const own = group("Measuring a resting ECG", [
    command("measure", ["W"], "Open or close the calipers", view.toggle),
    inView.map(only(true)),
  ]);
  // The view has a sheet of keys of its own, so the paper's lists only the key that opens it.
  const onSheet = (each) => ({ ...each, overrides: true, unlisted: each.id !== "measure" });
  const ofBoth = (each) =>
    each.id === "keys" ? { ...each, run: () => (measuring.isOpen ? showOwnKeys() : each.run()) } : each;
  return [...own.map(onSheet), ...ofPaper.map((each) => (isKept(each) ? ofBoth(each) : only(false)(each)))];
}

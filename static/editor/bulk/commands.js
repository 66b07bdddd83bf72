/** The keys and buttons that open the bulk view, and those within it. */

import { chooseClass, selectedBeat } from "../actions/beats.js";
import { REPEATS, command, group } from "../define_command.js";
import { CARRIED, carriedMark, labelledIn, originOf } from "../labels/optional_marks.js";
import { Refusal } from "../labels/rules.js";
import { showGuide, showKeys } from "../view/help.js";
import { GRID_COLUMNS, GROUP_COLUMNS, PAGE_SIZE } from "./browsing.js";
import { orderMenu, presetMenu, reachMenu, subtypeMenu } from "./menus.js";
import { Picks } from "./selection.js";
import { CLASSES, LEARNED, NO_REGION, parentOf, selectionOf } from "./place.js";
import { reachOf } from "./plot_data.js";
import { nudgeBox } from "./regions.js";
import { visibleChanges } from "./wording.js";

/** @import { Command } from "../define_command.js" */
/** @import { Browsing } from "./browsing.js" */
/** @import { Edits } from "./edits.js" */

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ALIKE = "N (A, V, Q) for similar beats too";

const NOTES = {
  Pointer: [
    ["Click a beat’s corner", "pick it"],
    ["Shift and click", "pick up to it"],
    ["Double-click a beat", "show it in the ECG"],
    ["Draw on the Lorenz plot", "select"],
    ["Drag on the histogram", "select"],
  ],
  Tiles: [
    ["Dashed curves", "a group’s outliers"],
    ["Grey curve", "its typical beat"],
    ["✓ on a group", "all labelled by you"],
    ["✓ on a beat", "labelled individually"],
  ],
};

/** Lists only the first of these commands on the `?` sheet. */
const firstListed = (commands) => commands.map((member, at) => ({ ...member, unlisted: at > 0 }));

/** @param {Browsing} browsing @param {Edits} edits @returns {Command[]} */
export function paperCommands(browsing, edits) {
  const { editor } = browsing;
  const carry = () => {
    editor.requireMeasuringLead();
    const [beat, mark] = [selectedBeat(editor), carriedMark(editor.selection)];
    if (!originOf(beat, mark))
      throw new Refusal(`This beat has no ${CARRIED[mark]} to apply. Place one first.`);
    browsing.go({ view: "t-end", beat: beat.sample, mark });
  };
  const alike = (name) => {
    const run = async () => {
      const beat = selectedBeat(editor);
      try {
        await edits.labelAlike(beat, name);
      } catch (error) {
        const unreachable = error.status === 0 || editor.outbox.status === "offline";
        if (!unreachable || editor.outbox.bulk || editor.beat?.id !== beat.id) throw error;
        chooseClass(editor, name);
        editor.say("With no connection, only this beat is labelled. L can learn from it later.");
      }
    };
    return command(`alike-${name}`, [`Shift+${name}`], ALIKE, run, { waits: true });
  };
  const editing = [
    command(
      "carry",
      ["P"],
      `Apply this ${labelledIn(editor.config).length ? "mark" : "T-end"} to similar beats…`,
      carry,
    ),
    command("learn", ["L"], "Learn from me…", () => browsing.go({ view: "learn" })),
    ...firstListed(CLASSES.map(alike)),
  ];
  return group("Many beats (each view has its own ?)", [
    command("groups", ["W"], "Beat groups", () => browsing.go({ view: "groups" })),
    command("intervals", ["Z"], "Lorenz plot and RR histogram", () => browsing.go({ view: "intervals" })),
    ...(editor.reviewing ? [] : editing),
  ]);
}

/** @param {Browsing} browsing */
async function showOnPaper(browsing) {
  const { editor, beat, place } = browsing;
  if (!beat) return;
  await editor.goTo(beat.sample, place.view === "t-end" ? place.mark : "sample");
  browsing.go({ view: null });
  const key = { groups: "W", intervals: "Z", learn: "L" }[place.view];
  editor.say(`${key ? `${key} or the` : "The"} browser’s Back returns to where you were.`);
}

/**
 * Goes back one level: it clears the selection, leaves the grid, clears the region, then closes the view.
 * @param {Browsing} browsing
 */
function stepOut(browsing) {
  const { picks, zone, place, proposal } = browsing;
  if (!picks.isEmpty) browsing.set({ picks: Picks.NONE });
  else if (zone === "grid" && !proposal) browsing.set({ zone: "source" });
  else if (place.view === "intervals" && selectionOf(place)) browsing.go(NO_REGION);
  else browsing.go({ view: null });
}

/** @param {Browsing} browsing @param {[across: number, up: number]} steps */
function arrow(browsing, [across, up], shifted) {
  const { zone, place, cursor, intervals } = browsing;
  if (zone === "grid") {
    const step = across - up * GRID_COLUMNS;
    if (shifted && !browsing.proposal) browsing.pick(cursor, cursor + step, true);
    browsing.stepBeat(step);
  } else if (place.view === "groups") browsing.stepGroup(across - up * GROUP_COLUMNS);
  else if (intervals.shown)
    browsing.go(nudgeBox(place, reachOf(place, intervals.shown), [across, up], shifted));
}

/**
 * Toggles one option of the place. The last remaining option cannot be switched off.
 * @param {Browsing} browsing
 */
function toggle(browsing, part, choices, choice) {
  const chosen = choices.filter((each) => browsing.place[part].includes(each) !== (each === choice));
  if (!chosen.length) throw new Refusal("At least one has to stay on.");
  browsing.go({ [part]: chosen });
}

/** Handles Home and End. @param {Browsing} browsing */
function jump(browsing, step) {
  if (browsing.zone === "source" && browsing.place.view === "groups") browsing.stepGroup(step);
  else browsing.stepBeat(step);
}

/** Goes in one level: to the listed beats, or from a beat to the paper. @param {Browsing} browsing */
function stepIn(browsing) {
  if (browsing.zone === "grid") return showOnPaper(browsing);
  if (selectionOf(browsing.place) && browsing.list.value?.count !== 0) browsing.set({ zone: "grid" });
}

/** @param {Browsing} browsing */
const conditions = (browsing) => ({
  during: (view) => ({ when: () => browsing.place.view === view }),
  listing: { when: () => !browsing.proposal },
  previewing: { when: () => browsing.proposal },
});

/** @param {Browsing} browsing @param {Edits} edits */
function navigationCommands(browsing, edits) {
  const { listing } = conditions(browsing);
  const arrows = (prefix, label) =>
    Object.entries(ARROWS).map(([key, steps]) =>
      command(prefix + key, [prefix + key], label, () => arrow(browsing, steps, Boolean(prefix)), REPEATS),
    );
  const turning = (id, keys, step) =>
    command(id, keys, "Previous, next page", () => browsing.stepBeat(step * PAGE_SIZE), {
      ...REPEATS,
      enabled: () => browsing.place.page !== (step < 0 ? 0 : browsing.pages - 1),
    });
  return group("Move", [
    ...arrows("", "Group, beat or box"),
    ...firstListed(arrows("Shift+", "Pick on the way; size the box")),
    command("first", ["Home"], "First, last", () => jump(browsing, -Infinity)),
    command("last", ["End"], "First, last", () => jump(browsing, Infinity)),
    turning("previous-page", ["[", "PageUp"], -1),
    turning("next-page", ["]", "PageDown"], 1),
    command("order", ["B"], "Order the beats by…", () => orderMenu(browsing, edits), listing),
    command("enter", ["Enter"], "Into the beats, then to the ECG", () => stepIn(browsing), listing),
    command("paper", ["G"], "This beat in the ECG", () => showOnPaper(browsing), {
      enabled: () => browsing.beat,
    }),
    command("out", ["Escape"], "One step back", () => stepOut(browsing)),
  ]);
}

/** @param {Browsing} browsing @param {Edits} edits */
function labellingCommands(browsing, edits) {
  const { listing } = conditions(browsing);
  const { undo } = browsing.editor;
  const editing = { ...listing, enabled: () => browsing.target };
  const pickOne = () => {
    if (!browsing.beat) return;
    browsing.pick(browsing.cursor, browsing.cursor, !browsing.picks.has(browsing.beat));
    browsing.stepBeat(1);
  };
  const pickAll = () => browsing.beat && browsing.set({ picks: Picks.ALL, zone: "grid" });
  const alike = (name) => () => {
    if (browsing.zone !== "grid" || !browsing.beat) throw new Refusal("Go to one beat first, with Enter.");
    return edits.labelAlike(browsing.beat, name);
  };
  return group("Label", [
    ...CLASSES.map((name) =>
      command(`label-${name}`, [name], "Relabel, or confirm", () => edits.relabel(name, true), editing),
    ),
    command("subtypes", ["M"], "Subtype menu", () => subtypeMenu(browsing, edits), editing),
    command("noise", ["Delete", "Backspace"], "Delete as noise", () => edits.delete(), editing),
    ...firstListed(
      CLASSES.map((name) => command(`alike-${name}`, [`Shift+${name}`], ALIKE, alike(name), listing)),
    ),
    command("pick", ["Space"], "Pick this beat, or drop it", pickOne, listing),
    command("pick-page", ["Shift+Space"], "Pick the page", () => browsing.pick(0, PAGE_SIZE, true), listing),
    command("pick-all", ["Ctrl+A"], "Pick all pages", pickAll, listing),
    command("undo", ["Ctrl+Z"], "Undo", () => edits.undoOrRedo("undo"), { enabled: () => undo.past.length }),
    command("redo", ["Ctrl+Shift+Z", "Ctrl+Y"], "Redo", () => edits.undoOrRedo("redo"), {
      enabled: () => undo.future.length,
    }),
  ]);
}

/** @param {Browsing} browsing @param {Edits} edits */
function listCommands(browsing, edits) {
  const { during } = conditions(browsing);
  const [groups, intervals] = [during("groups"), during("intervals")];
  const plotting = (name, at) =>
    command(
      `show-${name}`,
      [String(at + 1)],
      "Plot N, A, V, Q or not",
      () => toggle(browsing, "classes", CLASSES, name),
      intervals,
    );
  return [
    ...group("Beat groups", [
      command("to-groups", ["W"], "Open the groups", () => browsing.go({ view: "groups" })),
      command("odd", ["O"], "Outliers only", () => browsing.go({ odd: !browsing.place.odd }), groups),
      command("split", ["S"], "Split the group", () => browsing.split(), {
        ...groups,
        enabled: () => browsing.group?.splittable,
      }),
      command("join", ["Shift+S"], "Join it again", () => browsing.join(), {
        ...groups,
        enabled: () => parentOf(browsing.place),
      }),
    ]),
    ...group("RR plots", [
      command("to-intervals", ["Z"], "Open the plots", () => browsing.go({ view: "intervals" })),
      command("preset", ["F"], "Find pauses, runs…", () => presetMenu(browsing, edits), intervals),
      command("reach", ["X"], "Length of the axes…", () => reachMenu(browsing, edits), intervals),
      ...CLASSES.map(plotting),
    ]),
  ];
}

/** @param {Browsing} browsing @param {Edits} edits */
function previewCommands(browsing, edits) {
  const { during, previewing } = conditions(browsing);
  const learn = () => {
    browsing.editor.requireEditable();
    browsing.go({ view: "learn" });
  };
  const learning = (layer, at) =>
    command(
      `learn-${layer}`,
      [String(at + 1)],
      "Learn classes, T-ends or not",
      () => toggle(browsing, "layers", LEARNED, layer),
      during("learn"),
    );
  const changes = () => visibleChanges(browsing.preview.value);
  return group("Previews", [
    command("to-learn", ["L"], "Learn from me", learn),
    ...LEARNED.map(learning),
    command("apply", ["Enter"], "Apply", () => edits.applyPreview(), { ...previewing, enabled: changes }),
    command("cancel", [], "Cancel", () => browsing.go({ view: null }), previewing),
  ]);
}

/**
 * The bulk view's commands. A key runs the first command that applies.
 * @param {Browsing} browsing
 * @param {Edits} edits
 * @returns {Command[]}
 */
export function viewCommands(browsing, edits) {
  // Editing keys stay bound for a reviewer, so that they can explain why nothing can be edited.
  const forAuthor = (members) =>
    members.map((member) => ({ ...member, unlisted: member.unlisted || browsing.editor.reviewing }));
  const commands = [
    ...navigationCommands(browsing, edits),
    ...forAuthor(labellingCommands(browsing, edits)),
    ...listCommands(browsing, edits),
    ...forAuthor(previewCommands(browsing, edits)),
    ...group("Help", [
      command("guide", ["Shift+H"], "Labelling guide", () => showGuide(browsing.editor)),
      command("keys", ["?"], "Keyboard shortcuts", () => showKeys(commands, NOTES)),
      command("close", [], "Back to the ECG", () => browsing.go({ view: null })),
      command("retry", [], "Try again", () => browsing.refresh()),
    ]),
  ];
  return commands;
}

/** The keys and buttons that lead to the large view, and those within it. */

import { selectedBeat } from "../actions/beats.js";
import { Refusal } from "../labels/rules.js";
import { GRID_COLUMNS, GROUP_COLUMNS, PAGE_SIZE } from "./browsing.js";
import { orderMenu, presetMenu, reachMenu, subtypeMenu } from "./menus.js";
import { Picks } from "./picks.js";
import { CLASSES, LEARNED, NO_REGION, parentOf, selectionOf } from "./place.js";
import { reachOf } from "./plot_data.js";
import { nudged } from "./regions.js";
import { visibleChanges } from "./wording.js";

/** @import { Command } from "../commands.js" */
/** @import { Browsing } from "./browsing.js" */
/** @import { Edits } from "./edits.js" */

const ARROWS = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** One with no label is left off the `?` sheet, where another line stands for it. */
const command = (id, keys, label, run, options) => ({ id, keys, label, run, ...options });
const group = (name, commands) => commands.filter(Boolean).map((member) => ({ ...member, group: name }));

/** @param {Browsing} browsing @param {Edits} edits @returns {Command[]} */
export function paperCommands(browsing, edits) {
  const { editor } = browsing;
  const carry = () => {
    const beat = selectedBeat(editor);
    if (!beat.t_origin) throw new Refusal("This beat has no T-end to carry. Place one first.");
    browsing.go({ view: "t-end", beat: beat.sample });
  };
  const alike = (name) => {
    const run = () => edits.attempt(() => edits.labelAlike(selectedBeat(editor), name));
    return command(`alike-${name}`, [`Shift+${name}`], `This beat and those like it are ${name}`, run, {
      waits: true,
    });
  };
  const editing = [
    command("carry", ["P"], "Carry this T-end to similar beats…", carry),
    command("learn", ["L"], "Learn from me…", () => browsing.go({ view: "learn" })),
    ...CLASSES.map(alike),
  ];
  return group("Many beats at once", [
    command("groups", ["W"], "Beat groups", () => browsing.go({ view: "groups" })),
    command("intervals", ["Z"], "Lorenz plot and RR histogram", () => browsing.go({ view: "intervals" })),
    ...(editor.reviewing ? [] : editing),
  ]);
}

/** @param {Browsing} browsing */
async function showOnPaper(browsing) {
  const { editor, beat, place } = browsing;
  if (!beat) return;
  await editor.goTo(beat.sample, place.view === "t-end" ? "t_end" : "sample");
  browsing.go({ view: null });
  const key = { groups: "W", intervals: "Z", learn: "L" }[place.view];
  editor.say(`${key ? `${key} or the` : "The"} browser’s Back returns to where you were.`);
}

/** One step out: of the picks, the grid, the region, and then the view. @param {Browsing} browsing */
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
    browsing.go(nudged(place, reachOf(place, intervals.shown), [across, up], shifted));
}

/** Switches one of a place's choices, and never the last one off. @param {Browsing} browsing */
function toggle(browsing, part, choices, choice) {
  const chosen = choices.filter((each) => browsing.place[part].includes(each) !== (each === choice));
  if (!chosen.length) throw new Refusal("At least one has to stay on.");
  browsing.go({ [part]: chosen });
}

/** The first that applies takes a key. @param {Browsing} browsing @param {Edits} edits @returns {Command[]} */
export function viewCommands(browsing, edits) {
  const { editor } = browsing;
  const author = !editor.reviewing;
  const during = (view) => ({ when: () => browsing.place.view === view });
  const listing = { when: () => !browsing.proposal };
  const editing = { ...listing, able: () => browsing.target };
  const previewing = { when: () => browsing.proposal };
  const atBeat = { able: () => browsing.beat };
  const opening = (view) => () => {
    if (view === "learn") editor.requireEditable();
    browsing.go({ view });
  };
  const enter = () =>
    browsing.zone === "grid"
      ? showOnPaper(browsing)
      : browsing.list.shown?.count !== 0 && selectionOf(browsing.place) && browsing.set({ zone: "grid" });
  const turning = (step) => ({
    run: () => browsing.stepBeat(step * PAGE_SIZE),
    able: () => browsing.place.page !== (step < 0 ? 0 : browsing.pages - 1),
    repeats: true,
  });
  const pickOne = () => {
    if (!browsing.beat) return;
    browsing.pick(browsing.cursor, browsing.cursor, !browsing.picks.has(browsing.beat));
    browsing.stepBeat(1);
  };
  const alike = (name) => () => {
    if (browsing.zone !== "grid" || !browsing.beat) throw new Refusal("Go to one beat first, with Enter.");
    return edits.labelAlike(browsing.beat, name);
  };
  const arrows = Object.entries(ARROWS).flatMap(([key, steps], at) => [
    command(key, [key], !at && "Arrows: next group, beat or box", () => arrow(browsing, steps, false), {
      repeats: true,
    }),
    command(
      `Shift+${key}`,
      [`Shift+${key}`],
      !at && "Pick on the way, or size the box",
      () => arrow(browsing, steps, true),
      { repeats: true },
    ),
  ]);
  const toEnd = (step) => () =>
    browsing.zone === "source" && browsing.place.view === "groups"
      ? browsing.stepGroup(step)
      : browsing.stepBeat(step);

  return [
    ...group("Among groups and intervals", [
      ...arrows,
      command("apply", ["Enter"], "", () => edits.applyPreview(), {
        ...previewing,
        able: () => visibleChanges(browsing.preview.value),
      }),
      command("enter", ["Enter"], "Into the beats; then to the paper", enter, listing),
      command("paper", ["G"], "Go to this beat on the paper", () => showOnPaper(browsing), atBeat),
      command("out", ["Escape"], "One step back", () => stepOut(browsing)),
      command("next-page", ["PageDown", "]"], "Next page of beats", null, turning(1)),
      command("previous-page", ["PageUp", "["], "Previous page", null, turning(-1)),
      command("first", ["Home"], "", toEnd(-Infinity)),
      command("last", ["End"], "", toEnd(Infinity)),
      command("order", ["B"], "Order the beats by…", () => orderMenu(browsing, edits), listing),
      command(
        "odd",
        ["O"],
        "Only a group’s odd members",
        () => browsing.go({ odd: !browsing.place.odd }),
        during("groups"),
      ),
      command("split", ["S"], "Split the group", () => browsing.split(), {
        ...during("groups"),
        able: () => browsing.group?.splittable,
      }),
      command("join", ["Shift+S"], "Join it again", () => browsing.join(), {
        ...during("groups"),
        able: () => parentOf(browsing.place),
      }),
      command(
        "preset",
        ["F"],
        "Find pauses, runs… on the plot",
        () => presetMenu(browsing, edits),
        during("intervals"),
      ),
      command(
        "reach",
        ["X"],
        "Length of the plot’s axes",
        () => reachMenu(browsing, edits),
        during("intervals"),
      ),
      ...CLASSES.map((name, at) =>
        command(
          `show-${name}`,
          [String(at + 1)],
          !at && "1 to 4: plot N, A, V, Q or not",
          () => toggle(browsing, "classes", CLASSES, name),
          during("intervals"),
        ),
      ),
    ]),
    ...group("Labelling them", [
      ...CLASSES.map((name, at) =>
        command(
          `label-${name}`,
          [name],
          author && !at && "N, A, V or Q: relabel",
          () => edits.relabel(name),
          editing,
        ),
      ),
      ...CLASSES.map((name) => command(`like-${name}`, [`Shift+${name}`], "", alike(name), listing)),
      command("subtypes", ["M"], author && "Subtype menu", () => subtypeMenu(browsing, edits), editing),
      command("noise", ["Delete", "Backspace"], author && "Delete as noise", () => edits.delete(), editing),
      command("pick", ["Space"], author && "Pick this beat, or drop it", pickOne, listing),
      command(
        "pick-page",
        ["Shift+Space"],
        author && "Pick the page",
        () => browsing.pick(0, PAGE_SIZE, true),
        listing,
      ),
      command(
        "pick-all",
        ["Ctrl+A"],
        author && "Pick all pages",
        () => browsing.beat && browsing.set({ picks: Picks.ALL, zone: "grid" }),
        listing,
      ),
      ...LEARNED.map((layer, at) =>
        command(
          `learn-${layer}`,
          [String(at + 1)],
          "",
          () => toggle(browsing, "layers", LEARNED, layer),
          during("learn"),
        ),
      ),
      command("back", ["Ctrl+Z"], "", () => edits.travel("undo"), { able: () => editor.undo.past.length }),
      command("forth", ["Ctrl+Shift+Z", "Ctrl+Y"], "", () => edits.travel("redo"), {
        able: () => editor.undo.future.length,
      }),
      command("to-groups", ["W"], "", opening("groups")),
      command("to-intervals", ["Z"], "", opening("intervals")),
      command("to-learn", ["L"], "", opening("learn")),
      command("close", [], "", opening(null)),
      command("cancel", [], "", opening(null), previewing),
      command("retry", [], "", () => browsing.refresh()),
    ]),
  ];
}

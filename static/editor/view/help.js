/** The key sheet, the project's guide and the guided start. */

import { byId, element } from "../../lib/dom.js";
import { formatList } from "../../lib/formatting.js";
import { browserStorage, remember } from "../display.js";
import { OPTIONAL_NAMES, labelledIn } from "../labels/optional_marks.js";
import { CUSTOM_SETS } from "../labels/vocabulary.js";
import { ask } from "./dialog.js";

/** @import { Editor } from "../editor.js" */
/** @import { Command } from "../define_command.js" */

const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };
const CLOSE = [{ label: "Close", primary: true }];

const POINTER = [
  ["Click after a QRS", "set its T-end"],
  ["Shift and click before it", "set its onset"],
  ["Drag a mark or a letter", "move it"],
  ["Double-click between letters", "add a beat"],
  ["Drag on the rhythm band", "paint rhythm"],
  ["Drag on the overview", "paint an episode"],
  ["Wheel on the overview", "zoom"],
  ["Right-click", "more actions"],
];

const OVERVIEW = [
  ["Dots", "heart rate"],
  ["Line above, below", "AF, other rhythm"],
  ["Both lines", "unreadable"],
  ["Upper, lower ticks", "A, V beats"],
  ["Hairline, thin bar", "not started, draft"],
  ["Low, tall hollow bar", "submitted, returned"],
  ["Low, tall solid bar", "partly, all approved"],
  ["Line at the foot", "has been on screen"],
];

const METHODS = {
  tangent: "Mark the T-end where the tangent to the T wave’s steepest last limb meets the baseline.",
  baseline: "Mark the T-end where the T wave returns to the baseline.",
};

/** @param {Command[]} all @param {Record<string, string[][]>} legends Further sections, by title. */
export function showKeys(all, legends = { Pointer: POINTER, "The overview": OVERVIEW }) {
  const commands = all.filter(({ unlisted }) => !unlisted);
  const caps = (keys) => keys.split(/\+(?=.)/).map((key) => element("kbd", {}, KEY_NAMES[key] ?? key));
  const section = (title, rows) =>
    element(
      "section",
      {},
      element("h3", {}, title),
      element("dl", {}, ...rows.map((row) => element("div", {}, ...row))),
    );
  // Commands that override other keys come first in the table, but last on the sheet.
  const names = [
    ...new Set(
      commands.toSorted((a, b) => Boolean(a.overrides) - Boolean(b.overrides)).map(({ group }) => group),
    ),
  ];
  const groups = names.map((group) => {
    const members = commands.filter((command) => command.group === group && command.keys.length);
    const lineOf = ({ line, label }) => line ?? label;
    const row = (line) => {
      const keys = members.filter((member) => lineOf(member) === line).map(({ keys }) => keys[0]);
      const each = keys.map((name) => element("span", {}, ...caps(name)));
      return [element("dt", {}, line), element("dd", {}, ...each)];
    };
    return section(group, [...new Set(members.map(lineOf))].map(row));
  });
  const notes = (rows) =>
    rows.map(([how, what]) => [element("dt", {}, how), element("dd", { class: "muted" }, what)]);
  return ask(
    "All keys",
    [
      element(
        "div",
        { class: "columns" },
        ...groups,
        ...Object.entries(legends).map(([title, rows]) => section(title, notes(rows))),
      ),
    ],
    CLOSE,
    "keys",
  );
}

function guideParts({ t_end_method, guide, layers, marks }) {
  const method = METHODS[t_end_method] ?? METHODS.baseline;
  return [
    !["beats", "waves", "rhythm"].every((layer) => layers.includes(layer)) &&
      element("p", {}, `This project labels only ${formatList(layers).replace("custom", "its label sets")}.`),
    layers.includes("waves") &&
      element("p", {}, `${method} Leave the U wave out. If the end cannot be told, mark it unmeasurable.`),
    layers.includes("waves") &&
      labelledIn({ marks }).length > 0 &&
      element(
        "p",
        {},
        `Also mark each beat’s ${formatList(labelledIn({ marks }).map((mark) => OPTIONAL_NAMES[mark]))}. Delete one that cannot be told, which marks it unmeasurable.`,
      ),
    guide && element("p", { class: "project-guide" }, guide),
    ...CUSTOM_SETS.filter(({ retired }) => !retired).flatMap((set) => [
      element("h3", {}, set.name),
      set.guidance && element("p", {}, set.guidance),
      ...set.labels
        .filter(({ retired, guidance }) => !retired && guidance)
        .map(({ name, guidance }) => element("p", {}, element("strong", {}, `${name}: `), guidance)),
    ]),
  ].filter(Boolean);
}

/** @param {Editor} editor */
export async function showGuide(editor) {
  const choices = [{ label: "Take the tour", value: "tour" }, ...CLOSE];
  if (await ask("This project’s labelling guide", guideParts(editor.config), choices)) startTour(editor);
}

const STEPS = [
  {
    target: "paper-card",
    title: "Correct the proposal",
    text: "A model has proposed these labels. Letters are beats and rings are T-ends. Drag a ring, or click where the T wave ends. ← and → pick a beat; N, A, V or Q sets its class, or confirms it. Labels that are approved are locked.",
  },
  {
    target: "overview",
    title: "Skip to what matters",
    forHolters: true,
    text: "This is the whole recording. Click to go there, or drag to label an episode. J goes to the next doubt, a mark that may well be wrong, and 1, 2, 3 or 4 to the next PAC, PVC, pause or AF onset.",
  },
  {
    target: "beat-card",
    title: "Label many at once",
    forHolters: true,
    text: "W opens the beat groups, where one key relabels thousands. Shift and a class labels similar beats too. P applies a T-end to similar beats. L proposes the rest again from your corrections.",
  },
  {
    target: "resting-bar",
    title: "Measure the intervals",
    forResting: true,
    text: "These figures follow your edits. W opens the calipers that give PR, QRS and QT. Drag one, or select it with ← and →, and move it with Shift.",
  },
  {
    target: "submit-card",
    title: "It saves itself",
    text: "Ctrl Z undoes any edit. Enter submits a segment, and Ctrl Enter checks and submits the whole recording. Press ? for all keys.",
  },
  { target: "beat-card", title: "How this project labels" },
];

const tourKey = ({ config }) => `beatmark.toured.1.${config.user.id}`;

/** A card beside the paper, not over it, so that each step can be tried at once. @param {Editor} editor */
function startTour(editor, step = 0) {
  document.querySelector(".toured")?.classList.remove("toured");
  const card = byId("tour");
  const steps = STEPS.filter((each) => !(editor.recording.is_resting ? each.forHolters : each.forResting));
  card.hidden = step >= steps.length;
  if (card.hidden) {
    remember(tourKey(editor), "yes");
    byId("paper").focus({ preventScroll: true });
    return;
  }
  const { target, title, text } = steps[step];
  const last = step === steps.length - 1;
  const button = (label, next, look) =>
    element(
      "button",
      { type: "button", class: `small ${look}`, click: () => startTour(editor, next) },
      label,
    );
  const next = button(last ? "Start labelling" : "Next", step + 1, "primary");
  const parts = text ? [element("p", {}, text)] : guideParts(editor.config);
  card.replaceChildren(
    element(
      "header",
      {},
      element("h2", {}, title),
      element("span", { class: "muted" }, `${step + 1} of ${steps.length}`),
    ),
    ...parts,
    element("div", { class: "choices" }, !last && button("Skip", steps.length, ""), next),
  );
  byId(target).classList.add("toured");
  if (step > 0) next.focus();
}

/** @param {Editor} editor */
export function welcome(editor) {
  const isAboutBeats = editor.config.layers.some((layer) => layer !== "custom");
  if (
    isAboutBeats &&
    !editor.reviewing &&
    !editor.adjudicating &&
    !browserStorage()?.getItem(tourKey(editor))
  )
    startTour(editor);
}

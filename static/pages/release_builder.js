// The release builder: presets, and live counts of what the form would choose.
import { byId, readJsonScript, element, notice } from "../lib/dom.js";
import { formatNumber, plural } from "../lib/formatting.js";
import { previewWhileTyping } from "./forms.js";

const form = byId("new-release");
const presets = readJsonScript("presets");
const place = byId("release-preview");

const ESTIMATED =
  " The counts are estimated from a day of ECG, spread through them, which may miss a rare class." +
  " Subjects are those of that sample.";

function fill(selection) {
  for (const field of form.elements) {
    const value = selection[field.name.replace("[]", "")];
    if (value === undefined || field.closest("#whose")) continue;
    if (field.type === "checkbox") field.checked = Array.isArray(value) ? value.includes(field.value) : value;
    else field.value = value ?? "";
  }
  if (selection.window_s) form.querySelector("details").open = true;
}

const cell = (tag, text, className = "number") => element(tag, { class: className }, formatNumber(text));

function table(kinds) {
  const headings = [
    "Found",
    "Taken",
    "Subjects",
    ...Object.keys(kinds[0].bands).map((band) => `${band} /min`),
  ];
  const head = [
    cell("th", "Class", ""),
    ...headings.map((text) => cell("th", text)),
    cell("th", "Look at", "apart"),
  ];
  const row = ({ kind, offered, windows, subjects, bands, examples }) =>
    element(
      "tr",
      {},
      cell("td", kind, ""),
      ...[offered, windows, subjects, ...Object.values(bands)].map((count) => cell("td", count)),
      element(
        "td",
        { class: "apart" },
        ...examples.flatMap(({ name, url }) => [element("a", { href: url, target: "_blank" }, name), " "]),
      ),
    );
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...head)),
    element("tbody", {}, ...kinds.map(row)),
  );
}

/** Balancing can leave a handful of windows, and the table alone does not say why. */
function balancingWarning(kinds) {
  const sum = (key) => kinds.reduce((total, kind) => total + kind[key], 0);
  if (!sum("windows") || 4 * sum("windows") > sum("offered")) return [];
  const [rarest] = kinds.filter((kind) => kind.offered).sort((a, b) => a.offered - b.offered);
  const text =
    `Balancing and caps keep ${sum("windows")} of ${sum("offered")} windows, for all three splits. ` +
    `The rarest class is ${rarest.kind}, and each class is cut to its rarest band of heart rate if you ask for that.`;
  return [notice("warn", text)];
}

/** Why approved ECG is in no window, the largest share first. */
function leftOut(reasons) {
  if (!reasons.length) return [];
  const item = ({ text, recordings }) =>
    element("li", {}, `${text} `, element("span", { class: "muted" }, `(most in ${recordings.join(", ")})`));
  const largestFirst = reasons.toSorted((a, b) => b.seconds - a.seconds);
  return [element("h3", {}, "Left out of the windows"), element("ul", {}, ...largestFirst.map(item))];
}

const describeCount = ({ class: name, found, taken }) =>
  `${formatNumber(taken)} ${name}${taken < found ? ` of ${formatNumber(found)}` : ""}`;

byId("preset").addEventListener("input", ({ target }) => fill(presets[target.value]));
const describePreview = ({ recordings, subjects, estimated, kinds, left_out, beat_classes, labels = {} }) => [
  element(
    "p",
    { class: "muted" },
    `${estimated ? "Up to " : ""}${plural(recordings, "recording")} of ${plural(subjects, "subject")}.`,
    estimated ? ESTIMATED : "",
  ),
  ...Object.entries(labels).map(([set, counts]) => {
    const listed = Object.entries(counts).map(([label, count]) => `${label}: ${formatNumber(count)}`);
    return element("p", {}, `${set}, in recordings. ${listed.join("; ")}.`);
  }),
  ...(kinds.length ? [table(kinds)] : []),
  ...balancingWarning(kinds),
  ...leftOut(left_out),
  ...(beat_classes.length
    ? [element("p", {}, `Beats to draw: ${beat_classes.map(describeCount).join("; ")}.`)]
    : []),
];

previewWhileTyping(form, place, describePreview, ({ version }) => (form.elements.base.value = version));

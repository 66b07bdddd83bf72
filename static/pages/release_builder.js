// The release builder: what the release is for, its presets, and live counts of what the form would choose.
import { byId, readJsonScript, element, notice, showNotice } from "../lib/dom.js";
import { formatNumber, plural } from "../lib/formatting.js";
import { previewWhileTyping } from "./forms.js";
import { updates } from "./jobs.js";
import { splitCharts } from "./split_charts.js";
import { fitTables } from "./tables.js";

const form = byId("new-release");
const presets = readJsonScript("presets");
const preset = byId("preset");
const options = [...preset.options];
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
}

/** Offers the presets that suit the purpose, and takes the first. */
function choosePurpose(purpose) {
  const suiting = options.filter((option) => option.dataset.purpose === purpose);
  preset.replaceChildren(...suiting);
  preset.selectedIndex = 0;
  byId("preset-field").hidden = suiting.length < 2;
  fill(presets[preset.value]);
}

function windowsTable(kinds) {
  const bands = Object.keys(kinds[0].bands).map((band) => `${band} bpm`);
  const headings = ["Windows found", "Windows kept", "Subjects", ...bands];
  const head = [
    element("th", {}, "Class"),
    ...headings.map((text) => element("th", { class: "number" }, text)),
    element("th", { class: "apart" }, "Examples"),
  ];
  const row = ({ kind, offered, windows, subjects, bands, examples }) =>
    element(
      "tr",
      {},
      element("td", {}, form.querySelector(`[name="kinds[]"][value="${kind}"]`).labels[0].textContent),
      ...[offered, windows, subjects, ...Object.values(bands)].map((count) =>
        element("td", { class: "number" }, formatNumber(count)),
      ),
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
    `Balancing and limits keep only ${sum("windows")} of ${sum("offered")} windows, because the rarest class, ` +
    `${rarest.kind}, has ${rarest.offered}. To keep more, turn them off under “Filters and balancing”.`;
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

const describePreview = ({ recordings, subjects, estimated, splits, kinds, beat_classes }) => [
  element(
    "p",
    {},
    `It would hold ${estimated ? "up to " : ""}${plural(recordings, "recording")} of ${plural(subjects, "subject")}.`,
    estimated ? ESTIMATED : "",
  ),
  ...splitCharts(splits),
  ...balancingWarning(kinds),
  ...(beat_classes.length
    ? [element("p", {}, `Pictures of beats: ${beat_classes.map(describeCount).join("; ")}.`)]
    : []),
];

function onPreview({ version, kinds, left_out }) {
  form.elements.base.value = version;
  byId("release-windows").replaceChildren(
    ...(kinds.length ? [windowsTable(kinds)] : []),
    ...leftOut(left_out),
  );
  fitTables();
}

byId("purposes").addEventListener("input", ({ target }) => choosePurpose(target.value));
preset.addEventListener("input", () => fill(presets[preset.value]));
// A browser may bring back the chosen purpose when it returns to this page.
if (form.elements.purpose.value !== "everything") choosePurpose(form.elements.purpose.value);
previewWhileTyping(form, place, describePreview, onPreview, { by_split: true });

updates.addEventListener("job", ({ detail: { kind, state, result } }) => {
  if (kind !== "release" || state !== "done") return;
  const link = element(
    "a",
    { href: `${form.dataset.page}${result.release}/` },
    "Download it, or train on it",
  );
  showNotice(byId(form.dataset.tell), "good", `Release ${result.release} is ready. `, link, ".");
});

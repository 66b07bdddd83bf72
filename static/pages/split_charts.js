// The classes in each split of a release, as tables of bars, and what a split lacks.
import { element, notice } from "../lib/dom.js";
import { formatList, formatNumber, plural } from "../lib/formatting.js";
import { svgElement } from "../lib/svg.js";

const SPLITS = { train: "Train", validation: "Validation", test: "Test", unused: "Unused" };
/** A rare class still gets a bar that can be seen. */
const MIN_PERCENT = 1.5;

function bar(count, most) {
  const width = `${count ? Math.max(MIN_PERCENT, (100 * count) / most) : 0}%`;
  return svgElement("svg", { "aria-hidden": true }, svgElement("rect", { width, height: "100%", rx: 2 }));
}

function chartRows({ title, classes }, splits) {
  const most = Math.max(...classes.flatMap(({ counts }) => Object.values(counts)));
  const cell = (split, count = 0) =>
    element(
      "td",
      { class: split },
      element("div", {}, element("span", {}, formatNumber(count)), bar(count, most)),
    );
  const row = ({ name, counts }) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      ...splits.map((split) => cell(split, counts[split])),
    );
  const heading = element("th", { scope: "rowgroup", colspan: splits.length + 1 }, title);
  return element("tbody", {}, element("tr", {}, heading), ...classes.map(row));
}

function shortage({ subjects, charts }) {
  if (!subjects.test || !subjects.train) {
    const text =
      `This release would have no ${subjects.train ? "test" : "training"} subject. You can download it, but to ` +
      "train or score a model, approve labels of more subjects. About one in five goes to the test split.";
    return [notice("warn", text)];
  }
  const classes = charts.flatMap((chart) => chart.classes).filter(({ counts }) => Object.keys(counts).length);
  const lacking = (split, consequence) => {
    const names = classes.filter(({ counts }) => !counts[split]).map(({ name }) => `“${name}”`);
    return names.length ? [`The ${split} split lacks ${formatList(names)}, which ${consequence}.`] : [];
  };
  const sentences = [
    ...lacking("train", "a model therefore cannot learn"),
    ...lacking("test", "a model therefore cannot be scored on"),
  ];
  return sentences.length ? [notice("", sentences.join(" "))] : [];
}

/** @param {{estimated: boolean, subjects: Record<string, number>, charts: object[]}} counted */
export function splitCharts(counted) {
  const { estimated, subjects, charts } = counted;
  if (!charts.length) return [];
  const splits = Object.keys(SPLITS).filter((split) => split !== "unused" || subjects.unused);
  const heading = (split) =>
    element(
      "th",
      { scope: "col" },
      `${SPLITS[split]} `,
      element("span", {}, plural(subjects[split] ?? 0, "subject")),
    );
  const table = element(
    "table",
    { class: "bars splits" },
    element("caption", {}, `The classes in each split${estimated ? ", estimated from a sample" : ""}`),
    element("thead", {}, element("tr", {}, element("td"), ...splits.map(heading))),
    ...charts.map((chart) => chartRows(chart, splits)),
  );
  // A sample may miss a rare class, so it cannot say that a split lacks one.
  return [table, ...(estimated ? [] : shortage(counted))];
}

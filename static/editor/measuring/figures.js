/** The numbers of a resting ECG: the figures above it, and the card of its calipers. */

import { byId, element, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { CALIPERS, CALIPER_NAMES, wholeOrDash } from "../labels/measurement.js";
import { restingFigures } from "../labels/resting_figures.js";
import { onClick } from "./choices.js";

/** @import { Measuring } from "./measuring.js" */

const COLUMNS = { rr_ms: "RR", pr_ms: "PR", qrs_ms: "QRS", qt_ms: "QT", qtcf_ms: "QTcF" };
const ORIGINS = { proposed: "proposed", imported: "imported", edited: "✓ edited" };

/** @param {Measuring} measuring */
export function figuresBar(measuring) {
  const { recording } = measuring.editor;
  const cells = [...byId("resting-figures").querySelectorAll("[data-figure]")];
  const show = memo((labels) => {
    const figures = restingFigures(labels, recording);
    for (const cell of cells) setText(cell, wholeOrDash(figures[cell.dataset.figure]));
    const { lead, origin } = labels.measurement ?? {};
    const where = lead ? `Three beats in ${measuring.titleOf(lead)}` : "Median beats";
    setText(byId("resting-method"), origin ? `${where}, ${origin}` : "No calipers");
  });
  return () => measuring.works.length === recording.segments && show(measuring.labels);
}

/** A row of figures for each of the three beats, or for each reader whose measurement differs. */
function comparedRows(measuring, labels) {
  const { comparison, recording } = measuring.editor;
  const sides = comparison?.disagreements.find(({ kind }) => kind === "measurement")?.marks ?? [];
  const readers = sides.map((side, at) => ({
    name: `${at + 1} ${comparison.names[at]}${side?.lead ? `, ${measuring.titleOf(side.lead)}` : ""}`,
    sets: side?.calipers ?? [],
  }));
  const beats = labels.measurement?.lead ? labels.measurement.calipers : [];
  const rows = readers.length ? readers : beats.map((each, at) => ({ name: `Beat ${at + 1}`, sets: [each] }));
  return rows.map(({ name, sets }) => {
    const figures = restingFigures(labels, recording, sets);
    const cells = Object.keys(COLUMNS).map((key) => element("td", {}, wholeOrDash(figures[key])));
    return element("tr", {}, element("th", { scope: "row" }, name), ...cells);
  });
}

/** @param {Measuring} measuring */
export function calipersCard(measuring) {
  const { editor } = measuring;
  const buttons = CALIPERS.map((mark) => {
    const click = onClick(editor, () => measuring.update({ mark }));
    const parts = [element("span", {}, CALIPER_NAMES[mark]), element("b")];
    return element("button", { type: "button", class: mark, click }, ...parts);
  });
  byId("caliper-buttons").replaceChildren(...buttons);
  const table = byId("measured-rows");
  table.tHead.rows[0].append(...Object.values(COLUMNS).map((name) => element("th", { scope: "col" }, name)));
  const fillTable = memo((labels) => {
    table.tBodies[0].replaceChildren(...comparedRows(measuring, labels));
    setShown(table, table.tBodies[0].rows.length);
  });

  return () => {
    const { calipers, mark, measurement, isOnMedian, set } = measuring;
    setShown(byId("calipers-card"), measuring.isOpen && calipers);
    if (!measuring.isOpen || !calipers) return;
    const shown = (each) =>
      calipers[each] === null ? "absent" : wholeOrDash((1000 * calipers[each]) / editor.recording.fs);
    CALIPERS.forEach((each, at) => {
      setAttribute(buttons[at], "aria-pressed", each === mark);
      setText(buttons[at].lastChild, shown(each));
    });
    const name = `${isOnMedian ? "" : `Beat ${set + 1}: `}${CALIPER_NAMES[mark]}`;
    const isAbsent = calipers[mark] === null;
    setText(byId("calipers-title"), name);
    setText(byId("calipers-origin"), ORIGINS[measurement.origin] ?? "");
    setText(byId("caliper-absent-text"), isAbsent ? "Put it back" : "Absent or unmeasurable");
    setShown(byId("caliper-is-absent"), isAbsent);
    setText(byId("measuring-spoken"), `${name} ${shown(mark)}${isAbsent ? "" : " ms from the R"}`);
    fillTable(measuring.labels, editor.comparison);
  };
}

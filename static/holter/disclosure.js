/** Full disclosure: every beat of 5 to 60 minutes on one page, with a click to zoom in. */

import { byId, element, onThemeChange, setText } from "../lib/dom.js";
import { formatNumber } from "../lib/formatting.js";
import { parseRecordingClock } from "../lib/recording_clock.js";
import { Sheet, paintPage } from "./disclosure_paint.js";
import { ROW_S, paperRows } from "./paper.js";
import { editorUrl, get, recording, timeAt } from "./recording.js";
import { addToReport, attachKeys, attachSelects, attempt, keyButton, say, setAddress } from "./shell.js";

const [STEP_S, REPORT_STRIP_S, GAIN_STEP] = [5, 5, 1.4];

const [work, canvas] = [byId("work"), byId("page-canvas")];
const length = Math.round(recording.seconds * recording.fs);
const clamp = (sample) => Math.max(0, Math.min(Math.round(sample), length - 1));
const asked = new URLSearchParams(location.search);
/** The sample that is zoomed in on. The page shown is the one that holds it. */
let cursor = clamp((Number(asked.get("t")) || 0) * recording.fs);
let [sheet, gain, moves, isZoomed] = [null, 1, 0, asked.has("t")];
/** The current page and the next, by their queries. */
let fetched = new Map();

const minutes = () => Number(byId("minutes").value);
const pageSamples = () => Math.round(60 * minutes() * recording.fs);
const lead = () => byId("lead").value;

function fetchPage() {
  const start = cursor - (cursor % pageSamples());
  const queries = [start, start + pageSamples()]
    .filter((at) => at < length)
    .map((at) => ({ start: at, minutes: minutes(), lead: lead() }));
  fetched = new Map(
    queries.map((query) => {
      const key = JSON.stringify(query);
      const page = fetched.get(key) ?? get("disclosure/", query);
      page.catch(() => fetched.delete(key));
      return [key, page];
    }),
  );
  return fetched.values().next().value;
}

function zoomedRange() {
  const size = ROW_S * recording.fs;
  const start = clamp(Math.min(cursor - size / 2, length - size));
  return { start, stop: start + size };
}

function draw(page) {
  sheet = new Sheet(page, minutes(), canvas.getBoundingClientRect());
  paintPage(canvas, sheet, gain);
  const counts = ["V", "A"].map((name) => `${formatNumber(page.classes.split(name).length - 1)} ${name}`);
  const summary = `${timeAt(page.start)} to ${timeAt(page.stop)}: ${formatNumber(page.samples.length)} beats, ${counts.join(", ")}`;
  canvas.ariaLabel = summary;
  setText(byId("page-summary"), summary);
  const [number, count] = [page.start / pageSamples() + 1, Math.ceil(length / pageSamples())];
  setText(byId("page"), `Page ${formatNumber(number)} of ${formatNumber(count)}`);
}

function drawFrame() {
  const { start, stop } = zoomedRange();
  const boxes = isZoomed ? sheet.boxes(start, stop) : [];
  const frames = boxes.map((box) => {
    const frame = element("div");
    ["left", "top", "width", "height"].forEach((name, at) => (frame.style[name] = `${box[at]}px`));
    return frame;
  });
  byId("frames").replaceChildren(...frames);
  byId("zoomed").hidden = !isZoomed;
  // The zoomed strip lies over the half of the page that is not being looked at.
  byId("zoomed").classList.toggle("above", cursor - sheet.page.start >= pageSamples() / 2);
}

async function goTo(sample, zoomed = isZoomed) {
  [cursor, isZoomed] = [clamp(sample), zoomed];
  const move = ++moves;
  work.ariaBusy = true;
  try {
    const second = recording.leads.filter((name) => name !== lead()).slice(0, 1);
    const strip = zoomed && get("paper/", { start: zoomedRange().start, lead: [lead(), ...second] });
    const [page, paper] = await Promise.all([fetchPage(), strip]);
    if (move !== moves) return;
    if (page !== sheet?.page) draw(page);
    if (paper) byId("zoomed-paper").replaceChildren(...paperRows(paper.rows));
    drawFrame();
    say("");
    setAddress({ t: (cursor / recording.fs).toFixed(2), minutes: minutes(), lead: lead() });
  } finally {
    if (move === moves) work.ariaBusy = false;
  }
}

function redraw(factor = 1) {
  gain = Math.max(GAIN_STEP ** -4, Math.min(gain * factor, GAIN_STEP ** 6));
  if (!sheet) return;
  draw(sheet.page);
  drawFrame();
}

function turn(pages) {
  const start = cursor - (cursor % pageSamples()) + pages * pageSamples();
  if (start < 0 || start >= length) return say(`This is the ${pages < 0 ? "first" : "last"} page.`);
  return goTo(start, false);
}

/** The first arrow key only opens the zoomed strip. */
const moveBy = (seconds) => goTo(cursor + isZoomed * seconds * recording.fs, true);

function addStrip() {
  const reach = (REPORT_STRIP_S / 2) * recording.fs;
  return addToReport("", { start: clamp(cursor - reach), stop: clamp(cursor + reach) }, [lead()]);
}

const KEYS = {
  ArrowLeft: () => moveBy(-STEP_S),
  ArrowRight: () => moveBy(STEP_S),
  ArrowUp: () => moveBy(-sheet.page.row_s),
  ArrowDown: () => moveBy(sheet.page.row_s),
  PageUp: () => turn(-1),
  PageDown: () => turn(1),
  "[": () => turn(-1),
  "]": () => turn(1),
  " ": () => turn(1),
  Home: () => goTo(0, false),
  End: () => goTo(length, false),
  "+": () => redraw(GAIN_STEP),
  "=": () => redraw(GAIN_STEP),
  "-": () => redraw(1 / GAIN_STEP),
  Escape: () => goTo(cursor, false),
  G: () => location.assign(editorUrl(cursor)),
  T: () => (isZoomed ? addStrip() : say("Click the part that you want in the report first.")),
};

attachKeys((key) => (sheet && Object.hasOwn(KEYS, key) ? KEYS[key] : undefined));
canvas.addEventListener(
  "click",
  ({ offsetX, offsetY }) => sheet && attempt(() => goTo(sheet.sampleAt(offsetX, offsetY), true)),
);
byId("previous-page").addEventListener("click", () => attempt(() => turn(-1)));
byId("next-page").addEventListener("click", () => attempt(() => turn(1)));
byId("go").addEventListener("submit", (event) => {
  event.preventDefault();
  const seconds = parseRecordingClock(event.target.elements.time.value, recording);
  if (seconds === null || seconds > recording.seconds)
    return say(`Give a time from ${timeAt(0)} to ${timeAt(length)}.`, "bad");
  work.focus();
  attempt(() => goTo(seconds * recording.fs, true));
});
byId("zoomed-actions").append(
  keyButton("Show in the editor", "G", KEYS.G, "small"),
  keyButton("Add to the report", "T", KEYS.T, "small"),
  keyButton("Close", "Escape", KEYS.Escape, "small"),
);
byId("go").elements.time.placeholder = timeAt(0);
byId("lead").append(...recording.leads.map((name) => new Option(name, name, false, name === recording.lead)));
attachSelects(["minutes", "lead"], () => attempt(() => goTo(cursor)));
onThemeChange(redraw);
new ResizeObserver(() => redraw()).observe(canvas);
work.focus();
attempt(() => goTo(cursor));

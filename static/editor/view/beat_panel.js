/** The selected beat, zoomed over its neighbours, with its intervals. */

import { byId, memo, setAttribute, setShown, setText } from "../../lib/dom.js";
import { clock } from "../../lib/formatting.js";
import { draw, pathThrough } from "../../lib/svg.js";
import { dragMark, setMark } from "../actions/beats.js";
import { timeOfDay } from "../../lib/recording_clock.js";
import { intervals, toMs } from "../labels/intervals.js";
import { P_MARKS, isOptional, labelledIn, lengthsOf, positionOf } from "../labels/optional_marks.js";
import { classOf, subtypeName } from "../labels/vocabulary.js";
import { baselineOf, tangent } from "../signal/landmarks.js";
import { zoomedSides } from "../team/comparison_marks.js";
import { followDrag, isTouch } from "./drag.js";
import { zoomedOptionalShapes } from "./optional_marks.js";

/** @import { Editor } from "../editor.js" */

const [WIDTH, HEIGHT] = [306, 168];
/** The zoom starts earlier where P waves are labelled. Each is a whole number of 40 ms boxes. */
const [BEFORE_S, BEFORE_P_S] = [0.28, 0.4];
const AFTER_S = 0.66;
const NEIGHBOURS = 4;
const GRAB = 9;

/** The lead that carries the marks: unfiltered unless the user chose otherwise. @param {Editor} editor */
export function measuringStrip({ strips, markedLead, display }) {
  return strips.get(markedLead).shown(display.filterZoom ? display : { ...display, band: "off", mainsHz: 0 });
}

/** The scales and curves of one beat, which stay as they are while its waves are edited. */
function zoomOn(strip, beats, at, beforeS) {
  const fs = strip.measuringFs;
  const windowOf = ({ sample }) => ({ start: sample - beforeS * fs, stop: sample + AFTER_S * fs });
  const range = windowOf(beats[at]);
  const [low, high] = strip.extent(range, 0);
  const pxPerMv = (HEIGHT - 30) / Math.max(high - low, 0.5);
  const pxPerSample = WIDTH / (range.stop - range.start);
  const y = (mv) => HEIGHT / 2 + 6 - (mv - (low + high) / 2) * pxPerMv;
  const curve = (beat) => {
    const { values, first, step } = strip.slice(windowOf(beat));
    const shift = baselineOf(strip, beats[at]) - baselineOf(strip, beat) || 0;
    const x = (index) => (first + index * step - windowOf(beat).start) * pxPerSample;
    return pathThrough(values, x, (mv) => y(mv + shift));
  };
  // Beats of another class have another shape, and would only hide this one's.
  const alike = beats.filter((beat) => classOf(beat) === classOf(beats[at]));
  const own = alike.indexOf(beats[at]);
  const others = alike.filter((_, index) => index !== own && Math.abs(index - own) <= NEIGHBOURS);
  const x = (sample) => (sample - range.start) * pxPerSample;
  const rules = Array.from(
    { length: Math.ceil((beforeS + AFTER_S) / 0.04) },
    (_, box) => `M${x(range.start + box * 0.04 * fs)} 0v${HEIGHT}`,
  );
  draw(byId("zoom-curves"), [
    ["path", { class: "zoom-grid", d: rules.join("") }],
    ...others.map((beat) => ["path", { class: "neighbour", d: curve(beat) }]),
    ["path", { class: "own", d: curve(beats[at]) }],
  ]);
  return { x, y, pxPerSample, sampleAt: (px) => Math.round(range.start + px / pxPerSample) };
}

function tangentShapes(zoom, found) {
  if (!found) return [["text", { class: "tangent-name", x: WIDTH - 4, y: HEIGHT - 5 }, "no clear T wave"]];
  const reach = found.crossing - found.sample;
  const point = (sample) => `${zoom.x(sample)} ${zoom.y(found.mv + (sample - found.sample) * found.slope)}`;
  const d = `M0 ${zoom.y(found.baseline)}H${WIDTH}M${point(found.sample - 1.5 * reach)}L${point(found.crossing + reach)}`;
  return [["path", { class: "tangent", d }]];
}

function markShapes(zoom, beat, proposed) {
  const rule = (name, sample, top) => ["path", { class: name, d: `M${zoom.x(sample)} ${top}V${HEIGHT - 4}` }];
  const label = (name, sample, shift, y, text) => {
    const x = Math.max(22, Math.min(WIDTH - 22, zoom.x(sample) + shift));
    return ["text", { class: name, x, y }, text];
  };
  const shapes = zoomedOptionalShapes(zoom, beat, HEIGHT);
  if (beat.qrs_onset !== null) shapes.push(rule("zoom-onset", beat.qrs_onset, 70));
  const offered = proposed?.t_end ?? null;
  if (offered !== null && offered !== beat.t_end) {
    const side = offered < (beat.t_end ?? Infinity) ? -28 : 28;
    shapes.push(rule("zoom-proposed", offered, 56), label("proposed-name", offered, side, 64, "proposed"));
  }
  if (beat.t_end !== null) {
    shapes.push(rule("zoom-t-end", beat.t_end, 20), label("t-end-name", beat.t_end, 0, 14, "T-end"));
  } else {
    const text = beat.t_origin === null ? "no T-end yet" : "T-end unmeasurable";
    shapes.push(["text", { class: "t-end-name", x: WIDTH - 70, y: 14 }, text]);
  }
  return shapes;
}

/** Describes where the beat's class came from. */
function originOf({ origin, confidence }) {
  const sure = confidence === null ? "" : `, ${Math.floor(100 * confidence)}%`;
  return { proposed: `proposed${sure}`, bulk: `in bulk${sure}`, edited: "✓ labelled", imported: "imported" }[
    origin
  ];
}

/** @param {Editor} editor */
export function attachBeatPanel(editor) {
  const svg = byId("zoom");
  const classButtons = [...byId("beat-card").querySelectorAll("button[data-class]")];
  const optional = labelledIn(editor.config);
  let zoom;
  const zoomFor = memo((strip, id) => {
    const { beats } = editor.labels;
    return zoomOn(
      strip,
      beats,
      beats.findIndex((beat) => beat.id === id),
      optional.some((mark) => P_MARKS.includes(mark)) ? BEFORE_P_S : BEFORE_S,
    );
  });

  const showLead = byId("show-measuring-lead");
  setText(showLead, `Show ${editor.recording.lead}`);
  showLead.addEventListener("click", () =>
    editor.attempt(() => editor.show({ leads: [editor.recording.lead] })),
  );

  editor.addEventListener("render", () => {
    const elsewhere = !editor.showsMeasuringLead;
    document.body.classList.toggle("on-other-lead", elsewhere);
    setShown(byId("other-lead"), elsewhere && editor.config.layers.includes("waves"));
    setText(
      byId("other-lead-text"),
      `This is ${editor.markedLead}. Waves and QT belong to ${editor.recording.lead}.`,
    );
    const { beats } = editor.labels;
    const { fs } = editor.recording;
    const at = editor.beat ? beats.findIndex(({ id }) => id === editor.beat.id) : -1;
    const beat = beats[at];
    setShown(byId("beat-details"), beat);
    setShown(byId("no-beat"), !beat);
    setText(byId("beat-time"), beat ? clock(beat.sample / fs, 2) : "");
    const ofDay = beat && timeOfDay(beat.sample / fs, editor.recording);
    byId("beat-time").title = ofDay ? `Time of day: ${ofDay}` : "";
    setText(byId("beat-origin"), beat ? originOf(beat) : "");
    if (!beat) return;

    const strip = measuringStrip(editor);
    zoom = zoomFor(strip, beat.id, beat.sample, classOf(beat));
    const { comparison, segment, adjudicating } = editor;
    const proposed = !comparison && !adjudicating && segment.proposed.beats.find(({ id }) => id === beat.id);
    const sides = comparison ? zoomedSides(zoom, comparison, beat, fs, HEIGHT) : [];
    const aid = editor.display.tangent ? tangentShapes(zoom, tangent(strip, beat, beats[at + 1])) : [];
    draw(byId("zoom-marks"), [...markShapes(zoom, beat, proposed), ...sides, ...aid]);
    setAttribute(svg, "data-class", classOf(beat));

    const measured = intervals(editor.labels, at, editor.recording);
    for (const [name, value] of Object.entries(measured)) setText(byId(`beat-${name}`), String(value ?? "–"));
    for (const [name, samples] of optional.length ? Object.entries(lengthsOf(beat)) : [])
      if (byId(`beat-${name}`))
        setText(byId(`beat-${name}`), samples === null ? "–" : String(toMs(samples, fs)));
    const uncorrected = measured.rr !== null && measured.qt !== null && measured.bazett === null;
    for (const name of ["bazett", "fridericia"])
      byId(`beat-${name}`).title = uncorrected ? "QTc is given only for unpaced beats in sinus rhythm." : "";
    for (const button of classButtons)
      setAttribute(button, "aria-pressed", button.dataset.class === classOf(beat));
    setText(byId("beat-subtype"), subtypeName(beat));
    setAttribute(byId("tangent"), "aria-pressed", editor.display.tangent);
    const qt = measured.qt === null ? "no QT" : `QT ${measured.qt}`;
    setText(byId("spoken"), `${subtypeName(beat)} beat at ${clock(beat.sample / fs, 1)}, ${qt}`);
  });

  svg.addEventListener("pointerdown", (down) => {
    const { beat } = editor;
    if (down.button !== 0 || !beat || editor.reviewing) return;
    const box = svg.getBoundingClientRect();
    const x = (event) => ((event.clientX - box.left) * WIDTH) / box.width;
    const { sampleAt, pxPerSample } = zoom;
    const away = (each) =>
      positionOf(beat, each) === null ? Infinity : Math.abs(zoom.x(beat[each]) - x(down));
    const isAfterR = sampleAt(x(down)) > beat.sample;
    const onSide = optional.filter((each) => P_MARKS.includes(each) !== isAfterR);
    const usual = isAfterR ? "t_end" : "qrs_onset";
    const [grabbed] = [usual, ...onSide]
      .filter((each) => away(each) <= GRAB)
      .sort((a, b) => away(a) - away(b));
    const mark = grabbed ?? (isOptional(editor.tool) && onSide.includes(editor.tool) ? editor.tool : usual);
    const target = (event) =>
      grabbed ? beat[mark] + Math.round((x(event) - x(down)) / pxPerSample) : sampleAt(x(event));
    editor.select(beat, mark);
    if (isTouch(down)) return grabbed && followDrag(down, dragMark(editor, beat, mark, target));
    followDrag(down, {
      ...dragMark(editor, beat, mark, target),
      click: (event) => editor.attempt(() => setMark(editor, beat, mark, sampleAt(x(event)))),
    });
  });
}

/** The beat under the grid's cursor among its neighbours, on a strip of ECG paper. Lengths are in mm. */

import { byId, memo, setShown, setText } from "../../lib/dom.js";
import { clock } from "../../lib/formatting.js";
import { draw, pathThrough } from "../../lib/svg.js";
import { toMs } from "../labels/intervals.js";
import { classOf, letterOf } from "../labels/vocabulary.js";
import { LatestRequest } from "./latest_request.js";

/** @import { Browsing } from "./browsing.js" */

const [WIDTH, HEAD, HEIGHT] = [200, 5, 30];
const MM_PER_SECOND = 25;
const GAINS = [10, 5, 2.5];
/** The space needed to print an RR interval between two class letters. */
const MIN_GAP = 11;

function rules(every) {
  const upTo = (length) => Array.from({ length: length / every + 1 }, (_, at) => at * every);
  const across = upTo(HEIGHT - HEAD).map((y) => `M0 ${HEAD + y}H${WIDTH}`);
  return [...upTo(WIDTH).map((x) => `M${x} ${HEAD}V${HEIGHT}`), ...across].join("");
}

async function fetchAround(editor, sample) {
  const { fs, length, lead } = editor.recording;
  const reach = Math.round((fs * WIDTH) / MM_PER_SECOND / 2);
  const range = { start: Math.max(0, sample - reach), stop: Math.min(length, sample + reach) };
  const segments = { first: editor.indexAt(range.start), stop: editor.indexAt(range.stop) + 1 };
  const [strip, { beats }] = await Promise.all([
    editor.server.strip(lead, range, fs),
    editor.server.get("labels/", { ...segments, author: editor.server.author }),
  ]);
  return { sample, range, strip, beats };
}

function picture({ sample, range, strip, beats }, { recording: { fs, lead }, display }) {
  const shown = strip.shown(display);
  const { values, first, step } = shown.slice(range);
  const [low, high] = shown.extent(range, 0);
  const gain = GAINS.find((mm) => mm * (high - low) <= 1.1 * (HEIGHT - HEAD)) ?? GAINS.at(-1);
  const x = (at) => WIDTH / 2 + ((at - sample) * MM_PER_SECOND) / fs;
  const y = (mv) => (HEAD + HEIGHT) / 2 - (mv - (low + high) / 2) * gain;
  const heads = beats.flatMap((beat, at) => {
    if (beat.sample < range.start || beat.sample >= range.stop) return [];
    const letter = [
      "text",
      { class: "letter-name", "data-class": classOf(beat), x: x(beat.sample), y: 3.7 },
      letterOf(beat),
    ];
    const from = beats[at - 1]?.sample;
    if (from === undefined || x(beat.sample) - x(from) < MIN_GAP) return [letter];
    return [
      letter,
      [
        "text",
        { class: "interval", x: x((from + beat.sample) / 2), y: 3.6 },
        String(toMs(beat.sample - from, fs)),
      ],
    ];
  });
  const shapes = [
    ["path", { class: "fine", d: rules(1) }],
    ["path", { class: "bold", d: rules(5) }],
    ["rect", { class: "here", x: WIDTH / 2 - 4, width: 8, height: HEIGHT }],
    ["path", { class: "own", d: pathThrough(values, (at) => x(first + at * step), y) }],
    ...heads,
  ];
  const scale = shown.calibrated ? `${gain} mm/mV` : "uncalibrated";
  return { shapes, caption: `${clock(sample / fs, 2)} · ${lead} · ${MM_PER_SECOND} mm/s · ${scale}` };
}

/** @param {Browsing} browsing @returns {() => void} The render function. */
export function attachContext(browsing) {
  const { editor } = browsing;
  const around = new LatestRequest(({ sample }) => fetchAround(editor, sample), render);
  const paint = memo((shown) => {
    const { shapes, caption } = shown ? picture(shown, editor) : { shapes: [], caption: "" };
    draw(byId("bulk-strip"), shapes);
    setText(byId("bulk-strip-caption"), caption);
  });

  function render() {
    const { beat, list } = browsing;
    if (beat) around.ask({ sample: beat.sample, version: list.value.version });
    else if (!list.loading) around.ask(null);
    paint(around.shown, editor.display);
    byId("bulk-strip").classList.toggle("outdated", !beat || around.shown?.sample !== beat.sample);
    setShown(byId("bulk-context"), list.shown?.count);
  }
  return render;
}

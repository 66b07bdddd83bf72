/** Draws the overview: heart rate, rhythm, ectopic beats and review state. None relies on colour alone. */

import { cssColour } from "../../lib/dom.js";
import { clockAtStart, recordingClock } from "../../lib/recording_clock.js";
import { clip } from "../labels/rhythm.js";
import { namesOf, toneOf } from "../labels/vocabulary.js";

/** @import { Range } from "../labels/types.js" */

const RATE = { top: 4, bottom: 58, slowest: 25, fastest: 220 };
const TIMES_Y = 67;
const TICKS_Y = { A: 70, V: 78 };
const TICK_PX = 7;
const STATES_Y = 92;
/** Where the line runs that marks what has been on screen. */
export const SHOWN_Y = 100;
const GUTTER_PX = 28;
/** Each state has a height of its own. */
const STATES = {
  untouched: { name: "not started", fill: "line", height: 2 },
  draft: { name: "draft", fill: "doubt", height: 4 },
  returned: { name: "returned", fill: "bad", height: 10, hollow: true },
  submitted: { name: "submitted", fill: "accent", height: 6, hollow: true },
  partly_approved: { name: "partly approved", fill: "state-partly", height: 6 },
  approved: { name: "approved", fill: "good", height: 10 },
};
/** An episode too short to show its name is identified by a line above it, below it, or both. */
const CAPS = {
  AF: { ink: "af", ys: [0] },
  other: { ink: "warn", ys: [57] },
  unreadable: { ink: "muted", ys: [0, 57] },
  dangerous: { ink: "bad", ys: [0, 2, 55, 57] },
};
/** A dangerous episode is drawn last and at least this wide, so that a second of it shows in a day. */
const DANGER_PX = 3;
const TIME_STEPS_S = [10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 43_200, 86_400, 345_600];
const TIME_GAP_PX = 110;

const rateY = (perMinute) => {
  const share = Math.log(perMinute / RATE.slowest) / Math.log(RATE.fastest / RATE.slowest);
  return RATE.bottom - Math.max(0, Math.min(1, share)) * (RATE.bottom - RATE.top);
};

export const stateAt = (states, index) =>
  STATES[states.find(({ first, stop }) => first <= index && index < stop)?.state] ?? STATES.untouched;

function paintRates(pen, { rr, rhythm }, x, view) {
  const spans = clip(rhythm, view).filter((span) => span.rhythm !== "NSR");
  const inks = Object.fromEntries(
    Object.entries(CAPS).map(([name, { ink }]) => [
      name,
      { band: cssColour(`band-${name}`), cap: cssColour(ink) },
    ]),
  );
  const isUrgent = (span) => toneOf(span) === "dangerous";
  for (const span of spans.toSorted((a, b) => isUrgent(a) - isUrgent(b))) {
    const [{ start, stop }, tone] = [span, toneOf(span)];
    const width = Math.max(isUrgent(span) ? DANGER_PX : 1, x(stop) - x(start));
    pen.fillStyle = inks[tone].band;
    pen.fillRect(x(start), 0, width, RATE.bottom + 1);
    pen.fillStyle = inks[tone].cap;
    const name = namesOf(span).find((text) => width > pen.measureText(text).width + 8);
    if (name) pen.fillText(name, x(start) + 5, 14);
    for (const y of CAPS[tone].ys) pen.fillRect(x(start), y, width, 2);
  }
  pen.globalAlpha = 0.6;
  for (const [name, ink] of Object.entries({ N: "ink", Q: "muted", A: "beat-a", V: "beat-v" })) {
    pen.fillStyle = cssColour(ink);
    rr.sample.forEach((sample, at) => {
      if (rr.class[at] === name) pen.fillRect(x(sample) - 0.6, rateY(60_000 / rr.rr_ms[at]) - 0.6, 1.3, 1.3);
    });
  }
  pen.globalAlpha = 1;
}

function paintTimes(pen, x, view, recording) {
  const { fs } = recording;
  const offset = clockAtStart(recording) * fs;
  const step =
    fs * (TIME_STEPS_S.find((seconds) => x(seconds * fs) - x(0) >= TIME_GAP_PX) ?? TIME_STEPS_S.at(-1));
  pen.fillStyle = cssColour("muted");
  for (
    let sample = Math.ceil((view.start + offset) / step) * step - offset;
    sample < view.stop;
    sample += step
  ) {
    pen.fillRect(x(sample), RATE.bottom + 1, 0.6, 8);
    const time = recordingClock(sample / fs + 1e-3, recording);
    if (x(view.stop) - x(sample) > pen.measureText(time).width + 5)
      pen.fillText(time, x(sample) + 3, TIMES_Y);
  }
}

function paintStates(pen, { states }, x, view, { segment_samples, length }) {
  const [first, stop] = [Math.floor(view.start / segment_samples), Math.ceil(view.stop / segment_samples)];
  const pills = x(segment_samples) - x(0) >= 6;
  const inks = new Map(Object.values(STATES).map((state) => [state, cssColour(state.fill)]));
  const bar = (from, to, state) => {
    const [left, right] = [x(from * segment_samples), x(Math.min(length, to * segment_samples))];
    const width = Math.max(1.5, right - left - (pills ? 2 : 0));
    pen.fillStyle = pen.strokeStyle = inks.get(state);
    pen.beginPath();
    pen.roundRect(left + (pills ? 1 : 0), STATES_Y - state.height / 2, width, state.height, pills ? 3 : 0);
    if (state.hollow) pen.stroke();
    else pen.fill();
  };
  if (pills) {
    for (let index = first; index < stop; index++) bar(index, index + 1, stateAt(states, index));
    return;
  }
  let reached = first;
  for (const run of [...states.filter((each) => each.stop > first && each.first < stop), { first: stop }]) {
    if (run.first > reached) bar(reached, run.first, STATES.untouched);
    if (run.state) bar(run.first, run.stop, STATES[run.state]);
    reached = run.stop;
  }
}

function paintGutter(pen, width) {
  pen.textAlign = "right";
  const label = (text, ink, y) => {
    pen.fillStyle = cssColour(ink);
    pen.fillText(text, width + GUTTER_PX - 3, y);
  };
  for (const rate of [40, 80, 160]) label(rate, "muted", rateY(rate) + 3);
  for (const [name, y] of Object.entries(TICKS_Y)) label(name, `beat-${name.toLowerCase()}`, y + TICK_PX);
  label("seen", "muted", SHOWN_Y + 2);
}

/** @param {HTMLCanvasElement} canvas @param {Range} view The samples that fill the width. */
export function paintOverview(canvas, overview, recording, view, { width, height }) {
  const scale = devicePixelRatio;
  [canvas.width, canvas.height] = [Math.round((width + GUTTER_PX) * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d");
  const { fontFamily } = getComputedStyle(canvas);
  const x = (sample) => ((sample - view.start) / (view.stop - view.start)) * width;
  pen.scale(scale, scale);
  pen.font = `500 9px ${fontFamily}`;
  pen.save();
  pen.rect(0, 0, width, height);
  pen.clip();
  paintTimes(pen, x, view, recording);
  pen.font = `600 10px ${fontFamily}`;
  paintRates(pen, overview, x, view);
  for (const [name, y] of Object.entries(TICKS_Y)) {
    pen.fillStyle = cssColour(`beat-${name.toLowerCase()}`);
    for (const sample of overview.ectopic[name]) pen.fillRect(x(sample) - 0.5, y, 1, TICK_PX);
  }
  pen.fillStyle = cssColour("accent");
  for (const { sample } of recording.events) pen.fill(new Path2D(`M${x(sample) - 4} 0h8l-4 7z`));
  paintStates(pen, overview, x, view, recording);
  pen.restore();
  paintGutter(pen, width);
}

/** The whole recording: RR intervals as heart rate, rhythm, ectopic beats and review state. */

import { clock } from "../labels/intervals.js";
import { coalesce } from "../labels/rhythm.js";
import { byId, colour, memo, setAttribute, setText } from "./dom.js";
import { follow } from "./drag.js";

/** @import { Editor } from "../editor.js" */

const RATE = { top: 4, bottom: 60, slowest: 25, fastest: 220 };
const TICKS = { A: [63, 5], V: [68, 5] };
const STATES_Y = 77;
/** Each state has a height of its own as well as a colour. */
const STATES = {
  untouched: { name: "not started", fill: "line", height: 6 },
  draft: { name: "draft", fill: "doubt", height: 3 },
  returned: { name: "returned", fill: "bad", height: 10 },
  submitted: { name: "submitted", fill: "state-submitted", height: 6 },
  partly_approved: { name: "partly approved", fill: "state-partly", height: 4 },
  approved: { name: "approved", fill: "good", height: 8 },
};
const REFRESH_MS = 1500;

const rateY = (perMinute) => {
  const share = Math.log(perMinute / RATE.slowest) / Math.log(RATE.fastest / RATE.slowest);
  return RATE.bottom - Math.max(0, Math.min(1, share)) * (RATE.bottom - RATE.top);
};

const stateAt = (states, index) => states.find(({ first, stop }) => first <= index && index < stop)?.state;

function paintRates(pen, { rr, rhythm }, x, width) {
  const spans = coalesce(rhythm, (a, b) => a.rhythm === b.rhythm).filter((span) => span.rhythm !== "NSR");
  for (const span of spans) {
    pen.fillStyle = colour(`band-${span.rhythm}`);
    pen.fillRect(x(span.start), 0, Math.max(1, x(span.stop) - x(span.start)), RATE.bottom + 1);
  }
  const inks = { N: colour("ink"), A: colour("beat-a"), V: colour("beat-v"), Q: colour("muted") };
  pen.globalAlpha = 0.6;
  rr.sample.forEach((sample, at) => {
    pen.fillStyle = inks[rr.class[at]];
    pen.fillRect(x(sample) - 0.6, rateY(60_000 / rr.rr_ms[at]) - 0.6, 1.3, 1.3);
  });
  pen.globalAlpha = 1;
  for (const span of spans) {
    pen.fillStyle = colour(span.rhythm === "AF" ? "af" : "muted");
    const fits = x(span.stop) - x(span.start) > pen.measureText(span.rhythm).width + 5;
    if (fits) pen.fillText(span.rhythm, x(span.start) + 4, 12);
  }
  pen.fillStyle = colour("muted");
  pen.textAlign = "right";
  for (const rate of [40, 80, 160]) pen.fillText(rate, width + 24, rateY(rate) + 3);
}

function paintStates(pen, { states }, x, { segments, segment_samples, length }) {
  const pills = x(segment_samples) >= 6;
  const bar = (first, stop, state) => {
    const { fill, height } = STATES[state] ?? STATES.untouched;
    const [left, right] = [x(first * segment_samples), x(Math.min(length, stop * segment_samples))];
    pen.fillStyle = colour(fill);
    pen.beginPath();
    const width = Math.max(1.5, right - left - (pills ? 2 : 0));
    pen.roundRect(left + (pills ? 1 : 0), STATES_Y + 5 - height / 2, width, height, pills ? 3 : 0);
    pen.fill();
  };
  if (pills) {
    for (let index = 0; index < segments; index++) bar(index, index + 1, stateAt(states, index));
  } else {
    bar(0, segments, "untouched");
    for (const { first, stop, state } of states) bar(first, stop, state);
  }
}

function paint(canvas, overview, recording, width, height) {
  const scale = devicePixelRatio;
  [canvas.width, canvas.height] = [Math.round((width + 28) * scale), Math.round(height * scale)];
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = `600 10px ${getComputedStyle(canvas).fontFamily}`;
  const x = (sample) => (sample / recording.length) * width;
  paintRates(pen, overview, x, width);
  pen.font = `600 9px ${getComputedStyle(canvas).fontFamily}`;
  for (const [name, [y, tall]] of Object.entries(TICKS)) {
    pen.fillStyle = colour(`beat-${name.toLowerCase()}`);
    for (const sample of overview.ectopic[name]) pen.fillRect(x(sample) - 0.5, y, 1, tall);
    pen.fillText(name, width + (name === "A" ? 14 : 24), TICKS.V[0] + 3);
  }
  paintStates(pen, overview, x, recording);
}

/** @param {Editor} editor */
export function attachOverview(editor) {
  const { recording, server } = editor;
  const track = byId("overview-track");
  let size = { width: track.clientWidth, height: track.clientHeight };
  let timer;
  let asked = 0;

  async function refresh() {
    const asking = ++asked;
    const overview = await server.get("overview/", { author: server.author }).catch(() => null);
    if (overview && asking === asked) editor.set({ overview });
  }
  const refreshIn = (delayMs) => {
    clearTimeout(timer);
    timer = setTimeout(refresh, delayMs);
  };
  refresh();
  editor.addEventListener("labelled", () => refreshIn(100));
  editor.outbox.addEventListener("status", () => editor.outbox.status === "saved" && refreshIn(REFRESH_MS));
  new ResizeObserver(() => {
    size = { width: track.clientWidth, height: track.clientHeight };
    editor.invalidate();
  }).observe(track);

  const repaint = memo((overview, width, height) => {
    if (overview) paint(byId("overview-canvas"), overview, recording, width, height);
    setAttribute(track, "aria-busy", !overview);
  });
  const describe = (sample) => {
    const state = STATES[stateAt(editor.overview?.states ?? [], editor.indexAt(sample))] ?? STATES.untouched;
    return `${clock(sample / recording.fs)} · ${state.name}`;
  };
  editor.addEventListener("render", () => {
    repaint(editor.overview, size.width, size.height);
    const { start, stop } = editor.segment;
    const frame = byId("overview-window").style;
    frame.left = `${(50 * (start + stop)) / recording.length}%`;
    frame.width = `${(100 * (stop - start)) / recording.length}%`;
    setAttribute(track, "aria-valuemax", recording.segments);
    setAttribute(track, "aria-valuenow", editor.index + 1);
    setAttribute(track, "aria-valuetext", `Segment ${editor.index + 1}, ${describe(editor.segment.start)}`);
  });

  const sampleAt = ({ clientX }) => {
    const share = (clientX - track.getBoundingClientRect().left) / size.width;
    return Math.round(Math.max(0, Math.min(1, share)) * recording.length);
  };
  track.addEventListener("pointermove", (event) => {
    const tip = byId("overview-tip");
    setText(tip, describe(sampleAt(event)));
    tip.style.left = `${Math.max(8, Math.min(92, (100 * sampleAt(event)) / recording.length))}%`;
  });
  track.addEventListener("pointerdown", (down) => {
    if (down.button !== 0) return;
    const go = (event) => editor.attempt(() => editor.goTo(sampleAt(event)));
    follow(down, { click: go, drop: go });
  });
}

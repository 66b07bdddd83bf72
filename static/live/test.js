// The page of one device test: its moving trace, or a fixed position in it.
import { request } from "../lib/api.js";
import { byId, element, notice } from "../lib/dom.js";
import { scaleOf } from "../pages/paper.js";
import { refresh } from "../pages/refresh.js";
import { drawStrip, fitScale } from "./drawing.js";
import { followTests, showState } from "./feed.js";

const [ROWS, ROW_S, HEIGHT] = [3, 10, 35];
/** The paper lags the last sample by at most this, which is less than the lag of the labels. */
const GLIDE_S = 1.2;

/** More frames would cost a quarter of a core on a machine with no graphics card. */
const FRAMES_PER_SECOND = 20;

const rows = byId("rows");
const { strip: stripUrl, start, at } = rows?.dataset ?? {};
const moves = rows && start === undefined;
const still = matchMedia("(prefers-reduced-motion: reduce)");
let test, scale, glide;

/** Draws rows that end at `to`, and animates them from `ahead` seconds earlier. */
function draw(strip, to, ahead = 0) {
  scale = fitScale(strip, HEIGHT, scale);
  byId("scale").textContent = scaleOf(scale.gain);
  const drawn = Array.from({ length: ROWS }, (_, row) => {
    const stop = to - (ROWS - 1 - row) * ROW_S;
    const paper = element(
      "div",
      {},
      drawStrip(strip, stop - ROW_S - ahead, stop, { height: HEIGHT, ...scale }),
    );
    paper.style.width = `${100 * (1 + ahead / ROW_S)}%`;
    const transform = ["none", `translateX(${(-100 * ahead) / (ROW_S + ahead)}%)`];
    if (ahead)
      paper.animate(
        { transform },
        {
          duration: 1000 * ahead,
          fill: "forwards",
          easing: `steps(${Math.ceil(FRAMES_PER_SECOND * ahead)})`,
        },
      );
    const holds = at >= stop - ROW_S && at < stop;
    const pointer = element("div", { class: "pointer", hidden: !holds });
    pointer.style.left = `${(100 * (at - stop + ROW_S)) / ROW_S}%`;
    return element("div", { class: "paper" }, paper, pointer);
  });
  rows.replaceChildren(...drawn);
}

function move(strip) {
  const now = performance.now() / 1000;
  const reached = glide ? Math.min(glide.from + now - glide.began, glide.to) : strip.stop_s;
  const ahead = still.matches ? 0 : Math.min(Math.max(strip.stop_s - reached, 0), GLIDE_S);
  glide = { from: strip.stop_s - ahead, to: strip.stop_s, began: now };
  draw(strip, strip.stop_s, ahead);
}

async function showFixedPosition() {
  try {
    const strip = await request("GET", `${stripUrl}?start_s=${start}`);
    draw(strip, strip.start_s + ROWS * ROW_S);
  } catch (error) {
    rows.replaceChildren(notice("bad", error.message));
  }
}

function onNews({ tests: [latest] }) {
  if (!latest) return;
  const before = test;
  test = latest;
  if (rows && test.stopped) return location.reload();
  const marks = (each) => JSON.stringify([each?.events, each?.recording]);
  if (marks(before) !== marks(test)) refresh();
  if (moves && test.strip) move(test.strip);
  // A place near the end fills up as the signal and its labels come.
  else if (rows && !moves && (!before || before.labelled_s < Number(start) + ROWS * ROW_S))
    showFixedPosition();
}

followTests(onNews, () => test && showState(document.body, test));

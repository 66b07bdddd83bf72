/** The Lorenz plot and the RR histogram. Plotly draws them once; a region only moves an outline over them. */

import { cssColour, memo, onThemeChange } from "../../lib/dom.js";
import { density, simplifyLasso, histogramLine, downsamplePoints } from "./plot_data.js";
import { boxOf } from "./regions.js";

/** @import { Place } from "./place.js" */

const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

/** The most points per class. More would slow the lasso and add nothing to the density shading. */
const MAX_POINTS = 900;
/** A little past the last interval, so that points drawn at that edge can be circled. */
const OVERHANG = 1.03;
const OPACITY = 0.7;

/** Each class has a shape of its own as well as a colour. */
const LOOKS = {
  N: { tint: "muted", symbol: "circle", size: 3, dash: "solid" },
  A: { tint: "beat-a", symbol: "triangle-up", size: 5, dash: "2px,2px" },
  V: { tint: "beat-v", symbol: "x", size: 4.5, dash: "6px,2px" },
  Q: { tint: "ink", symbol: "square-open", size: 5, dash: "6px,2px,2px,2px" },
};

const axis = (text, more) => ({
  title: { text, standoff: 6 },
  fixedrange: true,
  zeroline: false,
  gridcolor: cssColour("shade"),
  linecolor: cssColour("line"),
  ...more,
});

const frame = (node, bottom) => ({
  width: node.clientWidth,
  height: node.clientHeight,
  margin: { l: 52, r: 14, t: 4, b: bottom },
  font: { family: getComputedStyle(node).fontFamily, size: 11, color: cssColour("muted") },
  paper_bgcolor: cssColour("card"),
  plot_bgcolor: cssColour("card"),
  showlegend: false,
  hovermode: "closest",
  newselection: { line: { color: cssColour("accent"), width: 2 } },
});

function lorenzTraces({ lorenz, step_ms }, classes, reachMs) {
  const shaded = classes.includes("N") && lorenz.N.beats.length > MAX_POINTS;
  const points = classes.map((name) => {
    const { tint, symbol, size } = LOOKS[name];
    const { x, y, beats } = downsamplePoints(lorenz[name], step_ms, MAX_POINTS);
    // A marker's size grows with the number of beats that it represents.
    const sizes = name === "N" ? size : beats.map((crowd) => size + Math.min(3, 1.5 * Math.log10(crowd)));
    const marker = {
      color: cssColour(tint),
      symbol,
      size: sizes,
      opacity: OPACITY,
      line: { width: name === "Q" ? 1 : 0 },
    };
    const steady = { marker: { opacity: OPACITY } };
    return {
      type: "scatter",
      mode: "markers",
      hoverinfo: "none",
      x,
      y,
      marker,
      selected: steady,
      unselected: steady,
    };
  });
  if (!shaded) return points;
  const crowd = { z: density(lorenz.N, step_ms, reachMs), x0: 0, y0: 0, dx: step_ms, dy: step_ms };
  const colorscale = [
    [0, cssColour("line-strong")],
    [1, cssColour("ink")],
  ];
  return [{ type: "heatmap", ...crowd, colorscale, showscale: false, hoverinfo: "skip" }, ...points];
}

function histogramTraces({ histogram, step_ms }, classes) {
  return classes.map((name) => {
    const line = { color: cssColour(LOOKS[name].tint), dash: LOOKS[name].dash, width: 1.3, shape: "hvh" };
    const fill = name === "N" ? { fill: "tozeroy", fillcolor: cssColour("line") } : {};
    // Plotly offers selection only on a trace that has markers.
    const unseen = { mode: "lines+markers", marker: { color: "rgba(0,0,0,0)", maxdisplayed: 1 } };
    return {
      type: "scatter",
      name,
      hoverinfo: "none",
      line,
      ...fill,
      ...unseen,
      ...histogramLine(histogram[name], step_ms),
    };
  });
}

function outlines(place, reachMs) {
  const box = boxOf(place, OVERHANG * reachMs);
  if (!box) return [[], []];
  const look = { line: { color: cssColour("accent"), width: 2 }, fillcolor: cssColour("accent-wash") };
  if (place.lasso) return [[{ type: "path", path: `M${place.lasso.join("L")}Z`, ...look }], []];
  const [[x0, x1], [y0, y1]] = box;
  const band = { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, ...look };
  return [[{ type: "rect", x0, x1, y0, y1, ...look }], place.before ? [band] : []];
}

export class IntervalPlots {
  #queue = Promise.resolve();
  #waiting = 0;
  #shown;

  /** @param {AbortSignal} signal The editor's. @param {(region: Partial<Place>) => void} choose */
  constructor(lorenz, histogram, signal, choose) {
    Object.assign(this, { nodes: [lorenz, histogram], choose });
    onThemeChange(() => this.#shown && this.show(...this.#shown), signal);
  }

  /** @param {Place} place */
  show(answer, place, reachMs) {
    const [{ clientWidth, clientHeight }] = this.nodes;
    this.place = place;
    this.#shown = [answer, place, reachMs];
    const look = [clientWidth, clientHeight, cssColour("card")];
    const drawing = this.#draw(answer, place.classes.join(""), reachMs, ...look);
    this.#outline(reachMs, drawing, JSON.stringify([place.lasso, place.before, place.after]));
  }

  /** Queues work to run after the current frame. The plots are busy until all of it is done. */
  #later(work) {
    this.#count(1);
    this.#queue = this.#queue
      .then(() => new Promise((resolve) => setTimeout(resolve)))
      .then(work)
      .finally(() => this.#count(-1));
    return this.#queue;
  }

  #count(change) {
    this.#waiting += change;
    for (const node of this.nodes) node.ariaBusy = String(this.#waiting > 0);
  }

  #draw = memo((answer, names, reachMs) =>
    this.#later(async () => {
      const [lorenz, histogram] = this.nodes;
      if (!lorenz.clientWidth) return;
      const first = !lorenz.data;
      const span = (title) =>
        axis(title, { range: [0, OVERHANG * reachMs], dtick: reachMs > 2000 ? 500 : 200 });
      const diagonal = {
        type: "scatter",
        mode: "lines",
        x: [0, reachMs],
        y: [0, reachMs],
        hoverinfo: "skip",
        line: { color: cssColour("line-strong"), width: 1 },
      };
      await Plotly.react(
        lorenz,
        [diagonal, ...lorenzTraces(answer, [...names], reachMs)],
        { ...frame(lorenz, 20), xaxis: span(""), yaxis: span("RR after the beat, ms"), dragmode: "lasso" },
        CONFIG,
      );
      const tallest = Math.max(10, ...[...names].flatMap((name) => answer.histogram[name].beats));
      const beats = axis("Beats", { type: "log", dtick: 1, range: [-0.3, Math.log10(tallest) + 0.1] });
      await Plotly.react(
        histogram,
        histogramTraces(answer, [...names]),
        {
          ...frame(histogram, 36),
          xaxis: span("RR before the beat, ms"),
          yaxis: beats,
          dragmode: "select",
          selectdirection: "h",
        },
        CONFIG,
      );
      if (first) this.#listen();
    }),
  );

  #outline = memo((reachMs) =>
    this.#later(() => {
      const shapes = outlines(this.place, reachMs);
      return Promise.all(
        this.nodes.map((node, at) => node.data && Plotly.relayout(node, { shapes: shapes[at] })),
      );
    }),
  );

  #listen() {
    for (const node of this.nodes) {
      node.on("plotly_selected", (event) => {
        const { lassoPoints, range } = event ?? {};
        if (!lassoPoints && !range) return;
        // The lasting outline is drawn from the URL's region, so that it shows exactly what is selected.
        this.#later(() => Plotly.relayout(node, { selections: [] }));
        const lasso = lassoPoints && simplifyLasso(lassoPoints.x, lassoPoints.y);
        if (lasso) this.choose({ lasso });
        else if (range)
          this.choose({ before: range.x.map((ms) => Math.max(0, Math.round(ms))).sort((a, b) => a - b) });
      });
    }
  }
}

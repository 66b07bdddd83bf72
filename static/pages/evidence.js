// The charts of the evidence page. Each turns the rows of one table into traces and a layout.
import { byId } from "../lib/dom.js";
import { formatNumber } from "../lib/formatting.js";
import { escapeForPlotly, plot } from "./plots.js";

const CLASSES = ["N", "A", "V", "Q", "none"];
const OF_A_PAIR = ["confusion", "t-ends"];
const ALL_PAIRS = "(all pairs)";
/** Bars of no height would look like a chart that failed to load. */
const ALL_ZERO = { text: "All zero so far", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };

const tables = JSON.parse(byId("chart-rows").textContent);

const column = (rows, key) => rows.map((row) => row[key]);
const names = (rows, key) => column(rows, key).map(escapeForPlotly);
const distinct = (rows, key) => [...new Set(column(rows, key))];
const axis = (text, more) => ({ title: { text }, automargin: true, fixedrange: true, ...more });
const categories = (more) => axis("", { type: "category", ...more });
const amounts = (text) => axis(text, { rangemode: "tozero", hoverformat: ",.1~f" });

/** One series of bars for each of `series`, which maps a column to its name. */
const bars = (rows, x, series) =>
  Object.entries(series).map(([key, name]) => ({ type: "bar", name, x, y: column(rows, key) }));

/** Narrows the bars, so that one or two bars do not fill the page. */
const slim = (count) => ({ bargap: Math.max(0.25, 1 - count / 7) });

/** An axis with ticks on whole days, however few days there are. */
function days(rows) {
  const [first, last] = [rows[0], rows.at(-1)].map(({ day }) => Date.parse(day));
  const range = [Math.min(first, last - 6 * 864e5) - 432e5, last + 432e5];
  return axis("", {
    type: "date",
    tickformat: "%e %b",
    range: range.map((ms) => new Date(ms).toISOString()),
  });
}

const CHARTS = {
  throughput: (rows) => [
    distinct(rows, "reader").map((reader) => {
      const own = rows.filter((row) => row.reader === reader);
      return {
        ...bars(own, column(own, "day"), { segments: escapeForPlotly(reader) })[0],
        width: 0.8 * 864e5,
      };
    }),
    { barmode: "stack", showlegend: true, xaxis: days(rows), yaxis: amounts("Segments") },
  ],
  approvals: (rows) => [
    [{ x: column(rows, "day"), y: column(rows, "in_all"), mode: "lines+markers", line: { shape: "hv" } }],
    { xaxis: days(rows), yaxis: amounts("Segments") },
  ],
  "active-time": (rows) => [
    bars(rows, names(rows, "reader"), { median_s: "Median" }).map((trace) => ({
      ...trace,
      error_y: {
        array: rows.map((row) => row.high_s - row.median_s),
        arrayminus: rows.map((row) => row.median_s - row.low_s),
      },
    })),
    { ...slim(rows.length), xaxis: categories(), yaxis: amounts("Seconds: median, quartiles") },
  ],
  corrections(rows) {
    const x = names(rows, "models").map((name) => name.replaceAll(", ", "<br>"));
    const curve = { x, y: column(rows, "corrections"), name: "In all", mode: "lines+markers" };
    const parts = bars(rows, x, {
      missed: "Missed beats",
      invented: "False beats",
      reclassified: "Wrong class",
    });
    return [
      [...parts, { ...curve, line: { color: "var(--ink)" } }],
      { ...slim(rows.length), barmode: "stack", xaxis: categories(), yaxis: amounts("Per 1,000 beats") },
    ];
  },
  references: (rows) => [
    distinct(rows, "against").map((against) => {
      const own = rows.filter((row) => row.against === against && row.matched_percent !== null);
      const wrong = (row) => 1000 - (row.matched_percent * (row.same_class_percent ?? 0)) / 10;
      return { type: "bar", name: `Against ${against}`, x: names(own, "reader"), y: own.map(wrong) };
    }),
    {
      ...slim(rows.length),
      showlegend: true,
      xaxis: categories(),
      yaxis: amounts("Differing beats per 1,000"),
    },
  ],
  stamping: (rows) => [
    bars(rows, names(rows, "reader"), {
      unseen_percent: "Unseen",
      fast_percent: "Too fast",
      standing_percent: "Gold errors not corrected",
    }),
    {
      ...slim(2 * rows.length),
      xaxis: categories(),
      yaxis: axis("%", { range: [0, 100], hoverformat: ".1f" }),
    },
  ],
  confusion(rows, pair) {
    const counts = rows.map((row) => CLASSES.map((name) => row[name]));
    const cells = {
      type: "heatmap",
      x: CLASSES,
      y: CLASSES,
      // Normal beats outnumber the rest a hundredfold, and would leave every other cell pale.
      z: counts.map((row) => row.map(Math.log1p)),
      text: counts.map((row) => row.map((count) => formatNumber(count))),
      texttemplate: "%{text}",
      textfont: { color: "var(--ink)" },
      hoverinfo: "skip",
      colorscale: [
        [0, "var(--page)"],
        [1, "var(--accent-line)"],
      ],
      showscale: false,
      xgap: 2,
      ygap: 2,
    };
    const [first, second] = readersOf(pair);
    const bare = { showgrid: false, ticks: "" };
    return [[cells], { xaxis: axis(second, bare), yaxis: axis(first, { ...bare, autorange: "reversed" }) }];
  },
  "t-ends"(rows, pair) {
    const levels = { bias: pair.t_bias_ms, "−1.96 SD": pair.t_low_ms, "+1.96 SD": pair.t_high_ms };
    const rule = ([name, y]) => ({
      type: "line",
      xref: "paper",
      x0: 0,
      x1: 1,
      y0: y,
      y1: y,
      line: { color: "var(--beat-v)", width: 1.2, dash: name === "bias" ? "solid" : "dash" },
      label: {
        text: `${name} ${y.toFixed(1)}`,
        textposition: name === "bias" ? "start" : "end",
        yanchor: name.startsWith("−") ? "top" : "bottom",
        font: { color: "var(--beat-v)", size: 11 },
      },
    });
    const points = {
      x: column(rows, "mean_ms"),
      y: column(rows, "difference_ms"),
      text: rows.map((row) => `${escapeForPlotly(row.recording)} at ${row.time_s} s`),
      hoverinfo: "text+y",
      mode: "markers",
      marker: { size: 5, opacity: 0.4 },
    };
    const [first, second] = readersOf(pair);
    const drawn = Object.entries(levels).filter(
      ([name, y]) => y !== null && (name === "bias" || pair.t_sd_ms),
    );
    const xaxis = axis("Mean of the two, from R to T-end, ms");
    return [[points], { shapes: drawn.map(rule), xaxis, yaxis: axis(`${second} minus ${first}, ms`) }];
  },
};

const readersOf = ({ first, second }) =>
  first === ALL_PAIRS ? ["First reader", "Second reader"] : [escapeForPlotly(first), escapeForPlotly(second)];

function draw(name, rows, pair) {
  const node = document.querySelector(`[data-chart="${name}"]`);
  node.hidden = !rows.length;
  if (!rows.length) return;
  const [traces, layout] = CHARTS[name](rows, pair);
  const series = traces.filter((trace) => trace.type === "bar");
  const isBlank = series.length > 0 && series.every(({ y }) => !y.some(Boolean));
  plot(node, traces, isBlank ? { ...layout, annotations: [ALL_ZERO] } : layout);
}

function drawPair(pair) {
  const same = (row) => ["condition", "first", "second"].every((key) => row[key] === pair[key]);
  const pooled = (row) => pair.first === ALL_PAIRS && row.condition === pair.condition;
  draw("confusion", tables.confusion.filter(same), pair);
  const tEnds = tables["t-ends"].filter((row) => same(row) || pooled(row));
  draw("t-ends", tEnds, pair);
  byId("no-t-ends").hidden = tEnds.length > 0;
}

for (const name of Object.keys(CHARTS)) if (!OF_A_PAIR.includes(name)) draw(name, tables[name]);

const choice = byId("pair");
if (choice) {
  const who = ({ first, second }) => (first === ALL_PAIRS ? "All pairs" : `${first} and ${second}`);
  choice.append(...tables.agreement.map((pair) => new Option(`${who(pair)}: ${pair.condition}`)));
  choice.addEventListener("change", () => drawPair(tables.agreement[choice.selectedIndex]));
  drawPair(tables.agreement[0]);
}

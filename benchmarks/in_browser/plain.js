/**
 * The plain way to build the editor: one Plotly figure of three rows, which holds paper, trace and marks,
 * and is given to `Plotly.react` again after each edit. It reads the same API, and saves nothing.
 * It takes over a static file, which has the headers of any page, and opens the recording that `?api=` names.
 */
async function openPlainPage(api) {
  const get = async (path) => (await fetch(api + path)).json();
  const { fs, segment_samples: size } = await get("");
  const figure = document.createElement("div");
  figure.id = "plain";
  document.body.replaceChildren(figure);
  const ROWS = [0, 1, 2];
  const rowS = size / fs / ROWS.length;
  let index, segment, values;

  function tracesOf(row) {
    const axes = { xaxis: `x${row + 1}`, yaxis: `y${row + 1}` };
    const [from, to] = [row, row + 1].map((edge) => Math.round(edge * rowS * fs));
    const beats = segment.beats.filter(({ sample }) => from <= sample - segment.start);
    const own = beats.filter(({ sample }) => sample - segment.start < to);
    const markers = (mark, symbol) => {
      const samples = own.map((beat) => beat[mark]).filter((sample) => sample !== null);
      const y = samples.map((sample) => values[sample - segment.start]);
      return { ...axes, mode: "markers", marker: { symbol, size: 9 }, x: samples.map((at) => at / fs), y };
    };
    const letters = { x: own.map(({ sample }) => sample / fs), y: own.map(() => 2.2) };
    return [
      { ...axes, mode: "lines", x0: (segment.start + from) / fs, dx: 1 / fs, y: values.slice(from, to) },
      { ...axes, mode: "text", ...letters, text: own.map(({ symbol }) => symbol) },
      markers("qrs_onset", "triangle-up-open"),
      markers("t_end", "circle-open"),
    ];
  }

  const ruled = (range, bold, fine) => ({
    range,
    dtick: bold,
    gridcolor: "#f2c5c1",
    minor: { dtick: fine, showgrid: true, gridcolor: "#f9e3e1" },
    showticklabels: false,
    zeroline: false,
  });

  async function draw() {
    const layout = {
      width: 988,
      height: 500,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      grid: { rows: ROWS.length, columns: 1, pattern: "independent" },
      showlegend: false,
    };
    for (const row of ROWS) {
      const [start, name] = [segment.start / fs + row * rowS, row ? row + 1 : ""];
      layout[`xaxis${name}`] = ruled([start, start + rowS], 0.2, 0.04);
      layout[`yaxis${name}`] = ruled([-1.5, 2.5], 0.5, 0.1);
    }
    await Plotly.react(figure, ROWS.flatMap(tracesOf), layout);
    const [{ symbol, t_end }] = segment.beats;
    Object.assign(figure.dataset, { segment: index, symbol, tEnd: t_end });
  }

  async function show(wanted) {
    const signal = `signal/?start=${wanted * size}&stop=${(wanted + 1) * size}`;
    [index, segment, { values }] = await Promise.all([wanted, get(`segments/${wanted}/`), get(signal)]);
    await draw();
  }

  addEventListener("keydown", ({ key }) => {
    const [beat] = segment.beats;
    if (key === "ArrowDown") return show(index + 1);
    if (key === "ArrowLeft") beat.t_end -= 1;
    else if ("nv".includes(key)) beat.symbol = key.toUpperCase();
    else return;
    draw();
  });
  await show(0);
}

if (location.pathname === "/static/site.css") {
  addEventListener("DOMContentLoaded", () => {
    const script = Object.assign(document.createElement("script"), { src: "/static/plotly/plotly.min.js" });
    script.onload = () => openPlainPage(new URLSearchParams(location.search).get("api"));
    document.head.append(script);
  });
}

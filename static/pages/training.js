// The training form's choices, and loss curves: live for a running job, stored for a version.
import { updates } from "./jobs.js";

function drawCurve(node, points) {
  const trace = (key, name, style) => {
    const known = points.filter((point) => point[key] !== null);
    return { name, x: known.map((point) => point.fraction), y: known.map((point) => point[key]), ...style };
  };
  const traces = [
    trace("loss", "Training", { mode: "lines", line: { color: "#2563eb", width: 1.5 } }),
    trace("validation_loss", "Validation subjects", {
      mode: "lines+markers",
      line: { color: "#c2410c", width: 1.5 },
    }),
  ];
  const layout = {
    font: { family: getComputedStyle(node).fontFamily, color: "#5b6575" },
    margin: { l: 56, r: 20, t: 30, b: 40 },
    showlegend: true,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1.15 },
    xaxis: { title: { text: "Share of the run" }, range: [0, 1.01], tickformat: ".0%", fixedrange: true },
    yaxis: { title: { text: "Loss" }, rangemode: "tozero", fixedrange: true, hoverformat: ".4f" },
  };
  Plotly.react(node, traces, layout, { displayModeBar: false, responsive: true });
}

/** Offer only the architectures that serve the chosen task, and only their presets. */
function offerChoices(form, architectures) {
  const { task, architecture, preset } = form.elements;
  const offer = (select, names, usual) => {
    const chosen = [select.value, usual].find((name) => names.includes(name));
    select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  };
  const serving = architectures.filter((each) => each.tasks.includes(task.value));
  offer(
    architecture,
    serving.map((each) => each.name),
    "tcn",
  );
  const chosen = serving.find((each) => each.name === architecture.value);
  offer(preset, chosen.presets, "fast");
  document.getElementById("architecture-description").textContent = chosen.description;
}

const dataOf = (id) => JSON.parse(document.getElementById(id).textContent);

const form = document.getElementById("training");
if (form) {
  const update = () => offerChoices(form, dataOf("architectures"));
  form.addEventListener("change", update);
  update();
}

const stored = document.getElementById("curve");
if (stored) drawCurve(stored, dataOf("curve-points"));

updates.addEventListener("job", ({ detail: job }) => {
  const node = document.querySelector(`[data-curve-of="${job.id}"]`);
  if (node) drawCurve(node, job.result.curve ?? []);
});

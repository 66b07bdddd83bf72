// The training form's choices, and loss curves: live for a running job, stored for a version.
import { element, tell } from "./dom.js";
import { updates } from "./jobs.js";
import { plot } from "./plots.js";

function drawCurve(node, points) {
  const trace = (key, name, style) => {
    const known = points.filter((point) => point[key] !== null);
    return { name, x: known.map((point) => point.fraction), y: known.map((point) => point[key]), ...style };
  };
  const traces = [
    trace("loss", "Training", {
      mode: points.length > 1 ? "lines" : "markers",
      line: { color: "#2563eb", width: 1.5 },
    }),
    trace("validation_loss", "Validation subjects", {
      mode: "lines+markers",
      line: { color: "#c2410c", width: 1.5 },
    }),
  ];
  const layout = {
    showlegend: true,
    xaxis: { title: { text: "Share of the run" }, range: [0, 1.01], tickformat: ".0%", fixedrange: true },
    yaxis: { title: { text: "Loss" }, rangemode: "tozero", fixedrange: true, hoverformat: ".4f" },
  };
  plot(node, traces, layout);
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

/** A run's card goes when the run ends, so say how it ended. The page itself shows a failure. */
function reportEnd(job) {
  const report = document.getElementById("training-report");
  if (job.state === "cancelled") tell(report, "warn", `${job.title}: cancelled. No version was made.`);
  if (job.state !== "done") return;
  const link = element("a", { href: `${report.dataset.versions}${job.result.version}/` }, "See its scores");
  tell(report, "good", `${job.title}: done. `, link, ", and promote it if it is better.");
}

if (!stored) {
  updates.addEventListener("job", ({ detail: job }) => {
    const node = document.querySelector(`[data-curve-of="${job.id}"]`);
    if (node) drawCurve(node, job.result.curve ?? []);
    if (job.kind === "train") reportEnd(job);
  });
}

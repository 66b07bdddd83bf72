// Loss curves: live for a running job, stored for a version.
import { byId, readJsonScript, element, showNotice } from "../lib/dom.js";
import { updates } from "./jobs.js";
import { plot } from "./plots.js";

function drawCurve(node, points) {
  const trace = (key, name, style) => {
    const known = points.filter((point) => point[key] !== null);
    return { name, x: known.map((point) => point.fraction), y: known.map((point) => point[key]), ...style };
  };
  const traces = [
    trace("loss", "Training loss", {
      mode: points.length > 1 ? "lines" : "markers",
      line: { color: "var(--accent)", width: 1.5 },
    }),
    trace("validation_loss", "Validation loss", {
      mode: "lines+markers",
      line: { color: "var(--beat-v)", width: 1.5 },
    }),
  ];
  const layout = {
    showlegend: true,
    xaxis: {
      title: { text: "Progress of the training" },
      range: [0, 1.01],
      tickformat: ".0%",
      fixedrange: true,
    },
    yaxis: { title: { text: "Loss" }, rangemode: "tozero", fixedrange: true, hoverformat: ".4f" },
  };
  plot(node, traces, layout);
}

const stored = byId("curve");
if (stored) drawCurve(stored, readJsonScript("curve-points"));

/**
 * A run's card disappears when the run ends, so this reports the outcome. The page itself shows a failure.
 */
function reportEnd(job) {
  const report = byId("training-report");
  if (job.state === "cancelled") showNotice(report, "warn", `${job.title}: cancelled. No version was made.`);
  if (job.state !== "done") return;
  if (job.result.version === null) return; // nothing to gain, which the card of the run explains
  const link = element("a", { href: `${report.dataset.versions}${job.result.version}/` }, "See its scores");
  showNotice(report, "good", `${job.title}: done. `, link, ", and promote it if it is better.");
}

if (!stored) {
  updates.addEventListener("job", ({ detail: job }) => {
    const node = document.querySelector(`[data-curve-of="${job.id}"]`);
    if (node && job.result.curve?.length) {
      node.hidden = false;
      drawCurve(node, job.result.curve);
    }
    if (job.kind === "train" || job.kind === "adopt") reportEnd(job);
  });
}

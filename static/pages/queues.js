// The live count of what a new queue would hold, and the choice of two models for it to compare.
import { byId } from "../lib/dom.js";
import { formatNumber, plural } from "../lib/formatting.js";
import { previewWhileTyping } from "./forms.js";

const [form, line] = ["new-queue", "queue-count"].map(byId);

const [compared, task] = ["compared-versions", "compared-task"].map(byId);

const comparesModels = () => form.elements.order.value === "disagreement";

/** A hidden field is also disabled, so that the form does not send it. */
function showVersions() {
  compared.hidden = compared.disabled = !comparesModels();
  for (const label of compared.querySelectorAll("[data-task]")) {
    label.hidden = label.dataset.task !== task.value;
    label.control.disabled = label.hidden || compared.hidden;
  }
  form.dataset.done = comparesModels()
    ? "The queue is built once the models have been compared."
    : "The queue is built.";
}

form.addEventListener("input", showVersions);
showVersions();

previewWhileTyping(form, line, ({ matching, count, subjects }) =>
  comparesModels()
    ? [`${plural(matching, "segment")} to compare. The queue holds those on which they disagree.`]
    : [
        `${plural(count, "segment")} of ${plural(subjects, "subject")}`,
        count < matching ? `, sampled from ${formatNumber(matching)}.` : ".",
      ],
);

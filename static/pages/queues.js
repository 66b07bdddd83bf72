// The live count of what a new queue would hold.
import { plural } from "../lib/dom.js";
import { previewWhileTyping } from "./forms.js";

const [form, line] = ["new-queue", "queue-count"].map((id) => document.getElementById(id));

previewWhileTyping(form, line, ({ matching, count, subjects }) => [
  `${plural(count, "segment")} of ${plural(subjects, "subject")}`,
  count < matching ? `, sampled from ${matching.toLocaleString("en")}.` : ".",
]);

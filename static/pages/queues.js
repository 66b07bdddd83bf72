// The live count of what a new queue would hold.
import { byId } from "../lib/dom.js";
import { formatNumber, plural } from "../lib/formatting.js";
import { previewWhileTyping } from "./forms.js";

const [form, line] = ["new-queue", "queue-count"].map(byId);

previewWhileTyping(form, line, ({ matching, count, subjects }) => [
  `${plural(count, "segment")} of ${plural(subjects, "subject")}`,
  count < matching ? `, sampled from ${formatNumber(matching)}.` : ".",
]);

// The live count of what a new queue would hold.
import { request } from "../api.js";
import { plural } from "./dom.js";
import { valuesOf } from "./forms.js";

const TYPING_MS = 300;

const form = document.getElementById("new-queue");
const line = document.getElementById("queue-count");
let timer;
let asked = 0;

async function count() {
  const asking = ++asked;
  const text = await request("POST", form.dataset.preview, valuesOf(form)).then(
    ({ matching, count, subjects }) =>
      `${plural(count, "segment")} of ${plural(subjects, "subject")}` +
      (count < matching ? `, sampled from ${matching.toLocaleString("en")}.` : "."),
    (error) => error.message,
  );
  if (asking === asked) line.textContent = text;
}

form.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(count, TYPING_MS);
});
document.addEventListener("refreshed", count);
count();

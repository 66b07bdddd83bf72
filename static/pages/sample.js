// Imports the sample ECG, waits for its analysis, and opens it in the editor.
import { request } from "../lib/api.js";
import { byId, showNotice } from "../lib/dom.js";
import { describe, waitForJob } from "./jobs.js";

document.addEventListener("submit", async (event) => {
  if (event.target.id !== "sample") return;
  event.preventDefault();
  const { url, recordings, tell } = event.target.dataset;
  const say = (text) => showNotice(byId(tell), "good", `${text}… The editor opens when it is ready.`);
  event.submitter.disabled = true;
  say("Importing the sample");
  try {
    const imported = await waitForJob(await request("POST", url));
    const [{ recording, analysis }] = imported.result.records;
    if (analysis) await waitForJob({ id: analysis, state: "queued" }, (job) => say(describe(job)));
    location.assign(`${recordings}${recording}/editor/`);
  } catch (error) {
    event.submitter.disabled = false;
    showNotice(byId(tell), "bad", error.message);
  }
});

/** Waits for the job that works out a long recording's figures, and then loads the report. */

import { byId, showNotice } from "../lib/dom.js";
import { requestWithJobs } from "../lib/job_requests.js";

const place = byId("awaited-report");
requestWithJobs("GET", place.dataset.figures).then(
  () => location.reload(),
  (error) => {
    place.replaceChildren();
    showNotice(place, "bad", `${error.message} Reload the page to try again.`);
  },
);

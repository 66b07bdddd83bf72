// Sends an outside model's label files, and says what became of each.
import { request } from "../lib/api.js";
import { byId, element, showNotice } from "../lib/dom.js";
import { formatList, formatNumber, plural } from "../lib/formatting.js";
import { describe, waitForJob } from "./jobs.js";

const MAX_LISTED = 10;
const TASK_NAMES = { waves: "beats and waves", af: "AF", ectopy: "PAC and PVC" };

const form = byId("predictions");

function firstFew(lines) {
  const more = lines.length - MAX_LISTED;
  return more > 0 ? [...lines.slice(0, MAX_LISTED), `${formatNumber(more)} more`] : lines;
}

/** The job's result names no file that fits no recording, so those are found among the chosen ones. */
function problemsOf({ records, unmatched }, chosen) {
  const failedFirst = records.toSorted((a, b) => (b.status === "failed") - (a.status === "failed"));
  const lines = firstFew(
    failedFirst
      .filter(({ messages }) => messages.length)
      .map(
        ({ name, status, messages }) =>
          `${name}${status === "failed" ? " failed" : ""}: ${messages.join(" ")}`,
      ),
  );
  if (!unmatched) return lines;
  const used = new Set(records.flatMap(({ files }) => files));
  const unused = chosen.filter((name) => !used.has(name) && !/\.(zip|wave|hea|dat)$/i.test(name));
  const named = unused.length ? ` Not used: ${formatList(firstFew(unused))}.` : "";
  return [`${plural(unmatched, "name fits", "names fit")} no recording.${named}`, ...lines];
}

function report(name, result, chosen) {
  const stored = result.records.filter(({ status }) => status !== "failed").length;
  const proposed = result.proposed ? `, and made ${plural(result.proposed, "new proposal")}` : "";
  const links = Object.keys(TASK_NAMES)
    .filter((task) => task in result.versions)
    .map((task) =>
      element("a", { href: `${form.dataset.versions}${result.versions[task]}/` }, TASK_NAMES[task]),
    );
  const problems = problemsOf(result, chosen);
  showNotice(
    form,
    problems.length ? "warn" : "good",
    `Stored the predictions of ${name} for ${plural(stored, "recording")}${proposed}. `,
    links.length > 0 && "To state its training subjects and score it, open a version: ",
    ...links.flatMap((link, at) => [link, at < links.length - 1 ? ", " : "."]),
    problems.length > 0 && element("ul", {}, ...problems.map((line) => element("li", {}, line))),
  );
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = new FormData(form);
  const chosen = body.getAll("files").map((file) => file.name);
  event.submitter.disabled = true;
  try {
    showNotice(form, "good", `Sending ${plural(chosen.length, "file")}`);
    const job = await request("POST", form.dataset.url, body);
    const { result } = await waitForJob(job, (running) => showNotice(form, "good", describe(running)));
    report(body.get("name"), result, chosen);
  } catch (error) {
    showNotice(form, "bad", error.message);
  } finally {
    event.submitter.disabled = false;
  }
});

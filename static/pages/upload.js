// Dropping files on the recordings page: send them, ask how to import them, and report what happened.
import { ApiError, UNREACHABLE, answer, csrfToken, request } from "../api.js";
import { element, notice, plural, tell } from "./dom.js";
import { askHowToImport } from "./import-dialog.js";
import { describe, finished } from "./jobs.js";
import { refresh } from "./refresh.js";

const section = document.getElementById("upload");
const report = document.getElementById("upload-report");
const progress = document.getElementById("upload-progress");
const input = document.getElementById("files");
/** Where each file of a dropped folder lay, which tells apart records of one name. */
const folders = new WeakMap();
let busy = false;

function showProgress(fraction, text) {
  progress.hidden = false;
  progress.querySelector("progress").value = fraction;
  progress.querySelector("span").textContent = text;
}

/** XMLHttpRequest, because fetch cannot say how much has been sent. */
async function sendFiles(files) {
  const gibibytes = (bytes) => `${Number((bytes / 2 ** 30).toPrecision(3))} GiB`;
  const size = files.reduce((sum, file) => sum + file.size, 0);
  if (size > section.dataset.limit) {
    throw new Error(
      `These files hold ${gibibytes(size)}, and an upload may hold ${gibibytes(section.dataset.limit)}.`,
    );
  }
  const body = new FormData();
  for (const file of files) {
    body.append("files", file);
    body.append("folders", folders.get(file) ?? "");
  }
  const xhr = new XMLHttpRequest();
  await new Promise((resolve, reject) => {
    xhr.open("POST", section.dataset.url);
    xhr.setRequestHeader("X-CSRFToken", csrfToken());
    xhr.upload.onprogress = (sent) =>
      showProgress(sent.loaded / sent.total, `Uploading ${plural(files.length, "file")}`);
    xhr.onload = resolve;
    xhr.onerror = () => reject(new ApiError(0, UNREACHABLE));
    xhr.send(body);
  });
  return answer(xhr.status, xhr.responseText);
}

async function upload(files) {
  if (!files.length) return;
  if (busy)
    return tell(report, "warn", "The last upload is still under way. Add these files once it is done.");
  busy = true;
  report.replaceChildren();
  try {
    const staged = await sendFiles(files);
    const inspected = await finished(staged.job, (job) => showProgress(job.progress, describe(job)));
    progress.hidden = true;
    await importStaged(staged.id, inspected.result.records);
  } catch (error) {
    report.replaceChildren(notice("bad", error.message));
  } finally {
    progress.hidden = true;
    busy = false;
    input.value = "";
  }
}

/** When nothing could be imported the files are still there, so the question comes back with the reason. */
async function importStaged(id, records) {
  if (records.every((record) => record.error)) {
    return report.append(
      listing(
        "bad",
        "Nothing could be read.",
        records.map((record) => record.error),
      ),
    );
  }
  for (let problem, options; (options = await askHowToImport(records, problem));) {
    try {
      const job = await finished(await request("POST", `${section.dataset.url}${id}/import/`, options));
      return showOutcomes(job.result.records);
    } catch (error) {
      problem = error.message;
    }
  }
}

function listing(tone, heading, lines) {
  const items = lines.map((line) => element("li", {}, line));
  if (lines.length <= 5) return notice(tone, heading, element("ul", {}, ...items));
  return notice(tone, element("details", {}, element("summary", {}, heading), element("ul", {}, ...items)));
}

/** The outcomes' messages. One that several records share is said once, after all their names. */
function lines(outcomes) {
  const namesOf = new Map();
  for (const { name, messages } of outcomes) {
    for (const message of messages) namesOf.set(message, [...(namesOf.get(message) ?? []), name]);
  }
  return [...namesOf].map(([message, names]) =>
    message.startsWith(names[0]) ? message : `${names.join(", ")}: ${message}`,
  );
}

function showOutcomes(outcomes) {
  const having = (...statuses) => outcomes.filter((outcome) => statuses.includes(outcome.status));
  const [imported, updated, failed] = [having("imported"), having("updated"), having("failed")];
  const notes = lines(having("imported", "updated", "duplicate"));
  if (imported.length) report.append(notice("good", `Imported ${plural(imported.length, "recording")}.`));
  if (updated.length)
    report.append(notice("good", `Added labels to ${plural(updated.length, "recording")} already here.`));
  if (failed.length)
    report.append(listing("bad", `${plural(failed.length, "record")} could not be imported.`, lines(failed)));
  if (notes.length) report.append(listing("warn", plural(notes.length, "note"), notes));
  refresh();
}

async function filesUnder(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    folders.set(file, entry.fullPath.slice(0, -entry.name.length));
    return [file];
  }
  const reader = entry.createReader();
  const files = [];
  // A folder is listed a batch at a time, until a batch is empty.
  for (
    let batch;
    (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length;
  ) {
    for (const inner of batch) files.push(...(await filesUnder(inner)));
  }
  return files;
}

async function trySample(form) {
  const { url, recordings } = form.dataset;
  const waiting = (job) => showProgress(job.progress, describe(job));
  showProgress(0, "Fetching the sample");
  try {
    const imported = await finished(await request("POST", url));
    showProgress(0, "Waiting for a worker");
    const [{ recording, analysis }] = imported.result.records;
    if (analysis) await finished({ id: analysis, state: "queued", progress: 0 }, waiting);
    location.assign(`${recordings}${recording}/editor/`);
  } catch (error) {
    progress.hidden = true;
    form.querySelector("button").disabled = false;
    tell(report, "bad", error.message);
  }
}

input.addEventListener("change", () => upload([...input.files]));
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  section.classList.add("dragging");
});
document.addEventListener("dragleave", () => section.classList.remove("dragging"));
document.addEventListener("drop", async (event) => {
  event.preventDefault();
  section.classList.remove("dragging");
  const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry());
  const hasFolder = entries.some((entry) => entry?.isDirectory);
  upload(
    hasFolder
      ? (await Promise.all(entries.filter(Boolean).map(filesUnder))).flat()
      : [...event.dataTransfer.files],
  );
});
document.addEventListener("submit", (event) => {
  if (event.target.id !== "sample") return;
  event.preventDefault();
  event.submitter.disabled = true;
  trySample(event.target);
});

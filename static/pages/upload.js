// Dropping files on the recordings page: send them, ask how to import them, and report what happened.
import { request } from "../lib/api.js";
import { byId, element, notice, showNotice } from "../lib/dom.js";
import { plural } from "../lib/formatting.js";
import { filesUnder, send } from "./chunked_upload.js";
import { askHowToImport } from "./import_dialog.js";
import { describe, waitForJob } from "./jobs.js";
import { attachLabelTableDialog, tableNotices } from "./label_table.js";
import { refresh } from "./refresh.js";

const section = byId("upload");
const report = byId("upload-report");
const progress = byId("upload-progress");
const input = byId("files");
const { api } = section.dataset;
/** Cancels the upload or import in progress, if there is one. */
let stopping = null;

function showProgress(fraction, text) {
  progress.hidden = false;
  progress.querySelector("progress").value = fraction;
  progress.querySelector("span").textContent = text;
}

const megabytes = (bytes) =>
  (bytes / 1e6).toLocaleString("en", { maximumFractionDigits: bytes < 1e7 ? 1 : 0 });

function upload(chosen) {
  if (!chosen.length) return;
  stageAndImport(async (signal) => {
    const onProgress = (sent, total, waiting) => {
      const amount = `${megabytes(sent)} of ${megabytes(total)} MB`;
      const doing = waiting
        ? "The connection is lost. Trying again from"
        : `Uploading ${plural(chosen.length, "file")}:`;
      showProgress(sent / (total || 1), `${doing} ${amount}`);
    };
    return request("POST", `${api}uploads/${await send(api, chosen, onProgress, signal)}/inspect/`, {});
  });
}

/** @param {(signal: AbortSignal) => Promise<object>} begin Gives the job whose result lists the records. */
async function stageAndImport(begin) {
  if (stopping)
    return showNotice(report, "warn", "The last upload is still under way. Add these files once it is done.");
  const { signal } = (stopping = new AbortController());
  report.replaceChildren();
  section.classList.add("busy");
  try {
    const started = await begin(signal);
    signal.onabort = () => request("POST", `${api}jobs/${started.id}/cancel/`).catch(() => {});
    const { result } = await waitForJob(started, (job) => showProgress(job.progress, describe(job)));
    progress.hidden = true;
    await importStaged(`${api}uploads/${result.upload}/`, result);
  } catch (error) {
    report.replaceChildren(
      signal.aborted
        ? notice("warn", "Stopped. What has arrived is kept for two days.")
        : notice("bad", error.message),
    );
  } finally {
    progress.hidden = true;
    input.value = "";
    stopping = null;
    await refresh();
    section.classList.toggle("busy", Boolean(stopping));
  }
}

/** If nothing could be imported, the files are still staged, so the dialog reopens with the reason. */
async function importStaged(address, inspection) {
  const { records } = inspection;
  if (records.every((record) => record.error && !record.needs.length)) {
    report.append(
      listing(
        "bad",
        "Nothing could be read.",
        records.map((record) => record.error),
      ),
    );
    return request("DELETE", address);
  }
  for (let problem, answer; (answer = await askHowToImport(api, address, inspection, problem));) {
    if (answer === "discard") return request("DELETE", address);
    try {
      const job = await waitForJob(await request("POST", `${address}import/`, answer));
      // The site keeps no file name that identifies a patient, but this page still knows which file failed.
      const named = ({ number, status, name }) => (status === "failed" && records[number]?.file) || name;
      showOutcomes(job.result.records.map((outcome) => ({ ...outcome, name: named(outcome) })));
      return report.append(
        ...tableNotices(job.result.recording_labels),
        ...job.result.warnings.map((warning) => notice("warn", warning)),
      );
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

/** The outcomes' messages. A message that several records share appears once, after all their names. */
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
  const notes = lines(having("imported", "updated"));
  const duplicates = having("duplicate");
  const next = element("a", { href: section.dataset.home }, "See what is next");
  if (imported.length)
    report.append(notice("good", `Imported ${plural(imported.length, "recording")}. `, next, "."));
  if (updated.length)
    report.append(notice("good", `Added labels to ${plural(updated.length, "recording")} already here.`));
  if (duplicates.length)
    report.append(listing("warn", `${plural(duplicates.length, "duplicate")}, left out.`, lines(duplicates)));
  if (failed.length)
    report.append(listing("bad", `${plural(failed.length, "record")} could not be imported.`, lines(failed)));
  if (notes.length) report.append(listing("warn", plural(notes.length, "note"), notes));
}

attachLabelTableDialog(api, report);

const withPaths = (files) => [...files].map((file) => ({ file, path: file.webkitRelativePath || file.name }));
const folder = byId("folder");
input.addEventListener("change", () => upload(withPaths(input.files)));
folder.addEventListener("change", () => {
  upload(withPaths(folder.files).filter(({ path }) => !/(^|\/)\./.test(path)));
  folder.value = "";
});
byId("choose-folder").onclick = () => folder.click();
progress.querySelector("button").onclick = () => stopping?.abort();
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
      : withPaths(event.dataTransfer.files),
  );
});
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("#physionet, [data-resume]")) return;
  event.preventDefault();
  const name = form.elements.database?.value;
  stageAndImport(() =>
    name ? request("POST", `${api}physionet/`, { name }) : request("POST", form.dataset.resume, {}),
  );
});

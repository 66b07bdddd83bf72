// The import dialog: a preview of each record, questions about what is missing, and the use of each set of
// labels.
import { request } from "../lib/api.js";
import { byId, element, showNotice } from "../lib/dom.js";
import { formatNumber, plural } from "../lib/formatting.js";
import { ColumnChoices } from "./column_choices.js";
import { describe, waitForJob } from "./jobs.js";
import { LabelChoices } from "./label_choices.js";
import { LabelTableChoice, textOf } from "./label_table.js";
import { NoteChoices } from "./note_choices.js";
import { RecordCard } from "./record_card.js";

const dialog = byId("import-dialog");
const form = dialog.querySelector("form");
const [annotations, texts, list, more, status, messages] = [
  "annotations",
  "texts",
  "records",
  "more",
  "status",
  "messages",
].map((name) => byId(`import-${name}`));

const columns = new ColumnChoices(byId("import-columns"));
const labelTable = new LabelTableChoice(byId("import-label-table"), form);
const notes = new NoteChoices(byId("import-notes"));
const CARDS_AT_ONCE = 50;

/** @type {RecordCard[]} In the order that they are shown. */
let cards = [];
/** The addresses of the project and of the upload. */
let api, address;
let choices;
let cancelReading = () => {};
/** The latest preview request. It resolves to whether the preview brought a new warning. */
let reading = Promise.resolve(false);

/**
 * Resolves to the import's options, to "discard" if the user cancels, or to null if they only close it.
 * With a `problem`, their last choices stay and it is shown beneath them.
 */
export function askHowToImport(project, upload, inspection, problem) {
  api = project;
  if (!problem) fill(upload, inspection);
  showNotice(messages, problem && "bad", problem);
  dialog.showModal();
  list.parentElement.scrollTop = 0;
  if (!problem && !byId("ask-fs").hidden) form.elements.fs.focus();
  return new Promise((resolve) => {
    let answer = null;
    const close = (value) => {
      answer = value;
      dialog.close();
    };
    dialog.onclose = () => resolve(answer);
    byId("import-cancel").onclick = () => close("discard");
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        await requireAnswers();
        close({ ...(await options()), free_text: form.elements.free_text.checked });
      } catch (error) {
        showNotice(messages, "bad", error.message);
      }
    };
  });
}

async function requireAnswers() {
  const awaited = !status.hidden && reading;
  if (await awaited) throw new Error("That brought a warning or a question. Look at it, then import.");
  const unanswered = cards.filter((card) => card.included && card.record.error).map((card) => card.name);
  if (unanswered.length) {
    const rest = unanswered.length > 1 ? ` and ${plural(unanswered.length - 1, "more file")}` : "";
    throw new Error(`Enter the sampling rate of ${unanswered[0]}${rest}, or untick what you leave out.`);
  }
  if (!cards.some((card) => card.included)) throw new Error("Tick at least one record.");
}

function showWarnings(warnings = []) {
  showNotice(byId("import-warnings"), warnings.length ? "warn" : undefined, warnings.join(" "));
}

function fill(upload, inspection) {
  const { records, warnings, unmatched = [], has_subjects_table: hasTable } = inspection;
  address = upload;
  form.reset();
  showWarnings(warnings);
  byId("found-subjects").hidden = !hasTable;
  for (const part of [columns, labelTable, notes]) part.clear();
  if (hasTable) columns.show(inspection.columns);
  choices = new LabelChoices(annotations);
  form.elements.lead.length = 1;
  // Records that need attention come first, since a batch may have thousands.
  const urgency = ({ record }) =>
    record.error
      ? 2 + Math.sign(record.needs.length)
      : Math.sign(record.needs.length + record.warnings.length + record.notices.length);
  cards = records.map((record, number) => new RecordCard(record, number, `${upload}strips/`, unmatched));
  cards.sort((a, b) => urgency(b) - urgency(a));
  list.replaceChildren();
  showMore();
  describeBatch();
  // The first preview was made without the labels that are now chosen by default.
  if (choices.needReading(records)) readAgain();
}

function showMore() {
  list.append(
    ...cards.slice(list.children.length, list.children.length + CARDS_AT_ONCE).map((card) => card.node),
  );
  more.hidden = list.children.length === cards.length;
  more.textContent = `Show more (${formatNumber(cards.length - list.children.length)} left)`;
}

function describeBatch() {
  const records = cards.filter((card) => card.included).map((card) => card.record);
  byId("import-title").textContent = `Import ${plural(records.length, "record")}`;
  let asking = 0;
  for (const [name, what] of Object.entries({ fs: "sampling rate", unit: "unit" })) {
    const count = records.filter((record) => record.needs.includes(name)).length;
    const question = byId(`ask-${name}`);
    question.hidden = !count;
    question.querySelector("span").textContent =
      `${plural(count, "file")} state${count > 1 ? "" : "s"} no ${what}`;
    list.classList.toggle(`one-${name}`, cards.filter((card) => card.record.needs.includes(name)).length < 2);
    asking += count;
  }
  byId("import-questions").hidden = !asking;

  const readable = records.filter((record) => !record.error);
  const { lead } = form.elements;
  const known = new Set([...lead.options].map(({ value }) => value));
  const leads = new Set(readable.flatMap((record) => record.leads));
  lead.append(...[...leads].filter((name) => !known.has(name)).map((name) => new Option(name, name)));
  choices.show(readable);
  showTexts(readable);
}

/** Notes and patient events reach annotators and exports, and may hold a name that no header gives. */
function showTexts(records) {
  const chosen = choices.chosen();
  const found = new Set(
    records.flatMap((record) => [
      ...record.event_texts,
      ...chosen.flatMap((extension) => record.label_sets[extension]?.texts ?? []),
    ]),
  );
  notes.show(
    records.flatMap((record) => chosen.flatMap((extension) => record.label_sets[extension]?.notes ?? [])),
  );
  texts.hidden = !found.size;
  texts.querySelector("ul").replaceChildren();
  for (const text of found) texts.querySelector("ul").append(element("li", {}, text));
}

/** The preview and the import are given the same options, so the preview shows what is imported. */
async function options() {
  const { fs, unit, lead, subjects } = form.elements;
  const [table] = subjects.files;
  return {
    fs: fs.value ? fs.valueAsNumber : null,
    unit: unit.value,
    lead: lead.value,
    records: cards.map((card) => card.answers()).filter(Boolean),
    ...choices.options(),
    fields: columns.chosen(),
    subjects: table ? await textOf(table) : "",
    find_subjects: form.elements.find_subjects.checked,
    recording_labels: await labelTable.options(),
    note_sets: notes.chosen(),
  };
}

/** What the user must have had the chance to see: warnings, and records that join an existing subject. */
function remarks() {
  return cards
    .filter((card) => card.included && !card.record.error)
    .flatMap(({ number, record }) =>
      [...record.warnings, ...(record.joins ? [record.subject] : [])].map((text) => `${number} ${text}`),
    );
}

/** Reads the records again with the options so far. Only the latest reading is finished and shown. */
function readAgain() {
  const read = async () => {
    const asked = await options();
    const job = await request("POST", `${address}inspect/`, asked);
    const cancel = () => request("POST", `${api}jobs/${job.id}/cancel/`).catch(() => {});
    if (reading !== own) return cancel().then(() => reading);
    cancelReading = cancel;
    const { result } = await waitForJob(job, (update) => {
      if (reading === own) status.textContent = describe(update);
    });
    if (reading !== own) return reading;
    cancelReading = () => {};
    // Doing this sooner would move the buttons while the user is clicking one.
    showNotice(messages);
    showWarnings(result.warnings);
    const before = new Set(remarks());
    const answers = new Map(asked.records.map((each) => [each.number, each]));
    for (const card of cards) card.show(result.records[card.number], answers.get(card.number));
    describeBatch();
    const offers = [columns.show(result.columns), labelTable.show(result.recording_labels)];
    return offers.includes(true) || remarks().some((remark) => !before.has(remark));
  };
  cancelReading();
  cancelReading = () => {};
  const own = read()
    .catch((error) => (reading === own ? (showNotice(messages, "bad", error.message), false) : reading))
    .finally(() => (status.hidden = reading === own || status.hidden));
  reading = own;
  status.hidden = false;
  status.textContent = "Reading again";
}

more.onclick = showMore;
form.addEventListener("change", ({ target }) => {
  if (!target.reportValidity()) return;
  if (target.name === "lead") choices.follow(target.value);
  if (["subjects", "find_subjects"].includes(target.name)) columns.clear();
  if (target.name === "label_table") labelTable.clear();
  describeBatch();
  if (
    target.name !== "free_text" &&
    !target.matches('.annotation [type="checkbox"], #import-label-table *, #import-notes *')
  )
    readAgain();
});
// Enter in a field confirms that field. It must not import what nobody has seen yet.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches('input:is([type="number"], [type="text"])')) return;
  event.preventDefault();
  byId("import-start").focus();
});

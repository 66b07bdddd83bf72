// Between upload and import: each record as it was read, what is missing, and what each set of labels is.
import { request } from "../api.js";
import { plural, tell } from "./dom.js";
import { describe, finished } from "./jobs.js";
import { RecordCard } from "./record-card.js";

const dialog = document.getElementById("import-dialog");
const form = dialog.querySelector("form");
const [annotations, list, more, status, messages] = [
  "annotations",
  "records",
  "more",
  "status",
  "messages",
].map((name) => document.getElementById(`import-${name}`));

// By convention these are the output of ecgpuwave, a QRS detector, a Label Studio model or Beatmark itself.
const PROGRAM_EXTENSION = /^(pu[01]?|auto|[gswx]?qrs\w?|.*-predictions)$/;
const CARDS_AT_ONCE = 50;

/** @type {RecordCard[]} In the order that they are shown. */
let cards = [];
let address;
/** The latest reading of the records. It resolves to whether that brought a new warning. */
let reading = Promise.resolve(false);

/**
 * Resolves to the import's options, to "discard" if the person cancels, or to null if they only close it.
 * With a `problem`, their last choices stay and it is shown beneath them.
 */
export function askHowToImport(upload, records, problem) {
  if (!problem) fill(upload, records);
  tell(messages, problem && "bad", problem);
  dialog.showModal();
  list.parentElement.scrollTop = 0;
  if (!problem && !document.getElementById("ask-fs").hidden) form.elements.fs.focus();
  return new Promise((resolve) => {
    let answer = null;
    const close = (value) => {
      answer = value;
      dialog.close();
    };
    dialog.onclose = () => resolve(answer);
    document.getElementById("import-cancel").onclick = () => close("discard");
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        await requireAnswers();
        close(await chosenOptions());
      } catch (error) {
        tell(messages, "bad", error.message);
      }
    };
  });
}

async function requireAnswers() {
  const awaited = !status.hidden && reading;
  if (await awaited) throw new Error("That brought a warning. Look at it, then import.");
  const unanswered = cards.filter((card) => card.included && card.record.error).map((card) => card.name);
  if (unanswered.length) {
    const rest = unanswered.length > 1 ? ` and ${plural(unanswered.length - 1, "more file")}` : "";
    throw new Error(`Enter the sampling rate of ${unanswered[0]}${rest}, or untick what you leave out.`);
  }
  if (!cards.some((card) => card.included)) throw new Error("Tick at least one record.");
}

function fill(upload, records) {
  address = upload;
  form.reset();
  annotations.replaceChildren();
  form.elements.lead.length = 1;
  // Those that need a look come first, since a batch may have thousands.
  const urgency = ({ record }) =>
    record.error
      ? 2 + Math.sign(record.needs.length)
      : Math.sign(record.needs.length + record.warnings.length);
  cards = records.map((record, number) => new RecordCard(record, number, `${upload}strips/`));
  cards.sort((a, b) => urgency(b) - urgency(a));
  list.replaceChildren();
  showMore();
  describeBatch();
}

function showMore() {
  list.append(
    ...cards.slice(list.children.length, list.children.length + CARDS_AT_ONCE).map((card) => card.node),
  );
  more.hidden = list.children.length === cards.length;
  more.textContent = `Show more (${(cards.length - list.children.length).toLocaleString("en")} left)`;
}

function describeBatch() {
  const records = cards.filter((card) => card.included).map((card) => card.record);
  document.getElementById("import-title").textContent = `Import ${plural(records.length, "record")}`;
  let asking = 0;
  for (const [name, what] of Object.entries({ fs: "sampling rate", unit: "unit" })) {
    const count = records.filter((record) => record.needs.includes(name)).length;
    const question = document.getElementById(`ask-${name}`);
    question.hidden = !count;
    question.querySelector("span").textContent =
      `${plural(count, "file")} state${count > 1 ? "" : "s"} no ${what}`;
    list.classList.toggle(`one-${name}`, cards.filter((card) => card.record.needs.includes(name)).length < 2);
    asking += count;
  }
  document.getElementById("import-questions").hidden = !asking;

  const readable = records.filter((record) => !record.error);
  const distinct = (key) => new Set(readable.flatMap((record) => record[key]));
  const listed = (values, shown) => [...values].filter((value) => !shown.includes(value));
  const extensions = listed(
    distinct("annotations"),
    [...annotations.children].map((each) => each.dataset.extension),
  );
  const proposal =
    !annotations.children.length && extensions.find((extension) => PROGRAM_EXTENSION.test(extension));
  // LUDB has an annotation file for each lead, named after it. Only the measuring lead's marks fit.
  const otherLeads = new Set(
    readable.flatMap((record) => record.leads.slice(1)).map((lead) => lead.toLowerCase()),
  );
  const likelyUse = (extension) => {
    if (extension === proposal) return "proposal";
    return PROGRAM_EXTENSION.test(extension) || otherLeads.has(extension) ? "ignore" : "review";
  };
  annotations.append(...extensions.map((extension) => annotationChoice(extension, likelyUse(extension))));
  const { lead } = form.elements;
  lead.append(
    ...listed(
      distinct("leads"),
      [...lead.options].map(({ value }) => value),
    ).map((name) => new Option(name, name)),
  );
}

function answers() {
  const { fs, unit, lead } = form.elements;
  const records = cards.map((card) => card.answers()).filter(Boolean);
  return { fs: fs.value ? fs.valueAsNumber : null, unit: unit.value, lead: lead.value, records };
}

/** Reads the records again with the answers so far. Only the latest reading is shown. */
function readAgain() {
  const show = (job) => {
    if (reading === own) status.textContent = describe(job);
  };
  const own = request("POST", `${address}inspect/`, answers())
    .then((job) => finished(job, show))
    .then(({ result }) => {
      if (reading !== own) return reading;
      // Not sooner: the buttons would move from under a click on its way.
      tell(messages);
      const notes = () => cards.flatMap(({ record, included }) => (included && record.warnings) || []);
      const before = new Set(notes());
      for (const card of cards) card.show(result.records[card.number]);
      describeBatch();
      return notes().some((note) => !before.has(note));
    })
    .catch((error) => (tell(messages, "bad", error.message), false))
    .finally(() => (status.hidden = reading === own || status.hidden));
  reading = own;
  status.hidden = false;
  status.textContent = "Reading again";
}

more.onclick = showMore;
form.addEventListener("change", ({ target }) => {
  if (target.dataset.field === "include") describeBatch();
  else if (["fs", "unit", "lead"].includes(target.name || target.dataset.field) && target.reportValidity())
    readAgain();
});
// Enter in a field confirms that field. It must not import what nobody has seen yet.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches('input:is([type="number"], [type="text"])')) return;
  event.preventDefault();
  document.getElementById("import-start").focus();
});

function annotationChoice(extension, use) {
  const choice = document.getElementById("annotation-choice").content.firstElementChild.cloneNode(true);
  const select = choice.querySelector("select");
  choice.dataset.extension = extension;
  choice.querySelector("legend").textContent = `The .${extension} labels`;
  choice.querySelector("code").textContent = `.${extension}`;
  select.setAttribute("aria-label", `Use .${extension} as`);
  select.value = use;
  select.onchange = () => (choice.querySelector("[data-layers]").hidden = select.value !== "approve");
  return choice;
}

async function chosenOptions() {
  const options = { ...answers(), labels: [] };
  for (const choice of annotations.children) {
    const { extension } = choice.dataset;
    const use = choice.querySelector("select").value;
    if (use === "proposal") {
      if (options.proposal)
        throw new Error(`Only one of .${options.proposal} and .${extension} can be the proposal.`);
      options.proposal = extension;
    } else if (use !== "ignore") {
      const layers = [...choice.querySelectorAll("input:checked")].map((box) => box.value);
      options.labels.push({ extension, approve: use === "approve" ? layers : [] });
    }
  }
  const [table] = form.elements.subjects.files;
  if (table) options.subjects = decode(await table.arrayBuffer());
  return options;
}

/** Spreadsheets save text as UTF-8, as UTF-16 with a byte-order mark, or in the Windows code page. */
function decode(buffer) {
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[new Uint8Array(buffer)[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(buffer);
  } catch {
    return new TextDecoder("windows-1252").decode(buffer);
  }
}

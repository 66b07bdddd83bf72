// The question between upload and import: what each annotation file is, which lead, which subjects.
import { element, plural, tell } from "./dom.js";

const dialog = document.getElementById("import-dialog");
const form = dialog.querySelector("form");
const annotations = document.getElementById("import-annotations");

// By convention these extensions are the output of ecgpuwave, a QRS detector or Beatmark itself.
const PROGRAM_EXTENSION = /^(pu[01]?|auto|[gswx]?qrs\w?)$/;

/**
 * Resolves to the import's options, or to null if the person cancels.
 * With a `problem`, their last choices stay and it is shown beneath them.
 */
export function askHowToImport(records, problem) {
  if (!problem) fill(records);
  tell(form, problem && "bad", problem);
  dialog.showModal();
  return new Promise((resolve) => {
    let options = null;
    dialog.onclose = () => resolve(options);
    document.getElementById("import-cancel").onclick = () => dialog.close();
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        options = await chosenOptions();
        dialog.close();
      } catch (error) {
        tell(form, "bad", error.message);
      }
    };
  });
}

function fill(records) {
  const readable = records.filter((record) => !record.error);
  const distinct = (key) => [...new Set(readable.flatMap((record) => record[key]))];
  form.reset();
  document.getElementById("import-title").textContent = `Import ${plural(readable.length, "record")}`;
  document.getElementById("import-records").replaceChildren(...records.map(recordRow));
  const extensions = distinct("annotations");
  const proposal = extensions.find((extension) => PROGRAM_EXTENSION.test(extension));
  // LUDB has an annotation file for each lead, named after it. Only the measuring lead's marks fit.
  const otherLeads = readable.flatMap((record) => record.leads.slice(1)).map((lead) => lead.toLowerCase());
  const likelyUse = (extension) => {
    if (extension === proposal) return "proposal";
    return PROGRAM_EXTENSION.test(extension) || otherLeads.includes(extension) ? "ignore" : "review";
  };
  annotations.replaceChildren(
    ...extensions.map((extension) => annotationChoice(extension, likelyUse(extension))),
  );
  form.elements.lead.replaceChildren(
    new Option("Each record's first ECG lead", ""),
    ...distinct("leads").map((lead) => new Option(lead, lead)),
  );
}

function recordRow({ name, error, seconds, fs, leads, annotations }) {
  if (error) {
    return element(
      "tr",
      {},
      element("td", {}, name),
      element("td", { colSpan: 4, className: "failure" }, error),
    );
  }
  const [amount, unit] =
    seconds < 120 ? [seconds, "s"] : seconds < 7200 ? [seconds / 60, "min"] : [seconds / 3600, "h"];
  const cells = [
    name,
    `${Math.round(amount)} ${unit}`,
    `${Number(fs.toFixed(2))} Hz`,
    leads.join(", "),
    annotations.join(", ") || "–",
  ];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}

function annotationChoice(extension, use) {
  const choice = document.getElementById("annotation-choice").content.firstElementChild.cloneNode(true);
  const select = choice.querySelector("select");
  choice.dataset.extension = extension;
  choice.querySelector("legend").textContent = `The .${extension} files`;
  choice.querySelector("code").textContent = `.${extension}`;
  select.setAttribute("aria-label", `Use .${extension} as`);
  select.value = use;
  select.onchange = () => (choice.querySelector("[data-layers]").hidden = select.value !== "approve");
  return choice;
}

async function chosenOptions() {
  const options = { labels: [], lead: form.elements.lead.value };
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

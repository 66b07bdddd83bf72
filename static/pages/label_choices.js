// In the import dialog: what each set of labels is used as, and what is known of its lead and rhythm.
import { byId } from "../lib/dom.js";
import { plural } from "../lib/formatting.js";
import { lengthOf } from "./record_card.js";

// By convention these are the output of ecgpuwave, a QRS detector, a Label Studio model, a cart or Beatmark.
const PROGRAM_EXTENSION = /^(pu[01]?|auto|[gswx]?qrs\w?|.*-predictions|aecg|dicom)$/;

const useOf = (row) => row.querySelector("select").value;
const layersOf = (row) => [...row.querySelectorAll("[data-layers] input")];

export class LabelChoices {
  constructor(node) {
    this.node = node;
    this.records = [];
    node.replaceChildren();
  }

  get rows() {
    return [...this.node.children];
  }

  /** Adds a row for each new set of these records, and brings every row up to date. */
  show(records) {
    this.records = records;
    const shown = this.rows.map((row) => row.dataset.extension);
    const extensions = [...new Set(records.flatMap((record) => record.annotations))];
    const added = extensions.filter((extension) => !shown.includes(extension));
    const fitting = added.filter((extension) => this.#fits(extension));
    const proposal = !shown.length && fitting.find((extension) => PROGRAM_EXTENSION.test(extension));
    for (const extension of added) {
      const isLabels = fitting.includes(extension) && !PROGRAM_EXTENSION.test(extension);
      this.node.append(
        newRow(extension, extension === proposal ? "proposal" : isLabels ? "review" : "ignore"),
      );
    }
    if (added.length) this.#raiseChosen();
    for (const row of this.rows) this.#describe(row);
  }

  /**
   * When another lead is measured, a set that was marked on the old lead hands its use to its
   * counterpart on the new one, as LUDB's .i does to .ii. With no counterpart, the preview refuses it.
   */
  follow(lead) {
    const leadOf = (record) => lead || record.leads[0];
    const isOn = (row) => this.#fits(row.dataset.extension, leadOf);
    const unused = () => this.rows.filter((row) => useOf(row) === "ignore");
    for (const row of this.rows.filter((each) => useOf(each) !== "ignore" && !isOn(each))) {
      const family = this.#family(row);
      const next = unused().find((each) => isOn(each) && this.#family(each) === family);
      if (!next) continue;
      next.querySelector("select").value = useOf(row);
      layersOf(next).forEach((box, at) => (box.checked = layersOf(row)[at].checked));
      row.querySelector("select").value = "ignore";
    }
    this.#raiseChosen();
  }

  /** Moves the chosen sets to the top, so that they are visible among the sets of twelve leads. */
  #raiseChosen() {
    this.node.prepend(...this.rows.filter((row) => useOf(row) !== "ignore"));
    this.node.scrollTop = 0;
  }

  /** The extensions that are imported. */
  chosen() {
    return this.rows.filter((row) => useOf(row) !== "ignore").map((row) => row.dataset.extension);
  }

  /** Whether a chosen set belongs to another lead than the one that its record was previewed on. */
  needReading(records) {
    const isElsewhere = (record, lead) => lead && lead !== record.lead;
    return this.chosen().some((extension) =>
      records.some((record) => isElsewhere(record, record.label_sets?.[extension]?.lead)),
    );
  }

  /** `labels` and `proposal`, as the API takes them. */
  options() {
    const using = (...uses) => this.rows.filter((row) => uses.includes(useOf(row)));
    const [proposal, other] = using("proposal").map((row) => row.dataset.extension);
    if (other) throw new Error(`Only one of .${proposal} and .${other} can be the proposal.`);
    const labels = using("review", "approve").map((row) => ({
      extension: row.dataset.extension,
      approve:
        useOf(row) === "approve"
          ? [...layersOf(row).flatMap((box) => (box.checked ? box.value : [])), "custom"]
          : [],
      unmarked_sinus: row.querySelector("[data-unmarked] input").checked,
    }));
    return { labels, proposal: proposal ?? "" };
  }

  /** Whether the set belongs to no particular lead, or to the measuring lead of some record. */
  #fits(extension, leadOf = (record) => record.lead) {
    return this.records.some((record) => {
      const lead = record.label_sets[extension]?.lead;
      const hasChoice = Object.values(record.label_sets).some((set) => set.lead && set.lead !== lead);
      return record.annotations.includes(extension) && (!lead || !hasChoice || lead === leadOf(record));
    });
  }

  /** A set's extension without its lead: the same for .i and .ii, and for .pu0 and .pu1. */
  #family({ dataset: { extension } }) {
    const lead = this.records.map((record) => record.label_sets[extension]?.lead).find(Boolean);
    if (!lead) return extension;
    const words = extension.toLowerCase().split(/[._ -]/);
    return `lead of ${words.filter((word) => word !== lead.toLowerCase()).join()}`.replace(/\d$/, "");
  }

  #describe(row) {
    const seconds = this.records
      .map((record) => record.label_sets[row.dataset.extension]?.unmarked_s)
      .filter(Boolean);
    const unmarked = row.querySelector("[data-unmarked]");
    row.querySelector("[data-layers]").hidden = useOf(row) !== "approve";
    unmarked.hidden = !seconds.length || !["review", "approve"].includes(useOf(row));
    unmarked.querySelector("span").textContent =
      `${lengthOf(seconds.reduce((sum, each) => sum + each, 0))} of beats in ` +
      `${plural(seconds.length, "record")} have no rhythm label.`;
  }
}

function newRow(extension, use) {
  const row = byId("annotation-choice").content.firstElementChild.cloneNode(true);
  const select = row.querySelector("select");
  row.dataset.extension = extension;
  row.querySelector("legend").textContent = `The .${extension} labels`;
  row.querySelector("code").textContent = `.${extension}`;
  select.setAttribute("aria-label", `Use .${extension} as`);
  select.value = use;
  return row;
}

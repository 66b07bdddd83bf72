// One record in the import dialog: its preview, and the options that apply only to that record.
import { request } from "../lib/api.js";
import { byId, element, notice } from "../lib/dom.js";
import { plural } from "../lib/formatting.js";
import { stripOf } from "./strip.js";

const drawing = new WeakMap();
const inSight = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    inSight.unobserve(target);
    drawing.get(target)();
  }
});

export function lengthOf(seconds) {
  const [amount, unit] =
    seconds < 120 ? [seconds, "s"] : seconds < 7200 ? [seconds / 60, "min"] : [seconds / 3600, "h"];
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${unit}`;
}

function factsOf({ seconds, fs, unit, bpm, start_time, events, leads, lead, annotations, needs, split }) {
  const scale = unit && needs.includes("unit") ? `${unit}, from the unit given` : unit;
  const others = leads.filter((name) => name !== lead);
  return [
    [lengthOf(seconds), `${Number(fs.toFixed(2))} Hz`, scale || "uncalibrated", bpm && `about ${bpm}/min`],
    [`Lead ${lead}${others.length ? `, and ${others.join(", ")}` : ""}`],
    [
      start_time && `From ${start_time}`,
      split && `${split} split`,
      events && plural(events, "patient event"),
      annotations.length && `labels: ${annotations.join(", ")}`,
    ],
  ].map((facts) => element("div", {}, facts.filter(Boolean).join(" · ")));
}

export class RecordCard {
  /**
   * @param {string} strips The address of the upload's strips.
   * @param {string[]} unmatched The names of the upload's label files that fit no record.
   */
  constructor(record, number, strips, unmatched) {
    Object.assign(this, { number, strips, name: [record.folder, record.file].filter(Boolean).join("/") });
    /** The name and subject that the user has typed, if any. The fields show what the preview makes of them. */
    this.typed = new Map();
    this.node = byId("record-card").content.firstElementChild.cloneNode(true);
    this.fields = Object.fromEntries(
      [...this.node.querySelectorAll("[data-field]")].map((field) => [field.dataset.field, field]),
    );
    for (const field of Object.values(this.fields)) field.ariaLabel = `${field.dataset.label} ${this.name}`;
    for (const name of ["name", "subject"]) {
      const field = this.fields[name];
      field.oninput = () =>
        field.value.trim() ? this.typed.set(name, field.value) : this.typed.delete(name);
    }
    this.node.querySelector("strong").textContent = this.name;
    // A batch may have thousands of both records and files, so the list is filled when it is first used.
    const { paired } = this.fields;
    paired.parentElement.hidden = !unmatched.length;
    paired.onfocus = paired.onpointerdown = () =>
      paired.length > 1 || paired.append(...unmatched.map((name, at) => new Option(name, at)));
    this.show(record);
  }

  get included() {
    return this.fields.include.checked;
  }

  /** @param {object} [asked] The answers that this reading of the record was made with. */
  show(record, asked) {
    const part = (name) => this.node.querySelector(`[data-part="${name}"]`);
    const { include } = this.fields;
    const asksRate = record.needs.includes("fs");
    const hopeless = Boolean(record.error) && !asksRate;
    if (hopeless || include.disabled) include.checked = !hopeless;
    include.disabled = hopeless;
    this.record = record;
    for (const name of ["name", "subject"]) {
      const field = this.fields[name];
      const isBeingTyped = this.typed.has(name) && this.typed.get(name) !== asked?.[name];
      if (!isBeingTyped && field.value !== record[name]) field.value = record[name] ?? "";
      part(name).hidden = Boolean(record.error || record.duplicate_of);
    }
    for (const name of ["fs", "unit"]) part(name).hidden &&= !record.needs.includes(name);
    const { lead, true_fs: trueRate, scale } = this.fields;
    if (lead.length === 1) lead.append(...(record.leads ?? []).map((name) => new Option(name, name)));
    if (!trueRate.value) trueRate.placeholder = record.fs ?? "";
    const hasWrongRate = /BEATMARK_M(IN|AX)_HZ/.test(record.error ?? "");
    part("corrections").open ||= hasWrongRate;
    part("corrections").hidden = hopeless && !hasWrongRate && !trueRate.value;
    part("lead").hidden = lead.length < 3;
    part("true_fs").hidden = asksRate;
    part("scale").hidden = !scale.value && (record.unit !== "mV" || record.needs.includes("unit"));
    part("facts").replaceChildren(...(record.error ? [] : factsOf(record)));
    part("notes").replaceChildren(
      ...(record.error ? [notice(asksRate ? "warn" : "bad", record.error)] : []),
      ...(record.duplicate_of
        ? [notice("", `It is here already, as ${record.duplicate_of}. Only new labels are added.`)]
        : []),
      ...(record.notices ?? []).map((text) => notice("", text)),
      ...(record.warnings ?? []).map((text) =>
        record.refusals.includes(text)
          ? notice("bad", `Not imported as it is. ${text}`)
          : notice("warn", text),
      ),
    );
    const paper = part("paper");
    paper.hidden = Boolean(record.error);
    if (record.error) return;
    drawing.set(paper, async () => {
      const strip = await request("GET", `${this.strips}${this.number}/`).catch(() => null);
      if (strip && this.record === record) paper.replaceChildren(stripOf(strip, this.name));
    });
    inSight.observe(paper);
  }

  /** This record's own options as the API takes them, or null if it has none. */
  answers() {
    const { fs, unit, lead, true_fs: trueRate, scale, paired } = this.fields;
    const own = {
      ...(lead.value && { lead: lead.value }),
      ...(trueRate.value && { true_fs: trueRate.valueAsNumber }),
      ...(scale.value && { scale: scale.value }),
      ...(paired.value && { paired: Number(paired.value) }),
      ...(fs.value && { fs: fs.valueAsNumber }),
      ...(unit.value && { unit: unit.value }),
      ...Object.fromEntries(this.typed),
      ...(!this.included && !this.fields.include.disabled && { skip: true }),
    };
    return Object.keys(own).length ? { number: this.number, ...own } : null;
  }
}

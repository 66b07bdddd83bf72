// One record in the import dialog: how it was read, and what a person says of it alone.
import { request } from "../api.js";
import { element, notice, plural } from "./dom.js";
import { stripOf } from "./strip.js";

const drawing = new WeakMap();
const inSight = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    inSight.unobserve(target);
    drawing.get(target)();
  }
});

function lengthOf(seconds) {
  const [amount, unit] =
    seconds < 120 ? [seconds, "s"] : seconds < 7200 ? [seconds / 60, "min"] : [seconds / 3600, "h"];
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${unit}`;
}

function factsOf({ seconds, fs, unit, bpm, start_time, events, leads, lead, annotations, needs }) {
  const scale = unit && needs.includes("unit") ? `${unit}, from the unit given` : unit;
  const others = leads.filter((name) => name !== lead);
  return [
    [lengthOf(seconds), `${Number(fs.toFixed(2))} Hz`, scale || "uncalibrated", bpm && `about ${bpm}/min`],
    [`Lead ${lead}${others.length ? `, and ${others.join(", ")}` : ""}`],
    [
      start_time && `From ${start_time}`,
      events && plural(events, "patient event"),
      annotations.length && `labels: ${annotations.join(", ")}`,
    ],
  ].map((facts) => element("div", {}, facts.filter(Boolean).join(" · ")));
}

export class RecordCard {
  /** @param {string} strips The address of the upload's strips. */
  constructor(record, number, strips) {
    Object.assign(this, { number, strips, name: record.file });
    this.node = document.getElementById("record-card").content.firstElementChild.cloneNode(true);
    this.fields = Object.fromEntries(
      [...this.node.querySelectorAll("[data-field]")].map((field) => [field.dataset.field, field]),
    );
    for (const field of Object.values(this.fields)) field.ariaLabel = `${field.dataset.label} ${record.file}`;
    this.node.querySelector("strong").textContent = record.file;
    this.show(record);
  }

  get included() {
    return this.fields.include.checked;
  }

  show(record) {
    const part = (name) => this.node.querySelector(`[data-part="${name}"]`);
    const { include, subject } = this.fields;
    const asksRate = record.needs.includes("fs");
    const hopeless = Boolean(record.error) && !asksRate;
    if (hopeless || include.disabled) include.checked = !hopeless;
    include.disabled = hopeless;
    if (subject.value === (this.record?.subject ?? "")) subject.value = record.subject ?? "";
    this.record = record;
    part("subject").hidden = Boolean(record.error || record.duplicate_of);
    for (const name of ["fs", "unit"]) part(name).hidden &&= !record.needs.includes(name);
    part("facts").replaceChildren(...(record.error ? [] : factsOf(record)));
    part("notes").replaceChildren(
      ...(record.error ? [notice(asksRate ? "warn" : "bad", record.error)] : []),
      ...(record.duplicate_of
        ? [notice("", `It is here already, as ${record.duplicate_of}. Only new labels are added.`)]
        : []),
      ...(record.warnings ?? []).map((warning) => notice("warn", warning)),
    );
    const paper = part("paper");
    paper.hidden = Boolean(record.error);
    if (record.error) return;
    drawing.set(paper, async () => {
      const strip = await request("GET", `${this.strips}${this.number}/`).catch(() => null);
      if (strip && this.record === record) paper.replaceChildren(stripOf(strip, record.file));
    });
    inSight.observe(paper);
  }

  /** As the API takes them; null if it says nothing of its own. */
  answers() {
    const { fs, unit, subject } = this.fields;
    const own = {
      ...(fs.value && { fs: fs.valueAsNumber }),
      ...(unit.value && { unit: unit.value }),
      ...(subject.value.trim() && subject.value !== this.record.name && { subject: subject.value }),
      ...(!this.included && !this.fields.include.disabled && { skip: true }),
    };
    return Object.keys(own).length ? { number: this.number, ...own } : null;
  }
}

/** The state of the view in which a resting ECG is measured, and the edits that are made in it. */

import { memo } from "../../lib/dom.js";
import {
  CALIPERS,
  CALIPER_NAMES,
  contentOf,
  replaced,
  withCaliper,
  withToggled,
} from "../labels/measurement.js";
import { Refusal } from "../labels/rules.js";
import { isLocked, join } from "../labels/segments.js";
import { tangent } from "../signal/landmarks.js";
import { Strip } from "../signal/strip.js";

/** @import { Editor } from "../editor.js" */
/** @import { Calipers, Labels, Measurement } from "../labels/types.js" */
/** @typedef {{leads: Map<string, Strip>, magnitude: Strip | null, beats: number[]}} Medians Sample 0 is the R. */

/** Where a caliper first appears, in seconds after the R, if it has never been anywhere. */
const USUAL_S = { p_onset: -0.2, p_end: -0.1, qrs_onset: -0.04, qrs_end: 0.05, t_end: 0.36 };

/** Keeps the last answer of a request while the next is under way. The newest request wins. */
class Fetched {
  value = null;
  error = null;
  #key;

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
  }

  /** @param {string} key Says what is wanted. @param {() => Promise<unknown>} load */
  want(key, load) {
    if (key === this.#key) return;
    Object.assign(this, { error: null, isCurrent: false });
    this.#key = key;
    const settle = (fields) => key === this.#key && Object.assign(this, fields) && this.editor.invalidate();
    load().then(
      (value) => settle({ value, isCurrent: true }),
      (error) => settle({ error }),
    );
  }

  retry() {
    if (this.error) this.#key = undefined;
  }
}

export class Measuring {
  /** The selected caliper, and the beat whose caliper it is. */
  mark = "t_end";
  set = 0;
  /** The lead that stands out from the medians, the one under the pointer, and the beat that the keys act on. */
  lead = null;
  hovered = null;
  beatId = null;
  /** The measurement as it would be if the current drag ended now. @type {Measurement | null} */
  preview = null;
  /** Where each caliper was before it was marked absent. */
  #wasAt = new Map();

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    this.leads = editor.recording.cart_leads.filter(Boolean);
    this.medians = new Fetched(editor);
    this.strip = new Fetched(editor);
  }

  get isOpen() {
    return this.editor.measuring && this.editor.index === 0;
  }

  /** The loaded segments. A resting ECG has few, and all are loaded. */
  get works() {
    const { workspace, recording } = this.editor;
    return Array.from({ length: recording.segments }, (_, index) => workspace.get(index)).filter(Boolean);
  }

  #joined = memo((measurement, ...parts) => ({ ...join(parts), measurement }));

  /** The labels of the whole recording, with the measurement as it is on screen. @returns {Labels} */
  get labels() {
    return this.#joined(this.measurement, ...this.works.map(({ labels }) => labels));
  }

  /** @returns {Measurement | undefined} */
  get measurement() {
    return this.preview ?? this.editor.workspace.get(0)?.labels.measurement;
  }

  /** The selected beat's calipers. @returns {Calipers | undefined} */
  get calipers() {
    return this.measurement?.calipers[this.set];
  }

  get isOnMedian() {
    return this.measurement?.method !== "three_beats";
  }

  get isEditable() {
    return !this.editor.reviewing && !isLocked(this.editor.segment, "waves");
  }

  /** The lead of the three beats, or else the one that the strip of all beats shows. */
  get shownLead() {
    return this.measurement?.lead || (this.lead ?? this.editor.recording.lead);
  }

  titleOf(lead) {
    return this.leads.find(({ name }) => name === lead)?.title ?? lead;
  }

  update(fields) {
    Object.assign(this, fields);
    this.editor.invalidate();
  }

  /** Fetches what the view lacks. The server makes the medians, from the beats that it has saved. */
  load() {
    const { server, recording } = this.editor;
    const { left_out_leads = [], left_out_beats = [], calipers = [] } = this.measurement ?? {};
    const lead = this.shownLead;
    this.set = Math.max(0, Math.min(this.set, calipers.length - 1));
    this.strip.want(lead, async () => ({
      lead,
      signal: await server.strip(lead, { start: 0, stop: recording.length }, recording.fs),
    }));
    if (!this.isOnMedian) return;
    const query = listsQuery({ left_out_leads, left_out_beats, author: server.author ?? [] });
    const beats = this.works.flatMap(({ segment }) => segment.beats.map((b) => [b.id, b.sample, b.symbol]));
    this.medians.want(`${query} ${beats}`, async () =>
      mediansFrom(await server.get(`median-beats/?${query}`), recording.fs),
    );
  }

  /** The trace that the selected caliper is judged on, and the sample of its R. */
  get focus() {
    if (this.isOnMedian) {
      const { leads, magnitude } = this.medians.value ?? {};
      return { strip: leads?.get(this.hovered ?? this.lead) ?? magnitude, r: 0 };
    }
    const { display } = this.editor;
    const { lead, signal } = this.strip.value ?? {};
    const strip = display.filterZoom ? signal?.shown({ ...display, invert: false }) : signal;
    return { strip: lead === this.shownLead ? strip : null, r: this.calipers?.r_sample };
  }

  /** The tangent to the T wave of `focus`, with positions after the R, or null if there is no clear one. */
  get tangent() {
    const { focus, calipers } = this;
    if (!focus.strip || !calipers) return null;
    const { strip, r } = focus;
    const at = (mark) => (calipers[mark] === null ? null : r + calipers[mark]);
    const next = this.isOnMedian ? undefined : this.labels.beats.find(({ sample }) => sample > at("t_end"));
    const beat = { sample: r, qrs_onset: at("qrs_onset"), t_end: at("t_end") };
    const found = tangent(strip, beat, calipers.t_end === null ? undefined : next);
    return found && { ...found, sample: found.sample - r, crossing: found.crossing - r };
  }

  /** @param {string} name For "Undid …". @param {(measurement: Measurement) => Measurement} change */
  edit(name, change, run) {
    this.update({ preview: null });
    const apply = (labels) => ({ ...labels, measurement: change(labels.measurement) });
    return this.editor.edit(name, apply, { run, indices: [0] });
  }

  requireCalipers() {
    if (!this.calipers) throw new Refusal("This ECG has no calipers yet.");
  }

  /** Puts the selected caliper at a position, or with null marks it absent. */
  place(position, run) {
    this.requireCalipers();
    const { mark, set, editor } = this;
    const name = `${position === null ? "marking absent" : "moving"} the ${CALIPER_NAMES[mark]}`;
    return this.edit(name, (now) => withCaliper(now, set, mark, position, editor.recording), run);
  }

  /** @param {number} samples */
  nudge(samples) {
    this.requireCalipers();
    const name = CALIPER_NAMES[this.mark];
    if (this.calipers[this.mark] === null) throw new Refusal(`The ${name} is absent. U puts it back.`);
    const step = this.place(this.calipers[this.mark] + samples, `caliper ${this.set} ${this.mark}`);
    if (!step.length) this.editor.say(`The ${name} can go no further.`);
  }

  /** Marks the selected caliper absent, or puts it back. The P onset takes the P end with it. */
  toggleAbsent() {
    this.requireCalipers();
    const { mark, set, calipers, editor } = this;
    const key = (each) => `${calipers.r_sample} ${each}`;
    if (calipers[mark] !== null) {
      for (const each of CALIPERS) if (calipers[each] !== null) this.#wasAt.set(key(each), calipers[each]);
      return this.place(null);
    }
    const back = (measurement, each) => {
      const position = this.#wasAt.get(key(each)) ?? Math.round(USUAL_S[each] * editor.recording.fs);
      return withCaliper(measurement, set, each, position, editor.recording);
    };
    const marks = mark === "p_onset" && calipers.p_end === null ? [mark, "p_end"] : [mark];
    if (!this.edit(`setting the ${CALIPER_NAMES[mark]}`, (now) => marks.reduce(back, now)).length)
      throw new Refusal(`There is no room for the ${CALIPER_NAMES[mark]}. Move the calipers beside it.`);
  }

  placeAtTangent() {
    const found = this.tangent;
    if (!found) throw new Refusal("There is no clear T wave to draw a tangent on.");
    this.update({ mark: "t_end" });
    this.place(found.crossing);
  }

  toggleLead(name) {
    this.requireCalipers();
    const isOut = this.measurement.left_out_leads.includes(name);
    const kept = this.leads.filter(
      (each) => !each.derived && each.name !== name && !this.measurement.left_out_leads.includes(each.name),
    );
    if (!isOut && !kept.length) throw new Refusal("Keep at least one recorded lead in the medians.");
    const verb = isOut ? "bringing back" : "leaving out";
    this.edit(`${verb} ${this.titleOf(name)}`, (now) => withToggled(now, "left_out_leads", name));
  }

  toggleBeat(id) {
    this.requireCalipers();
    const { left_out_beats } = this.measurement;
    const isOut = left_out_beats.includes(id);
    const used = this.medians.value?.beats.filter((each) => !left_out_beats.includes(each)) ?? [];
    if (!isOut && !used.includes(id)) throw new Refusal("That beat is not in the medians anyway.");
    if (!isOut && used.length === 1) throw new Refusal("Keep at least one beat in the medians.");
    const name = `${isOut ? "bringing back" : "leaving out"} a beat`;
    this.edit(name, (now) => withToggled(now, "left_out_beats", id));
  }

  /**
   * Replaces the measurement with what the model proposes by the project's method. It keeps the lead, the
   * beats and what is left out, unless `choice` says otherwise.
   * @param {{lead?: string, first_beat?: number}} [choice]
   */
  async propose(choice = {}) {
    const { editor, measurement: now } = this;
    editor.requireEditable();
    await editor.requireSaved();
    const { lead, left_out_leads, left_out_beats } = now ?? {};
    const kept = { lead, left_out_leads, left_out_beats, first_beat: now?.calipers[0]?.r_sample };
    const found = await editor.server.get(`proposed-calipers/?${listsQuery({ ...kept, ...choice })}`);
    const began = editor.workspace.get(0).segment.proposed.measurement;
    const step = this.edit("proposing the calipers", (old) =>
      contentOf(found) === contentOf(began) ? began : replaced(old, found),
    );
    if (!step.length) editor.say("The model proposes the calipers as they are.");
  }
}

/** A query in which a list repeats its name. Empty values are left out. */
function listsQuery(values) {
  const pairs = Object.entries(values).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  return new URLSearchParams(pairs.filter(([, value]) => (value ?? "") !== ""));
}

/** @returns {Medians} */
function mediansFrom({ start, calibrated, leads, vector_magnitude, beats }, fs) {
  // Leads with no unit are scaled together, so that they keep their proportions.
  const scale = calibrated ? 1 : 1 / Math.max(...vector_magnitude, 1e-9);
  const stripOf = (listed) => {
    const values = Float64Array.from(listed, (value) => scale * (value ?? NaN));
    return new Strip({ values, start, fs, measuringFs: fs, calibrated });
  };
  return {
    leads: new Map(leads.map(({ name, values }) => [name, stripOf(values)])),
    magnitude: leads.length ? stripOf(vector_magnitude) : null,
    beats,
  };
}

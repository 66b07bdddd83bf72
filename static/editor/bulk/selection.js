/** An immutable selection of beats from a list: either the named beats, or all except the named beats. */

import { classOf } from "../labels/vocabulary.js";
import { CLASSES } from "./place.js";

/** @import { Beat } from "../labels/types.js" */

export class Picks {
  static NONE = new Picks(false, new Map());
  static ALL = new Picks(true, new Map());

  /** @param {boolean} allBut @param {Map<number, Beat>} named By sample: the picked beats, or the exceptions. */
  constructor(allBut, named) {
    Object.assign(this, { allBut, named });
  }

  get isEmpty() {
    return !this.allBut && !this.named.size;
  }

  /** @param {Beat} beat */
  has(beat) {
    return this.named.has(beat.sample) !== this.allBut;
  }

  /** @param {Beat[]} beats @param {boolean} picked */
  with(beats, picked) {
    const named = new Map(this.named);
    for (const beat of beats) {
      if (picked === this.allBut) named.delete(beat.sample);
      else named.set(beat.sample, beat);
    }
    return new Picks(this.allBut, named);
  }

  /**
   * The picked beats as the API selects them, with their number by class.
   * @param {{selection: object, counts: Record<string, number>}} list What they were picked from.
   */
  from(list) {
    const [samples, beats] = [[...this.named.keys()], [...this.named.values()]];
    const counts = CLASSES.map((name) => {
      const named = beats.filter((beat) => classOf(beat) === name).length;
      return [name, this.allBut ? list.counts[name] - named : named];
    });
    const rest = { ...list.selection, ...(samples.length && { without: samples }) };
    return { selection: this.allBut ? rest : { samples }, counts: Object.fromEntries(counts) };
  }
}

/**
 * The shapes that the editor shares with the API. Positions are sample indices from the start of the
 * recording, and stretches are half-open. Values are never changed in place.
 *
 * @typedef {"proposed" | "imported" | "edited" | "bulk"} Origin
 * @typedef {"beats" | "waves" | "rhythm" | "custom"} Layer
 *
 * @typedef {object} Beat
 * @property {number} id Stable when the beat moves.
 * @property {number} sample The R position.
 * @property {string} symbol The WFDB symbol, which decides the class.
 * @property {Origin} origin
 * @property {boolean} seen
 * @property {number | null} confidence
 * @property {number | null} qrs_onset
 * @property {Origin | null} onset_origin
 * @property {number | null} t_peak
 * @property {number | null} t_end Null with a `t_origin` is unmeasurable; with none it is unlabelled.
 * @property {Origin | null} t_origin
 * @property {number | null} t_confidence
 * @property {boolean} waves_seen
 * @property {number | null} [p_onset] This, `p_end` and `qrs_end` are there only in a project that labels them.
 * @property {Origin | null} [p_onset_origin] Each has an origin and a `seen` flag, named like these.
 * @property {boolean} [p_onset_seen]
 * @property {number | null} [p_end]
 * @property {number | null} [qrs_end]
 *
 * @typedef {object} Span
 * @property {number} start
 * @property {number} stop
 * @property {"NSR" | "AF" | "other" | "unreadable"} rhythm
 * @property {string} text The WFDB subtype, such as "(AFL"; empty for the plain rhythm.
 * @property {Origin} origin
 * @property {boolean} seen
 * @property {number | null} confidence
 *
 * @typedef {object} CustomMark A label of one of the project's label sets.
 * @property {number} start
 * @property {number} stop A point or a tag lasts one sample.
 * @property {number} set
 * @property {number | null} label Null says that the range was looked at.
 * @property {string} lead Empty for all leads.
 * @property {string} text
 * @property {Origin} origin
 * @property {boolean} seen
 * @property {number | null} confidence
 *
 * @typedef {{id: number, name: string, colour: string, key: string, guidance: string, retired: boolean}} CustomLabel
 * @typedef {object} CustomSet
 * @property {number} id
 * @property {string} name
 * @property {"spans" | "points" | "beat_tags" | "choice" | "choices" | "text"} kind
 * @property {"segment" | "recording"} scope
 * @property {CustomLabel[]} labels
 * @property {string} guidance
 * @property {boolean} retired
 *
 * @typedef {Record<"p_onset" | "p_end" | "qrs_onset" | "qrs_end" | "t_end" | "r_sample", number | null>} Calipers
 *   Each mark is in samples after the R, and null if it is absent. The median beat has no `r_sample`.
 * @typedef {object} Measurement The intervals of a resting ECG. It belongs to the waves of the first segment.
 * @property {"median_beat" | "three_beats"} method
 * @property {Calipers[]} calipers
 * @property {string} lead Empty for the median beat.
 * @property {string[]} left_out_leads
 * @property {number[]} left_out_beats
 * @property {Origin} origin
 * @property {boolean} seen
 *
 * @typedef {{beats: Beat[], rhythm: Span[], custom?: CustomMark[], measurement?: Measurement}} Labels Each sorted by position.
 * @typedef {{start: number, stop: number}} Range
 *
 * @typedef {object} Segment One segment as the server has it.
 * @property {number} index
 * @property {number} start
 * @property {number} stop
 * @property {number | null} revision
 * @property {string} version Names this state in a decision.
 * @property {number | null} proposal
 * @property {{id: number, name: string}} author
 * @property {Record<Layer, {state: string, comment: string}>} layers
 * @property {Beat[]} beats
 * @property {Span[]} rhythm
 * @property {CustomMark[]} [custom] Only in a project with label sets.
 * @property {Measurement} [measurement]
 * @property {{sample: number, symbol: string, text: string}[]} notes
 * @property {boolean} unaided Whether it is read without a proposal.
 * @property {Layer[]} adjudicated The layers in which it is a reviewer's draft over others' readings.
 * @property {Labels} context The seconds on either side.
 * @property {Labels} proposed What the reading started from.
 * @property {{author: {id: number, name: string}, revision: number, layers: Record<Layer, string>}[]} readings
 */

export {};

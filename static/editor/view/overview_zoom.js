/** Which part of the recording the overview shows. On a day, one pixel of the whole is over a minute. */

import { toMs } from "../labels/intervals.js";
import { classOf } from "../labels/vocabulary.js";

/** @import { Editor } from "../editor.js" */
/** @import { Range } from "../labels/types.js" */

const STEP = 4;
const MIN_SEGMENTS = 4;
/** The most segments in one request for labels. A wider view uses the downsampled overview. */
const DETAIL_SEGMENTS = 240;

export const deepestZoom = ({ segments }) =>
  Math.max(0, Math.floor(Math.log(segments / MIN_SEGMENTS) / Math.log(STEP)));

/** @param {Editor} editor @param {number} zoom Kept within what the recording allows. */
export function setZoom(editor, zoom) {
  editor.set({ zoom: Math.max(0, Math.min(deepestZoom(editor.recording), Math.trunc(zoom) || 0)) });
}

/** The view at a zoom, with `sample` at `share` of its width as far as the ends allow. @returns {Range} */
export function viewAround(sample, share, zoom, length) {
  const span = Math.round(length / STEP ** zoom);
  const start = Math.round(Math.max(0, Math.min(length - span, sample - share * span)));
  return { start, stop: start + span };
}

/** Every beat of a narrow view, in the overview's form; null where that adds nothing or is too much. */
export async function detailOf(editor, { start, stop }) {
  const { overview, recording, server } = editor;
  const [first, last] = [editor.indexAt(start), editor.indexAt(stop - 1)];
  const total = Object.values(overview.counts).reduce((sum, count) => sum + count, 0);
  if (overview.rr.sample.length >= total - 1 || !editor.zoom || last - first >= DETAIL_SEGMENTS) return null;
  const { beats } = await server.get("labels/", { first, stop: last + 1, author: server.author });
  const later = beats.slice(1);
  const samplesOf = (name) => beats.filter((beat) => classOf(beat) === name).map(({ sample }) => sample);
  return {
    rr: {
      sample: later.map(({ sample }) => sample),
      rr_ms: later.map(({ sample }, at) => toMs(sample - beats[at].sample, recording.fs)),
      class: later.map(classOf),
    },
    ectopic: { A: samplesOf("A"), V: samplesOf("V") },
  };
}

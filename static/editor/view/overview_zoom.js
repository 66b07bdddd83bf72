/** Which part of the recording the overview shows. On a day, one pixel of the whole is over a minute. */

/** @import { Editor } from "../editor.js" */
/** @import { Range } from "../labels/types.js" */

const STEP = 4;
const MIN_SEGMENTS = 4;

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

/** The beats of a narrow view, in the overview's form; null where that adds nothing. */
export async function detailOf(editor, { start, stop }) {
  const { overview, server } = editor;
  const total = Object.values(overview.counts).reduce((sum, count) => sum + count, 0);
  if (overview.rr.sample.length >= total - 1 || !editor.zoom) return null;
  const run = { first: editor.indexAt(start), stop: editor.indexAt(stop - 1) + 1 };
  return server.get("overview/detail/", { ...run, author: server.author });
}

/**
 * The dialog that shows the segment's overlay and scalograms, which are the inputs of the picture networks.
 */

import { element } from "../../lib/dom.js";
import { ask } from "../view/dialog.js";

/** @import { Editor } from "../editor.js" */

const figure = (caption, sources) =>
  element(
    "figure",
    {},
    element("figcaption", {}, caption),
    element(
      "div",
      {},
      ...sources.map((src, at) => element("img", { src, alt: `${caption} Part ${at + 1}.` })),
    ),
  );

/** @param {Editor} editor */
export async function showPictures(editor) {
  await editor.outbox.flush();
  const { index, server } = editor;
  const drawn = await server.get(`segments/${index}/pictures/`, { author: server.author });
  if (index !== editor.index) return;
  const body = [
    figure(
      `Its beats over each other, aligned on R${drawn.calibrated ? ", from −3 to 3 mV" : ""}.`,
      drawn.overlay,
    ),
    figure("Morse wavelet scalogram, 10 s a square: 0.7 Hz below to 40 Hz above, by octaves.", drawn.morse),
    figure("Stockwell transform: the same range, evenly.", drawn.stockwell),
  ];
  const title = `Segment ${index + 1}${drawn.verdict && `. The cascade's verdict on its labels: ${drawn.verdict}`}`;
  await ask(title, body, [{ label: "Close", primary: true }], "pictures");
}

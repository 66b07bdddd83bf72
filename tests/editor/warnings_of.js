/** Prints the editor's warnings for each case on standard input, checking one segment at a time. */

import { readFileSync } from "node:fs";
import "./load_vocabulary.js";
import { warnings } from "../../static/editor/labels/checks.js";

const found = JSON.parse(readFileSync(0, "utf8")).map(({ labels, segments, size, fs, gaps }) =>
  Array.from({ length: segments }, (_, index) => ({ start: index * size, stop: (index + 1) * size }))
    .flatMap((range) => warnings(labels, range, { fs, gaps }))
    .map(({ sample, kind, text }) => [sample, kind, text]),
);
process.stdout.write(JSON.stringify(found));

/** For each case on standard input, prints the editor's figures, and its measurement after some moves. */

import { readFileSync } from "node:fs";
import "./load_vocabulary.js";
import { withCaliper } from "../../static/editor/labels/measurement.js";
import { restingFigures } from "../../static/editor/labels/resting_figures.js";

const found = JSON.parse(readFileSync(0, "utf8")).map(({ labels, recording, moves }) => ({
  figures: restingFigures(labels, recording),
  moved: moves.reduce((now, move) => withCaliper(now, ...move, recording), labels.measurement),
}));
process.stdout.write(JSON.stringify(found));

/** Gives the editor's modules the label vocabulary from Python, as the editor page does. */

import { execFileSync } from "node:child_process";

import { setVocabulary } from "../../static/editor/labels/vocabulary.js";

const PRINT_VOCABULARY =
  "import json, inference.labels.vocabulary as v; print(json.dumps(v.editor_vocabulary()))";
const PYTHON = process.env.BEATMARK_TEST_PYTHON ?? ".venv/bin/python";
setVocabulary(JSON.parse(execFileSync(PYTHON, ["-c", PRINT_VOCABULARY])));

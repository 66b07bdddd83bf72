/** Edits that the server makes to many segments at once. */

import { Refusal } from "../labels/rules.js";

export function paintMany() {
  throw new Refusal("Paint rhythm one segment at a time.");
}

/** The type of a command, which is what a key or a button runs on the paper or in the bulk view. */

/**
 * @typedef {object} Command
 * @property {string} id What a button names in `data-command`.
 * @property {string} group
 * @property {string[]} keys The sheet shows the first.
 * @property {string} label
 * @property {string} [line] What the sheet calls it, beside the others of its group with that line.
 * @property {() => unknown} run
 * @property {() => unknown} [when] Whether it applies to the segment on screen. Its button shows only then.
 * @property {() => unknown} [enabled] Whether it has anything to act on. Its button is greyed otherwise.
 * @property {boolean} [overrides] Whether it takes over the key of another while it applies.
 * @property {boolean} [unlisted] Whether the sheet leaves it out.
 * @property {boolean} [repeats] Whether holding the key repeats it.
 * @property {boolean} [waits] Whether it talks to the server, so that the pointer shows the wait.
 * @property {boolean} [pages] Whether it only turns to the next or previous segment.
 * @property {boolean} [noTypeAhead] Whether it confirms what is on screen, so that it cannot be typed ahead.
 * @property {boolean} [noOverlap] Whether it marks its last target as seen, so that presses cannot be queued.
 */

export const REPEATS = { repeats: true };

export const command = (id, keys, label, run, options) => ({ id, keys, label, run, ...options });

/** The commands under one heading of the `?` sheet. Lists are flattened, and false is left out. */
export const group = (name, commands) =>
  commands
    .flat()
    .filter(Boolean)
    .map((member) => ({ ...member, group: name }));

/** @param {Command} command */
export const applies = ({ when }) => !when || when();

/** Commands that share one line of the sheet. */
export const together = (line, ...commands) => commands.map((member) => ({ ...member, line }));

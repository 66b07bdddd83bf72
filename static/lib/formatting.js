/** Numbers in sentences. */

/** "1,204". */
export const figure = (number) => number.toLocaleString("en");

/** "1 beat", "1,204 beats". */
export const count = (number, noun, plural = `${noun}s`) =>
  `${figure(number)} ${number === 1 ? noun : plural}`;

/** "a, b and c". @param {string[]} names */
export const listed = (names) => new Intl.ListFormat("en-GB").format(names);

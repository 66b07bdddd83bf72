/** Labelling many beats at once: how it joins the editor. */

export function attachMany() {}

export const manyCommands = () => [];

export const manyQuery = () => [];

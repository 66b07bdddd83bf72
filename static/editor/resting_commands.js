/** Leaves out the commands that only a long recording needs. */

/** @import { Command } from "./define_command.js" */

const HOLTER_ONLY = /^(episodes|disclosure|changes|groups|intervals|learn|go|(find|again|zoom)(-.*)?)$/;
const NEED_SEGMENTS = /^(previous|next|first|last|submit-range|approve-range)$/;

/** @param {Command[]} commands @returns {Command[]} */
export function commandsOffered(commands, { is_resting, segments }) {
  if (!is_resting) return commands;
  return commands
    .filter(({ id }) => !HOLTER_ONLY.test(id) && !(segments === 1 && NEED_SEGMENTS.test(id)))
    .map((command) => (command.id === "report" ? { ...command, line: command.label } : command));
}

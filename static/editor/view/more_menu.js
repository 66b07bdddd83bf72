/** The menu under Submit, which holds the commands that are seldom needed. */

import { byId } from "../../lib/dom.js";
import { applies } from "../define_command.js";
import { openMenu } from "./menu.js";

/** @import { Command } from "../define_command.js" */
/** @import { Editor } from "../editor.js" */

/** Under each heading, the commands' ids and what the menu calls them. */
const SECTIONS = {
  "This segment": {
    history: "History of edits",
    reopen: "Reopen approved labels…",
    pass: "Skip, and leave it to someone else",
  },
  "Tell the reviewers": { flag: "Flag this segment…", ask: "Ask about this beat…" },
  "The whole recording": { episodes: "Episode list", disclosure: "Full disclosure", report: "Report" },
  "For research": { pictures: "Overlay and scalogram", lineage: "Releases and models" },
};

/** @param {Editor} editor @param {Command[]} commands */
export function attachMoreMenu(editor, commands) {
  const item = ([id, label]) => {
    const command = commands.find((each) => each.id === id && applies(each));
    const run = () => editor.commandQueue.take(command);
    return command && { label, key: command.keys[0]?.replace("+", " "), run };
  };
  const section = ([heading, entries]) => {
    const items = Object.entries(entries).map(item).filter(Boolean);
    return items.length ? [{ label: heading }, ...items] : [];
  };
  const button = byId("more");
  button.addEventListener("click", () =>
    openMenu(editor, button, "More", Object.entries(SECTIONS).flatMap(section)),
  );
}

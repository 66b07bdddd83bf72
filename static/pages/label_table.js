// Tables that label whole recordings: in the import dialog, and for recordings that are here already.

import { request } from "../lib/api.js";
import { byId, element, notice, showNotice } from "../lib/dom.js";
import { plural } from "../lib/formatting.js";
import { waitForJob } from "./jobs.js";
import { refresh } from "./refresh.js";

/** Spreadsheets save text as UTF-8, as UTF-16 with a byte-order mark, or in the Windows code page. */
export async function textOf(file) {
  const buffer = await file.arrayBuffer();
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[new Uint8Array(buffer)[0]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(buffer);
  } catch {
    return new TextDecoder("windows-1252").decode(buffer);
  }
}

const tableOf = async (file, approve) => ({ text: await textOf(file), name: file.name.slice(-100), approve });

/** The import dialog's list of the table's columns, any of which can be left out. */
export class LabelTableChoice {
  /** @param {HTMLElement} section @param {HTMLFormElement} form */
  constructor(section, form) {
    Object.assign(this, { section, form, list: section.querySelector("ul") });
  }

  clear() {
    this.list.replaceChildren();
    this.section.hidden = true;
  }

  /** Shows a preview's answer about the table, and returns whether that is new. */
  show(described) {
    if (!described || !this.section.hidden) return false;
    const item = ({ name, kind, examples }) =>
      element(
        "li",
        { class: "row" },
        element(
          "label",
          { class: "check" },
          element("input", { type: "checkbox", checked: true, value: name }),
          element("strong", {}, name),
        ),
        element("span", { class: "muted small" }, `${kind}: ${examples.join(", ")}`),
      );
    const warnings = described.warnings.map((text) => element("li", {}, notice("warn", text)));
    this.section.querySelector("legend").textContent =
      `The table has a row for ${plural(described.matched, "record")}. Each ticked column becomes a label set, which annotators see.`;
    this.list.replaceChildren(...described.sets.map(item), ...warnings);
    this.section.hidden = false;
    return true;
  }

  /** `recording_labels`, as the API takes it. */
  async options() {
    const { label_table: input, approve_table: approve } = this.form.elements;
    const skip = [...this.list.querySelectorAll("input:not(:checked)")].map(({ value }) => value);
    return input.files.length ? { ...(await tableOf(input.files[0], approve.checked)), skip } : null;
  }
}

/** @param {string} api The project's. @param {HTMLElement} report Where the outcome is shown. */
export function attachLabelTableDialog(api, report) {
  const dialog = byId("label-table-dialog");
  const form = dialog.querySelector("form");
  byId("open-label-table").addEventListener("click", () => dialog.showModal());
  form.querySelector("[type=button]").addEventListener("click", () => dialog.close());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    showNotice(byId("label-table-messages"));
    try {
      const table = await tableOf(form.elements.table.files[0], form.elements.approve.checked);
      const job = await request("POST", `${api}recording-labels/`, table);
      dialog.close();
      report.replaceChildren(...tableNotices((await waitForJob(job)).result.messages));
      await refresh();
    } catch (error) {
      showNotice(dialog.open ? byId("label-table-messages") : report, "bad", error.message);
    }
  });
}

/** The first message says what was done, and any others what was not. @param {string[]} messages */
export const tableNotices = (messages = []) => messages.map((text, at) => notice(at ? "warn" : "good", text));

/** Edits of many segments, which the server works out: each is one transaction and one undo. */

import { randomUuid } from "./outbox.js";

/** @import { Editor } from "../editor.js" */

export class BulkEdits {
  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
  }

  /** What an action would change, and the `version` to apply it to. @param {string} action @param {object} body */
  async preview(action, body) {
    this.editor.requireEditable();
    await this.editor.requireSaved();
    return this.editor.server.post(`bulk/${action}/`, { ...body, preview: true });
  }

  /**
   * Resolves with the outcome once it is committed, the editor shows it and "labelled" is emitted.
   * @param {string} name For "Undid …".
   * @param {string} action
   * @param {object} body
   * @param {string} base The `version` that the person chose from.
   */
  async apply(name, action, body, base) {
    const outcome = await this.#send(action, { ...body, base });
    if (outcome.changed.segments) this.editor.undo.push(this.#undoable(name, outcome.edit));
    return outcome;
  }

  async #send(action, body) {
    const { editor } = this;
    editor.requireEditable();
    await editor.requireSaved();
    const once = { request_id: randomUuid(), user: editor.config.user.id };
    const outcome = await editor.server.post(`bulk/${action}/`, { ...body, ...once });
    await editor.reload();
    return outcome;
  }

  #undoable(name, edit) {
    return { name, revert: async () => this.#undoable(name, (await this.#send("undo", { edit })).edit) };
  }
}

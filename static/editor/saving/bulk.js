/** Bulk edits of many segments, computed by the server. Each is one transaction and one undo step. */

import { formatNumber } from "../../lib/formatting.js";
import { LayerLocked, Refusal } from "../labels/rules.js";
import { transientFailure, randomUuid } from "./outbox.js";
import { NothingToRevert } from "./undo.js";

/** @import { Editor } from "../editor.js" */

const NOT_SAVED_YET = "This edit is not saved yet. It is kept, and will be sent as soon as it can be.";

export class BulkEdits {
  /** By request id, the callback that updates the undo stack if an edit's outcome arrives late. */
  #late = new Map();
  /** Takes the server's answer while the caller of an edit still waits for it. */
  #waiting = null;

  #mayWithdraw = false;

  /** @param {Editor} editor @param {(title: string, text: string, verb: string) => Promise<unknown>} confirm */
  constructor(editor, confirm) {
    Object.assign(this, { editor, confirm });
    editor.outbox.addEventListener("bulk", ({ detail }) => {
      if (this.#waiting) this.#waiting(detail);
      else editor.attempt(() => this.#answeredLate(detail));
    });
  }

  /**
   * What an action would change, and the `version` to apply it to.
   * @param {string} action
   * @param {object} body
   * @param {AbortSignal} [cancelled] Cancels the job, if the preview needs one.
   */
  async preview(action, body, cancelled) {
    this.editor.requireEditable();
    await this.editor.requireSaved();
    return this.editor.server.post(`bulk/${action}/`, { ...body, preview: true }, { cancelled });
  }

  /** Whether an edit might withdraw a submission, and the user has not yet agreed to that. */
  get mightWithdraw() {
    return (
      !this.#mayWithdraw && Boolean(this.editor.overview?.states.some(({ state }) => state === "submitted"))
    );
  }

  /**
   * Asks once per page whether submissions may be withdrawn, and throws a Refusal if the user declines.
   * @param {{withdrawn: number}} preview
   */
  async agreeToWithdraw({ withdrawn }) {
    if (!withdrawn || this.#mayWithdraw) return;
    const text = `This edit reaches ${formatNumber(withdrawn)} of the segments that you have submitted. What it changes there becomes a draft, and has to be submitted again, even after an undo.`;
    if (!(await this.confirm("Change submitted work?", text, "Change it")))
      throw new Refusal("Nothing changed.");
    this.#mayWithdraw = true;
  }

  /** Like `agreeToWithdraw`, for an undo. Offline, the undo waits in the outbox. @param {number} edit */
  async agreeToUndo(edit) {
    if (!this.mightWithdraw) return;
    const preview = await this.preview("undo", { edit }).catch((error) => {
      if (!("status" in error && transientFailure(error))) throw error;
    });
    if (preview) await this.agreeToWithdraw(preview);
  }

  /**
   * Resolves with the outcome once it is committed, the editor shows it and "labelled" is emitted.
   * If the server cannot be reached, it rejects with a Refusal, and the outbox goes on trying.
   * @param {string} name For "Undid …".
   * @param {string} action
   * @param {object} body
   * @param {string} [base] The `version` that the user chose from. An undo needs none.
   */
  async apply(name, action, body, base) {
    const outcome = await this.#send(name, action, { ...body, base });
    this.#remember(name, outcome);
    return outcome;
  }

  /** Sends an edit that was refused as stale again, based on the current labels. @param {string} base */
  async applyAnyway(base) {
    const { bulk } = this.editor.outbox;
    await this.editor.outbox.sendBulk({ ...bulk, body: { ...bulk.body, base, request_id: randomUuid() } });
  }

  async #send(name, action, body, late) {
    const { editor } = this;
    const { outbox } = editor;
    editor.requireEditable();
    await editor.requireSaved();
    if (outbox.bulk || this.#waiting) throw new Refusal("Another edit of many beats is still being saved.");
    const request_id = randomUuid();
    let answer;
    this.#waiting = (detail) => {
      answer = detail;
      // The user is told at once, so there is nothing to keep for a later decision.
      if (answer.refusal) outbox.sendBulk(null);
    };
    try {
      await outbox.sendBulk({ name, action, body: { ...body, request_id } });
    } finally {
      this.#waiting = null;
    }
    if (!answer) {
      if (late) this.#late.set(request_id, late);
      throw new Refusal(NOT_SAVED_YET);
    }
    // A connection that drops just now must not make a committed edit look as if it had failed.
    await editor.attempt(() => editor.reload());
    if (answer.refusal) throw answer.refusal;
    return answer.outcome;
  }

  async #answeredLate({ bulk, outcome }) {
    if (outcome) {
      const late = this.#late.get(bulk.body.request_id) ?? (() => this.#remember(bulk.name, outcome));
      if (await this.editor.attempt(() => late(outcome))) this.editor.say(`Saved: ${bulk.name}.`);
    }
    await this.editor.reload();
  }

  #remember(name, { edit, changed }) {
    if (changed.segments) this.editor.undo.push(this.#undoable(name, edit));
    this.editor.invalidate();
  }

  #undoable(name, edit) {
    const opposite = ({ edit: undo, changed, held_back }) => {
      if (changed.segments) return { ...this.#undoable(name, undo), partial: Boolean(held_back) };
      if (held_back)
        throw new LayerLocked(
          `Nothing changed: the marks of ${name} are approved. A reviewer can reopen them.`,
        );
      throw new NothingToRevert(name);
    };
    const late = (outcome) => this.editor.undo.reverted(entry, opposite(outcome));
    const revert = async () => {
      await this.agreeToUndo(edit);
      return opposite(await this.#send(`undoing or redoing ${name}`, "undo", { edit }, late));
    };
    const entry = { name, revert };
    return entry;
  }
}

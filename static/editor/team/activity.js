/** Reports the user's working time to the server, which also renews their lease. */

import { request } from "../../lib/api.js";
import { memo } from "../../lib/dom.js";
import { ActiveTime } from "../saving/active_time.js";
import { randomUuid } from "../saving/outbox.js";

/** @import { Editor } from "../editor.js" */

const SEND_EVERY_MS = 30_000;

/** @param {Editor} editor */
export function attachActivity(editor) {
  if (editor.reviewing) return;
  const { api, user } = editor.config;
  const page = randomUuid();
  const time = new ActiveTime((spent) =>
    request("POST", `${api}activity/`, { user: user.id, page, spent }, { keepalive: true }),
  );
  editor.activeTime = time;
  const use = () => time.use(document.hidden ? null : editor.index);
  for (const type of ["keydown", "pointerdown", "pointermove", "wheel"])
    editor.listen(document, type, use, { capture: true, passive: true });
  const arrive = memo(use);
  editor.addEventListener("render", () => arrive(editor.index));
  editor.listen(document, "visibilitychange", () => {
    use();
    if (document.hidden) time.flush();
  });
  const sending = setInterval(() => time.flush(), SEND_EVERY_MS);
  editor.signal.addEventListener("abort", () => {
    clearInterval(sending);
    time.flush();
  });
}

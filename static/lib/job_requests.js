/** Requests whose answer may need a job, as on a long recording. The job's progress is shown meanwhile. */

import { ApiError, request } from "./api.js";
import { element, setText } from "./dom.js";

const FIRST_POLL_MS = 150;
const SLOWEST_POLL_MS = 600;
/** A job that ends sooner than this is not shown. */
const SHOWN_AFTER_MS = 400;
const STATUS_OF = { invalid: 400, forbidden: 403 };

/** By job id, the promise of its end and the callbacks that want its progress. */
const followed = new Map();
let tray;

const isActive = (job) => job.state === "queued" || job.state === "running";
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Like `request`. If the server answers with a job, this waits for the job and then asks again.
 * @param {{timeoutMs?: number, cancelled?: AbortSignal, onProgress?: (job: object) => void}} [options]
 *   `timeoutMs` limits each request, not the job. `cancelled` cancels the job.
 */
export async function requestWithJobs(method, url, body, { timeoutMs, cancelled, onProgress } = {}) {
  for (;;) {
    const signal = timeoutMs && AbortSignal.timeout(timeoutMs);
    const answer = await request(method, url, body, { signal, headers: { Prefer: "respond-async" } });
    if (!answer?.waits_for) return answer;
    const job = answer.waits_for;
    const address = `${url.match(/^.*?\/projects\/[^/]+\//)[0]}jobs/${job.id}/`;
    const cancel = () => cancelJob(address);
    if (cancelled?.aborted) cancel();
    cancelled?.addEventListener("abort", cancel);
    try {
      await follow(job, address, onProgress);
    } finally {
      cancelled?.removeEventListener("abort", cancel);
    }
  }
}

/** If the job has ended meanwhile, the next poll says how. */
const cancelJob = (address) => request("POST", `${address}cancel/`).catch(() => {});

function follow(job, address, onProgress) {
  if (!followed.has(job.id)) {
    const listeners = [];
    const ended = poll(job, address, listeners).finally(() => followed.delete(job.id));
    followed.set(job.id, { ended, listeners });
  }
  const { ended, listeners } = followed.get(job.id);
  if (onProgress) listeners.push(onProgress);
  return ended;
}

async function poll(job, address, listeners) {
  const card = progressCard(job, address);
  const showing = setTimeout(card.show, SHOWN_AFTER_MS);
  try {
    for (let ms = FIRST_POLL_MS; isActive(job); ms = Math.min(1.3 * ms, SLOWEST_POLL_MS)) {
      await sleep(ms);
      job = await request("GET", address);
      for (const listener of [card.update, ...listeners]) listener(job);
    }
  } finally {
    clearTimeout(showing);
    card.remove();
  }
  if (job.state === "done") return;
  const code = job.result.code ?? job.state;
  const detail = job.state === "cancelled" ? "Cancelled. Nothing changed." : job.message;
  throw new ApiError(STATUS_OF[code] ?? 409, { code, detail });
}

function progressCard(job, address) {
  const bar = element("progress", { max: 1, "aria-label": job.title });
  const message = element("span", { class: "muted small" });
  // The page cannot do without what a preparation stores, and would only ask for it again.
  const cancel =
    job.kind !== "prepare" &&
    element("button", { type: "button", class: "small", click: () => cancelJob(address) }, "Cancel");
  const card = element(
    "div",
    { class: "card" },
    element("b", { role: "status" }, job.title),
    bar,
    message,
    cancel,
  );
  const update = ({ state, progress, message: text }) => {
    if (state === "running") bar.value = progress;
    setText(message, text || (state === "queued" ? "Waiting to start" : "Starting"));
  };
  update(job);
  const show = () => {
    tray ??= document.body.appendChild(
      element("aside", { id: "waited-jobs", "aria-label": "Work in progress" }),
    );
    tray.append(card);
  };
  return { show, update, remove: () => card.remove() };
}

// Follows the project's jobs. The socket pushes changes, and polling takes over while the socket is down.
import { request } from "../lib/api.js";
import { byId } from "../lib/dom.js";
import { refresh } from "./refresh.js";

const POLL_MS = 4000;
const RECONNECT_MS = 3000;

const feed = byId("job-feed")?.dataset;
const awaited = new Map(); // job id → { resolve, onProgress }
const lastState = new Map();
const retries = new Map();

/** Fires "job" with each update of any job as its detail. */
export const updates = new EventTarget();

const isActive = (job) => job.state === "queued" || job.state === "running";

export function describe(job) {
  return job.message || (job.state === "queued" ? "Waiting to start" : "Starting");
}

/** Resolves to the job when it is done, and rejects with its message if it fails or is cancelled. */
export async function waitForJob(job, onProgress = () => {}) {
  const ended = await new Promise((resolve) => {
    awaited.set(job.id, { resolve, onProgress });
    onProgress(job);
    read(job.id);
  });
  if (ended.state !== "done") throw new Error(ended.message);
  return ended;
}

function receive(job) {
  // Answers can arrive out of order, and a job that has ended starts again only as a retry.
  if (job.retries < retries.get(job.id)) return;
  // A quick job may end before the page starts to wait for it.
  if (!isActive(job)) {
    awaited.get(job.id)?.resolve(job);
    awaited.delete(job.id);
  }
  if (job.retries === retries.get(job.id) && lastState.get(job.id) === "ended") return;
  retries.set(job.id, job.retries);
  const state = isActive(job) ? "active" : "ended";
  const shown = isActive(job) ? document.querySelectorAll(`[data-job="${job.id}"]`) : [];
  if (lastState.get(job.id) !== state && !shown.length) refresh();
  lastState.set(job.id, state);
  for (const node of shown) {
    node.querySelector("progress").value = job.progress;
    node.querySelector("[data-message]").textContent = describe(job);
  }
  updates.dispatchEvent(new CustomEvent("job", { detail: job }));
  awaited.get(job.id)?.onProgress(job);
}

function read(id) {
  request("GET", `${feed.api}${id}/`).then(receive, () => {}); // the next poll tries again
}

function poll() {
  // Jobs run in order, so only the first few on the page can have made progress.
  const shown = [...document.querySelectorAll("[data-job]")]
    .slice(0, 4)
    .map((node) => Number(node.dataset.job));
  if (shown.some((id) => lastState.get(id) === "ended")) refresh();
  new Set([...shown, ...awaited.keys()]).forEach(read);
}

function connect() {
  const socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}${feed.socket}`);
  socket.onopen = poll;
  socket.onmessage = (event) => receive(JSON.parse(event.data));
  socket.onclose = () => setTimeout(connect, RECONNECT_MS);
}

if (feed) {
  connect();
  setInterval(poll, POLL_MS);
}

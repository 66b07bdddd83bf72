// Uploads files in chunks. It retries after a dropped connection, and resumes the same files after a reload.
import { request } from "../lib/api.js";

const PIECE_BYTES = 4 * 2 ** 20;
const AT_ONCE = 3;
const RETRY_MS = [500, 1000, 2000, 4000, 8000];

const isTransient = (error) => error.status === 0 || error.status >= 500;

/**
 * Resolves to the upload's id once all has arrived.
 * @param {{file: File, path: string}[]} chosen
 * @param {(sent: number, total: number, waiting: boolean) => void} onProgress In bytes.
 */
export async function send(api, chosen, onProgress, signal) {
  const sorted = chosen.toSorted((a, b) => (a.path < b.path ? -1 : 1));
  const files = sorted.map(({ file, path }) => ({ path, size: file.size, modified: `${file.lastModified}` }));
  const { id, received } = await request("POST", `${api}transfers/`, { files }, { signal });
  const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
  const total = sum(files.map(({ size }) => size));
  let [sent, next, failed] = [sum(received), 0, false];
  onProgress(sent, total, false);

  async function sendPiece(number, offset) {
    const url = `${api}uploads/${id}/files/${number}/?offset=${offset}`;
    // The chunk is read here, so that a deleted file is not mistaken for a lost connection.
    const body = await sorted[number].file.slice(offset, offset + PIECE_BYTES).arrayBuffer();
    for (let tries = 0; ; tries++) {
      try {
        return (await request("PUT", url, undefined, { body, signal })).received;
      } catch (error) {
        signal.throwIfAborted();
        if (!isTransient(error) || (error.status && tries >= RETRY_MS.length)) throw error;
        onProgress(sent, total, true);
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS[tries] ?? RETRY_MS.at(-1)));
      }
    }
  }

  async function sendFiles() {
    for (let number; (number = next++) < files.length;) {
      while (!failed && received[number] < files[number].size) {
        const have = await sendPiece(number, received[number]);
        sent += have - received[number];
        received[number] = have;
        if (!failed) onProgress(sent, total, false);
      }
    }
  }

  await Promise.all(Array.from({ length: AT_ONCE }, sendFiles)).finally(() => (failed = true));
  return id;
}

/** The files under a dropped folder or file, each with its path. */
export async function filesUnder(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ file, path: entry.fullPath.replace(/^\//, "") }];
  }
  const reader = entry.createReader();
  const files = [];
  // A folder is listed a batch at a time, until a batch is empty.
  for (
    let batch;
    (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length;
  ) {
    for (const inner of batch) files.push(...(await filesUnder(inner)));
  }
  return files;
}

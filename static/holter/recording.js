/** The recording that a page is about, and its API. */

import { readJsonScript } from "../lib/dom.js";
import { requestWithJobs as request } from "../lib/job_requests.js";
import { recordingClock } from "../lib/recording_clock.js";

export const config = readJsonScript("holter-config");
export const { recording } = config;

const whose = config.author ? { author: config.author } : {};

/** @param {string} path @param {Record<string, unknown>} query A list repeats its name. */
export function get(path, query = {}) {
  const pairs = Object.entries({ ...query, ...whose }).flatMap(([name, value]) =>
    [value].flat().map((each) => [name, each]),
  );
  return request("GET", `${config.api}${path}?${new URLSearchParams(pairs)}`);
}

export const send = (method, path, body) => request(method, config.api + path, { ...body, ...whose });

export const timeAt = (sample) => recordingClock(sample / recording.fs, recording);

export const editorUrl = (sample) =>
  `${config.editor}?${new URLSearchParams({ t: ((sample + 0.25) / recording.fs).toFixed(4), ...whose })}`;

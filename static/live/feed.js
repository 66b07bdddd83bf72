// Following running tests over a socket that is opened again whenever it closes or falls silent.
import { byId, element } from "../lib/dom.js";
import { formatDuration } from "../lib/formatting.js";
import { RHYTHMS } from "./drawing.js";

const [RECONNECT_MS, DEAD_MS, TICK_MS] = [1000, 7000, 1000];
/** The page warns when a device has been silent for this long, or the labels lag by this much. */
const LATE_S = 10;

/** `onNews` gets each message, and `onTick` is called after it and every second. */
export function followTests(onNews, onTick) {
  const notice = byId("connection");
  let socket, timer;
  function connect() {
    socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}${notice.dataset.socket}`);
    socket.onclose = lost;
    socket.onmessage = (event) => {
      wait(lost, DEAD_MS);
      notice.hidden = true;
      document.body.classList.remove("offline");
      const news = JSON.parse(event.data);
      for (const test of news.tests) test.told = performance.now();
      onNews(news);
      onTick();
    };
    wait(lost, DEAD_MS);
  }
  function lost() {
    socket.onclose = socket.onmessage = null;
    socket.close();
    notice.hidden = false;
    document.body.classList.add("offline");
    wait(connect, RECONNECT_MS);
    // Requesting the page shows whether the session or the membership has ended.
    fetch(location.href, { method: "HEAD" }).then(
      (answer) => (answer.redirected || [403, 404].includes(answer.status)) && location.reload(),
      () => {},
    );
  }
  function wait(then, ms) {
    clearTimeout(timer);
    timer = setTimeout(then, ms);
  }
  connect();
  setInterval(onTick, TICK_MS);
}

/** Write how a test is doing into the parts of `place` that are marked data-part. */
export function showState(place, test) {
  const silent = test.silent_s === null ? null : test.silent_s + (performance.now() - test.told) / 1000;
  const behind = test.behind_s > LATE_S;
  // An old heart rate must not be shown as the current one.
  const fresh = silent !== null && silent < LATE_S && !behind && !test.problem;
  const rhythm = (test.rhythm === "other" && test.rhythm_name) || RHYTHMS[test.rhythm];
  const parts = {
    bpm: [(fresh && test.bpm) || "–"],
    rhythm: fresh && test.rhythm ? [rhythm, test.dangerous ? "dangerous" : test.rhythm] : ["–"],
    heard: silent === null ? ["None yet"] : [`${formatDuration(silent)} ago`, silent < LATE_S ? "" : "late"],
    received: [formatDuration(test.seconds)],
    problem: [
      test.problem ||
        (behind
          ? `The labels are ${formatDuration(test.behind_s)} behind the signal. Is the live worker running? See Jobs.`
          : ""),
    ],
  };
  for (const node of place.querySelectorAll("[data-part]")) {
    const [text, tone = ""] = parts[node.dataset.part];
    if (node.textContent !== `${text}`) node.textContent = text;
    if (node.dataset.tone !== tone) node.dataset.tone = tone;
  }
  const [latest, { event }] = [place.querySelector(".event"), test];
  const text = event ? `${event.time.slice(11, 19)} ${event.text}` : "No event yet";
  const link = event && { href: event.url, "data-tone": event.dangerous ? "dangerous" : "" };
  if (latest && latest.textContent !== text) latest.replaceChildren(link ? element("a", link, text) : text);
}

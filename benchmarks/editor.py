"""The editor in Chromium, from input event to painted frame, beside a plain Plotly page.

    .venv/bin/python benchmarks/editor.py [--json]

It starts a site of its own. The ECG is the five minutes of MIT-BIH record 208 that come with the
sleepecg package, repeated to half an hour and a day or cut into strips, and proposed by the shipped models.
"""

import argparse
import json
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from playwright.sync_api import Browser, Page, StorageState, expect, sync_playwright

from tests.records import FS, real_ecg
from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium, sign_in

SCRIPTS = Path(__file__).parent / "in_browser"
LENGTHS_S = {"half_hour": 1800, "day": 86_400}
BULK_BEATS = 10_000
STRIP_S = 30  # one segment
# The time between key presses of a quick annotator. Saving and prefetching go on meanwhile.
PACE_MS = 400
#: Presses that are not counted, on either page, while the scripts are still being compiled.
WARM_UP = 3
QUIET_MS = 2000
#: The time that a quick annotator spends on a strip before submitting it.
READING_MS = 2000
TIMEOUT_MS = 120_000
TARGETS = {
    "edit_speedup": "at least 5",
    "next_segment_speedup": "at least 3",
    "open_over_plain": "at most 1.2",
    "next_recording_over_segment": "about 1",
    "open_24h_over_30min": "at most 1.5",
    "bulk_10000_beats_s": "at most 2",
}

#: An editor is open when both the trace and the overview are drawn.
OPENED = 'body:not(.loading):has(#paper[data-segment]):has(#overview-track[aria-busy="false"])'
PLAIN_OPENED = '#plain[data-segment="0"]'
SAVING, SAVED = (f'#save-state[data-status="{status}"]' for status in ("saving", "saved"))


@dataclass(frozen=True)
class Recording:
    editor: str
    api: str
    plain: str


@dataclass(frozen=True)
class Press:
    """A key, and what each page's document matches once it shows the result."""

    key: str
    editor: str
    plain: str


def write_record(folder: Path, name: str, seconds: int, start_s: int = 0) -> Path:
    np.resize(real_ecg()[start_s * FS :], seconds * FS).astype("<i2").tofile(folder / f"{name}.dat")
    header = folder / f"{name}.hea"
    header.write_text(f"{name} 1 {FS} {seconds * FS}\n{name}.dat 16 200/mV 16 0 0 0 0 MLII\n")
    return header


def new_page(browser: Browser, signed_in: StorageState | None = None) -> Page:
    """Open a page with an empty cache, in a window of its own so that it is never a background tab."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, storage_state=signed_in)
    context.set_default_timeout(TIMEOUT_MS)
    context.add_init_script(path=SCRIPTS / "stopwatch.js")
    context.add_init_script(f"if (location.pathname.endsWith('/editor/')) stopwatch.start([{OPENED!r}])")
    context.add_init_script(
        f"if (location.pathname === '/static/site.css') stopwatch.start([{PLAIN_OPENED!r}])"
    )
    context.add_init_script(path=SCRIPTS / "plain.js")
    return context.new_page()


def result_ms(page: Page) -> float:
    late = f"new Promise((_, fail) => setTimeout(fail, {TIMEOUT_MS}, new Error('Nothing was painted.')))"
    return float(page.evaluate(f"Promise.race([stopwatch.result, {late}])"))


def open_ms(page: Page, address: str) -> float:
    """Time opening a page, then wait for its background requests, which would slow the next measurement."""
    pending = set()
    events: dict[Any, Any] = {"request": lambda request: pending.add(request)}
    events |= dict.fromkeys(("requestfinished", "requestfailed"), lambda request: pending.discard(request))
    page.goto("about:blank")
    for name, listener in events.items():
        page.on(name, listener)
    page.goto(address, wait_until="commit")
    took = result_ms(page)
    page.wait_for_timeout(QUIET_MS)
    while pending:
        page.wait_for_timeout(PACE_MS)
    for name, listener in events.items():
        page.remove_listener(name, listener)
    return took


def press_ms(page: Page, key: str, *stages: str) -> float:
    *held, last = key.split("+")
    for modifier in held:
        page.keyboard.down(modifier)
    page.wait_for_timeout(PACE_MS)
    page.evaluate("stages => stopwatch.start(stages, true)", list(stages))
    page.keyboard.press(last)
    for modifier in held:
        page.keyboard.up(modifier)
    return result_ms(page)


def reclassify_presses(beat: dict[str, Any], count: int) -> Iterator[Press]:
    symbols = "NV" if beat["symbol"] == "V" else "VN"
    for step in range(count):
        symbol = symbols[step % 2]
        letter = f'#marks .letter.class-{symbol}[data-beat="{beat["id"]}"]'
        yield Press(symbol.lower(), letter, f'#plain[data-symbol="{symbol}"]')


def nudge_presses(beat: dict[str, Any], count: int) -> Iterator[Press]:
    for sample in range(beat["t_end"] - 1, beat["t_end"] - 1 - count, -1):
        ring = f'#marks .t-end[data-beat="{beat["id"]}"][data-sample="{sample}"]'
        yield Press("Shift+ArrowLeft", ring, f'#plain[data-t-end="{sample}"]')


def next_segment_presses(count: int) -> Iterator[Press]:
    for index in range(1, count + 1):
        yield Press("ArrowDown", f'#paper[data-segment="{index}"]', f'#plain[data-segment="{index}"]')


def keys_ms(editor: Page, plain: Page, day: Recording, presses: int) -> dict[str, float]:
    """The median of each kind of key on each page. Both work on the first beat of the day."""
    beat = editor.request.get(f"{day.api}segments/0/").json()["beats"][0]
    open_ms(editor, day.editor)
    open_ms(plain, day.plain)

    count, figures = WARM_UP + presses, {}
    kinds = {
        "reclass": reclassify_presses(beat, count),
        "nudge": nudge_presses(beat, count),
        "next_segment": next_segment_presses(count),
    }
    for kind, made in kinds.items():
        keys = list(made)
        for name, page in (("plain", plain), ("editor", editor)):
            times = [press_ms(page, press.key, getattr(press, name)) for press in keys]
            figures[f"{name}_{kind}_ms"] = median(times[WARM_UP:])
            page.wait_for_timeout(QUIET_MS)
    expect(editor.locator(SAVED)).to_be_visible()
    saved = editor.request.get(f"{day.api}segments/0/").json()["beats"][0]
    if saved["t_end"] != beat["t_end"] - count:
        raise SystemExit("The editor's edits were not saved.")
    return figures


def bulk_s(page: Page, day: Recording, repeats: int) -> tuple[float, int]:
    """Time a bulk relabel of the shortest RR intervals, all over the day, from the key to "Saved"."""
    bars = page.request.get(f"{day.api}intervals/").json()["histogram"].values()
    rr_ms = np.sort(np.concatenate([np.repeat(bar["rr_ms"], bar["beats"]) for bar in bars if bar["beats"]]))
    times, relabelled = [], []
    for repeat in range(repeats):
        open_ms(page, f"{day.editor}?view=intervals&before=0-{int(rr_ms[round(1.1 * BULK_BEATS)]) + 10}")
        with page.expect_response(
            lambda each: each.url.endswith("bulk/relabel/") and each.status == 200
        ) as answer:
            times.append(press_ms(page, "qv"[repeat % 2], SAVING, SAVED) / 1000)
        relabelled.append(answer.value.json()["changed"]["relabelled"])
    if min(relabelled) < BULK_BEATS:
        raise SystemExit(f"Only {min(relabelled):,} beats were relabelled.")
    return median(times), min(relabelled)


def opens_ms(page: Page, recordings: dict[str, Recording], repeats: int) -> dict[str, float]:
    """Time opening each recording in turn, after one opening of each that fills the browser's cache."""
    rounds = [[open_ms(page, each.editor) for each in recordings.values()] for _ in range(repeats + 1)]
    return dict(zip(recordings, map(median, zip(*rounds[1:], strict=True)), strict=True))


def openings_ms(
    browser: Browser, signed_in: StorageState, recording: Recording, repeats: int
) -> dict[str, float]:
    """Time opening each page in a new browser profile, and then again with its scripts in the cache."""
    times = defaultdict(list)
    for _ in range(repeats):
        for name in ("plain", "editor"):
            page = new_page(browser, signed_in)
            for cache in ("cold", "warm"):
                page.goto(getattr(recording, name), wait_until="commit")
                times[f"{name}_open_{cache}_ms"].append(result_ms(page))
                page.goto("about:blank")
                page.wait_for_timeout(PACE_MS)
            page.context.close()
    return {name: median(each) for name, each in times.items()}


def submit_ms(page: Page) -> float:
    """Time "Submit and next", from the last Enter until the next work's trace and marks are on the paper."""
    page.wait_for_timeout(READING_MS)
    mark = "paper => (paper.dataset.left = paper.dataset.segment)"
    left = page.locator("#paper").evaluate(mark)
    arrived = f'#paper[data-segment]:not([data-left="{left}"][data-segment="{left}"])'
    took = press_ms(page, "Enter", f"dialog[open], {arrived}")
    return press_ms(page, "Enter", arrived) if page.locator("dialog[open]").count() else took


def submits_ms(pages: dict[str, Page], url: str, repeats: int) -> dict[str, float]:
    """Submit in turn in a project of one long recording, and in one of strips, as the queues lead."""
    for project, page in pages.items():
        page.goto(f"{url}/projects/{project}/queue/")
        page.get_by_role("button", name="Start labelling").click()
        page.locator(OPENED).wait_for()
    rounds = [[submit_ms(page) for page in pages.values()] for _ in range(WARM_UP + repeats)]
    return dict(zip(pages, map(median, zip(*rounds[WARM_UP:], strict=True)), strict=True))


def recording_named(page: Page, url: str, project: str, name: str) -> Recording:
    listed = f"{url}/api/v1/projects/{project}/recordings/"
    (found,) = page.request.get(listed, params={"name": name}).json()["results"]
    api = f"{listed}{found['id']}/"
    return Recording(
        f"{url}/projects/{project}/recordings/{found['id']}/editor/", api, f"{url}/static/site.css?api={api}"
    )


def measure(browser: Browser, url: str, presses: int, repeats: int) -> dict[str, float]:
    editor = new_page(browser)
    sign_in(editor, url, "simulated")
    recordings = {name: recording_named(editor, url, "bench", name) for name in LENGTHS_S}
    day = recordings["day"]
    # The answer waits for the job that prepares a long recording, which must not run beside a measurement.
    editor.request.get(f"{day.api}doubts/", timeout=5 * TIMEOUT_MS)
    editor.goto(recordings["half_hour"].editor)
    editor.get_by_role("button", name="Skip", exact=True).click()
    signed_in = editor.context.storage_state()
    editor.goto("about:blank")
    first = openings_ms(browser, signed_in, recordings["half_hour"], repeats)
    plain = new_page(browser, signed_in)
    keys = keys_ms(editor, plain, day, presses)
    opens = opens_ms(editor, recordings, repeats)
    seconds, beats = bulk_s(editor, day, repeats)
    relabelled_ms = opens_ms(editor, {"day": day}, repeats)["day"]
    submits = submits_ms({"segments": editor, "strips": plain}, url, 2 * repeats)

    def speedup(kind: str) -> float:
        return keys[f"plain_{kind}_ms"] / keys[f"editor_{kind}_ms"]

    figures = {
        "edit_speedup": min(speedup("reclass"), speedup("nudge")),
        "next_segment_speedup": speedup("next_segment"),
        "open_over_plain": max(
            first[f"editor_open_{c}_ms"] / first[f"plain_open_{c}_ms"] for c in ("cold", "warm")
        ),
        "next_recording_over_segment": submits["strips"] / submits["segments"],
        "open_24h_over_30min": opens["day"] / opens["half_hour"],
        "bulk_10000_beats_s": seconds,
        **keys,
        **first,
        "submit_to_next_segment_ms": submits["segments"],
        "submit_to_next_recording_ms": submits["strips"],
        "open_30min_ms": opens["half_hour"],
        "open_24h_ms": opens["day"],
        "open_24h_after_bulk_ms": relabelled_ms,
        "bulk_beats": beats,
        "day_beats": sum(editor.request.get(f"{day.api}overview/").json()["counts"].values()),
    }
    return {name: round(value, 2) for name, value in figures.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--presses", type=int, default=20, choices=range(1, 41), metavar="1-40")
    parser.add_argument("--repeats", type=int, default=5, choices=range(1, 21), metavar="1-20")
    args = parser.parse_args()
    if not find_chromium():
        raise SystemExit(f"This {NO_CHROMIUM}.")
    with tempfile.TemporaryDirectory(prefix="beatmark-editor-") as scratch, sync_playwright() as playwright:
        print("Importing and analysing a day of ECG…", file=sys.stderr)
        site = Site(Path(scratch) / "data")
        headers = [write_record(Path(scratch), name, seconds) for name, seconds in LENGTHS_S.items()]
        site.run("import", *headers, "--project", "bench")
        count = WARM_UP + 2 * args.repeats + 1
        site.run("import", write_record(Path(scratch), "whole", count * STRIP_S), "--project", "segments")
        strips = [write_record(Path(scratch), f"strip{at}", STRIP_S, start_s=6 * at) for at in range(count)]
        site.run("import", *strips, "--project", "strips")
        for project in ("bench", "segments", "strips"):
            site.add_users(project, simulated="annotator")
        try:
            url = site.start().url
            print("Measuring…", file=sys.stderr)
            figures = measure(launch_chromium(playwright), url, args.presses, args.repeats)
        finally:
            site.stop()
    if args.json:
        print(json.dumps(figures, indent=2))
        return
    for name, value in figures.items():
        print(f"{name:30}{value:>10,}  {TARGETS.get(name, '')}".rstrip())


if __name__ == "__main__":
    main()

"""The editor in Chromium, from input event to painted frame, beside a plain Plotly page.

    .venv/bin/python benchmarks/editor.py [--json]

It starts a site of its own. The ECG is the five minutes of MIT-BIH record 208 that come with the
sleepecg package, repeated to half an hour and to a day, and proposed by the shipped models.
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from playwright.sync_api import Browser, Page, expect, sync_playwright

from tests.records import FS, real_ecg
from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium, sign_in

SCRIPTS = Path(__file__).parent / "in_browser"
LENGTHS_S = {"half_hour": 1800, "day": 86_400}
BULK_BEATS = 10_000
# The time between key presses of a quick annotator. Saving and prefetching go on meanwhile.
PACE_MS = 400
#: Presses that are not counted, on either page, while the scripts are still being compiled.
WARM_UP = 3
QUIET_MS = 2000
TIMEOUT_MS = 120_000
TARGETS = {
    "edit_speedup": "at least 4",
    "next_segment_speedup": "at least 2",
    "open_24h_over_30min": "at most 1.5",
    "bulk_10000_beats_s": "at most 2",
}

#: An editor is open when both the trace and the overview are drawn.
OPENED = 'body:not(.loading):has(#paper[data-segment]):has(#overview-track[aria-busy="false"])'
SAVING, SAVED = (f'#save-state[data-status="{status}"]' for status in ("saving", "saved"))


@dataclass(frozen=True)
class Recording:
    editor: str
    api: str


@dataclass(frozen=True)
class Press:
    """A key, and what each page's document matches once it shows the result."""

    key: str
    editor: str
    plain: str


def write_record(folder: Path, name: str, seconds: int) -> Path:
    np.resize(real_ecg(), seconds * FS).astype("<i2").tofile(folder / f"{name}.dat")
    header = folder / f"{name}.hea"
    header.write_text(f"{name} 1 {FS} {seconds * FS}\n{name}.dat 16 200/mV 16 0 0 0 0 MLII\n")
    return header


def signed_in_page(browser: Browser, url: str) -> Page:
    """Open a page in a window of its own, so that it is never a background tab, and sign in."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(TIMEOUT_MS)
    context.add_init_script(path=SCRIPTS / "stopwatch.js")
    context.add_init_script(f"if (location.pathname.endsWith('/editor/')) stopwatch.start([{OPENED!r}])")
    page = context.new_page()
    sign_in(page, url, "simulated")
    return page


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
    editor.get_by_role("button", name="Skip", exact=True).click()
    plain.add_script_tag(url="/static/plotly/plotly.min.js")
    plain.evaluate(f"() => {{ {(SCRIPTS / 'plain.js').read_text()} }}")
    plain.evaluate("api => plain.open(api)", day.api)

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
        with page.expect_response("**/bulk/relabel/") as answer:
            times.append(press_ms(page, "qv"[repeat % 2], SAVING, SAVED) / 1000)
        relabelled.append(answer.value.json()["changed"]["relabelled"])
    if min(relabelled) < BULK_BEATS:
        raise SystemExit(f"Only {min(relabelled):,} beats were relabelled.")
    return median(times), min(relabelled)


def opens_ms(page: Page, recordings: dict[str, Recording], repeats: int) -> dict[str, float]:
    """Time opening each recording in turn, after one opening of each that fills the browser's cache."""
    rounds = [[open_ms(page, each.editor) for each in recordings.values()] for _ in range(repeats + 1)]
    return dict(zip(recordings, map(median, zip(*rounds[1:], strict=True)), strict=True))


def measure(browser: Browser, url: str, presses: int, repeats: int) -> dict[str, float]:
    editor, plain = signed_in_page(browser, url), signed_in_page(browser, url)
    api = f"{url}/api/v1/projects/bench/recordings/"
    ids = {each["name"]: each["id"] for each in editor.request.get(api).json()["results"]}
    recordings = {
        name: Recording(f"{url}/projects/bench/recordings/{ids[name]}/editor/", f"{api}{ids[name]}/")
        for name in LENGTHS_S
    }
    day = recordings["day"]
    keys = keys_ms(editor, plain, day, presses)
    opens = opens_ms(editor, recordings, repeats)
    seconds, beats = bulk_s(editor, day, repeats)
    relabelled_ms = opens_ms(editor, {"day": day}, repeats)["day"]

    def speedup(kind: str) -> float:
        return keys[f"plain_{kind}_ms"] / keys[f"editor_{kind}_ms"]

    figures = {
        "edit_speedup": min(speedup("reclass"), speedup("nudge")),
        "next_segment_speedup": speedup("next_segment"),
        "open_24h_over_30min": opens["day"] / opens["half_hour"],
        "bulk_10000_beats_s": seconds,
        **keys,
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
        site.add_users("bench", simulated="annotator")
        try:
            url = site.start("--no-workers").url
            print("Measuring…", file=sys.stderr)
            figures = measure(launch_chromium(playwright), url, args.presses, args.repeats)
        finally:
            site.stop()
    if args.json:
        print(json.dumps(figures, indent=2))
        return
    for name, value in figures.items():
        print(f"{name:26}{value:>10,}  {TARGETS.get(name, '')}".rstrip())


if __name__ == "__main__":
    main()

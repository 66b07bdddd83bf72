"""Remake the pictures from the built-in sample: `python -m docs.screenshot`."""

import io
import re
import tempfile
import uuid
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.browser.editing import Editor
from tests.browser.using import button, create_account, follow, start_a_test
from tests.records import write_record
from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium

IMAGES = Path(__file__).parent / "images"
MAX_BYTES = 300_000
TIMEOUT_MS = 120_000
SEGMENT = 4
SHOWN_AT_S = 144


def stage(page: Page, setup_url: str) -> None:
    """Open the sample, and correct one T-end as a simulated annotator."""
    create_account(page, setup_url, "demo")
    button(page, "Try the sample ECG").click()
    button(page, "Skip").click()
    page.goto(f"{page.url.partition('?')[0]}?t={SHOWN_AT_S}&band=monitor")
    editor = Editor(page)
    beats = [beat for beat in editor.stored(SEGMENT)["beats"] if beat["symbol"] == "N" and beat["t_end"]]
    beat = min(beats, key=lambda beat: abs(beat["sample"] - SHOWN_AT_S * 360))
    editor.drag(beat, "t_end", 13)
    with page.expect_response("**/overview/"):
        expect(editor.layers).to_have_text("All layers: draft")
    expect(page.locator("#carry")).to_contain_text(re.compile(r"\d similar"))
    expect(page.locator("#card-groups button").first).to_be_visible()
    page.mouse.move(0, 0)


def open_ventricular_group(page: Page) -> None:
    page.locator('#card-groups [data-class="V"]').first.click()
    page.mouse.move(0, 0)
    expect(page.locator("#many-strip:not(.outdated) .own")).to_be_attached()


def adjudicate(page: Page, site: Site) -> None:
    """Two simulated annotators change a few marks of the next segment, each differently."""
    page.goto(page.url.partition("?")[0])
    api = Editor(page).api
    tokens = site.add_users("my-project", simulated1="annotator", simulated2="annotator")
    for number, token in enumerate(tokens.values()):
        headers = {"Authorization": f"Token {token}"}
        segment = page.request.get(f"{api}segments/{SEGMENT + 1}/", headers=headers).json()
        normal, ventricular = ([b for b in segment["beats"] if b["symbol"] == s and b["t_end"]] for s in "NV")
        normal[3 + 9 * number]["t_end"] -= 16
        ventricular[2 + 4 * number]["symbol"] = "F"
        saved = {"request_id": str(uuid.uuid4()), "segments": [segment | {"base_revision": None}]}
        page.request.post(f"{api}saves/", data=saved, headers=headers)
        page.request.post(f"{api}submit/", data={"first": SEGMENT + 1, "stop": SEGMENT + 2}, headers=headers)
    page.goto(f"{page.url.partition('?')[0]}?t={30 * (SEGMENT + 1)}&band=monitor&adjudicate=1")
    expect(page.locator("#disagreements li")).to_have_count(4)
    with page.expect_response("**/overview/"):
        page.keyboard.press("2")
    expect(page.locator("#save-state")).to_have_text("✓ Saved")


def watch(page: Page, site: Site) -> None:
    """The simulator plays the same five minutes into a test."""
    page.goto(f"{site.url}/projects/my-project/")
    key = start_a_test(page, "P-001", "Patch 1")
    follow(page, "Watch P-001")
    with tempfile.TemporaryDirectory() as folder:
        record = write_record(Path(folder), "208", seconds=160)
        site.run("simulate-device", record, "--url", site.url, "--key", key, "--speed", 40)
    expect(page.locator('#rows .beat[data-at^="157."]').first).to_be_attached()
    page.wait_for_timeout(1500)


def save(page: Page, name: str) -> None:
    picture, target = Image.open(io.BytesIO(page.screenshot())).convert("RGB"), IMAGES / name
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=10, dither=Image.Dither.NONE).save(
        target, optimize=True
    )
    if target.stat().st_size > MAX_BYTES:
        raise SystemExit(f"{target} is over {MAX_BYTES:,} bytes.")


def main() -> None:
    if not find_chromium():
        raise SystemExit(f"This {NO_CHROMIUM}.")
    expect.set_options(timeout=TIMEOUT_MS)
    with tempfile.TemporaryDirectory() as data, sync_playwright() as playwright:
        site = Site(data).start()
        try:
            page = launch_chromium(playwright).new_page(viewport={"width": 1440, "height": 880})
            page.set_default_timeout(TIMEOUT_MS)
            stage(page, site.setup_url)
            save(page, "editor.png")
            open_ventricular_group(page)
            save(page, "groups.png")
            adjudicate(page, site)
            save(page, "adjudication.png")
            watch(page, site)
            save(page, "live.png")
        finally:
            site.stop()


if __name__ == "__main__":
    main()

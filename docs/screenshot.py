"""Remake the manual's pictures: `python -m docs.screenshot [--ludb LUDB | --tutorial MITDB]`."""

import argparse
import csv
import io
import re
import tempfile
import uuid
import zipfile
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests.browser.editing import Editor
from tests.browser.using import (
    button,
    create_account,
    download,
    drop,
    follow,
    label_links,
    open_menu,
    start_a_test,
)
from tests.records import write_record
from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium

IMAGES = Path(__file__).parent / "images"
TUTORIAL = Path(__file__).parent / "tutorial.md"
WIDTH_PX, HEIGHT_PX = 1440, 880
MAX_BYTES = 300_000
EXACT_COLOURS = 32
TIMEOUT_MS = 120_000
TRAINING_TIMEOUT_MS = 900_000
SEGMENT = 4
SHOWN_AT_S = 144
LUDB_RECORD = "119"  # a training record, in sinus rhythm


def stage(page: Page, setup_url: str) -> None:
    """Open the sample, and correct one T-end as a simulated annotator."""
    create_account(page, setup_url, "admin")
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
    expect(page.locator("#bulk-strip:not(.outdated) .own")).to_be_attached()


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


def with_palette(picture: Image.Image) -> Image.Image:
    """Reduce to 256 colours. The commonest stay exact, or pale bands would merge with the background."""
    shared = 256 - EXACT_COLOURS
    reduced = picture.quantize(shared, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    pixels, indices = np.asarray(picture), np.array(reduced)
    palette = np.zeros((256, 3), np.uint8)
    palette.flat[: len(reduced.getpalette() or ())] = reduced.getpalette()
    commonest = sorted(picture.getcolors(picture.width * picture.height) or (), reverse=True)
    for index, (_, colour) in enumerate(commonest[:EXACT_COLOURS], shared):
        palette[index] = np.array(colour)
        indices[(pixels == palette[index]).all(axis=2)] = index
    result = Image.fromarray(indices)
    result.putpalette(palette.tobytes())
    return result


def save(page: Page, name: str, height_px: int = HEIGHT_PX) -> None:
    """Save the top `height_px` of the page as a small PNG."""
    picture, target = Image.open(io.BytesIO(page.screenshot())).convert("RGB"), IMAGES / name
    picture = picture.crop((0, 0, WIDTH_PX, height_px))
    with_palette(picture).save(target, optimize=True)
    if target.stat().st_size > MAX_BYTES:
        raise SystemExit(f"{target} is over {MAX_BYTES:,} bytes.")


def import_tutorial_records(page: Page, mitdb: Path, folder: Path) -> None:
    """Import four MIT-BIH records with their reference labels and a subjects table."""
    (table,) = re.findall(r"```csv\n(.*?)```", TUTORIAL.read_text(), re.S)
    (folder / "splits.csv").write_text(table)
    records = re.findall(r"^\d+", table, re.M)
    open_menu(page, "Recordings")
    drop(page, [mitdb / f"{record}.{ending}" for record in records for ending in ("hea", "dat", "atr")])
    page.get_by_label("Use .atr as").select_option("approve")
    page.get_by_text("Add a table of subjects or diagnoses").click()
    page.get_by_label("Subjects and splits").set_input_files(folder / "splits.csv")
    page.wait_for_timeout(1000)  # the preview is refreshed shortly after each change
    expect(page.locator("#import-status")).to_be_hidden()
    save(page, "tutorial-import.png")
    button(page, "Import").click()
    expect(label_links(page)).to_have_count(len(records) + 1)
    follow(page, "See what is next")


def release_and_train(page: Page, folder: Path) -> None:
    """Make the release v1, download it, and train a small beat classifier on it."""
    follow(page, "Make a release")
    expect(page.get_by_label("Name")).to_have_value("v1")
    button(page, "Make a release").click()
    with zipfile.ZipFile(download(page, button(page, "Download v1 as CSV"), folder)) as archive:
        beats = csv.DictReader(io.StringIO(archive.read("v1/mitdb-208-excerpt.beats.csv").decode()))
    if [beat["t_origin"] for beat in beats].count("edited") != 1:
        raise SystemExit("The download lacks the one T-end that was moved.")
    page.evaluate("scrollTo(0, 0)")
    save(page, "tutorial-release.png", height_px=590)
    open_menu(page, "Home")
    save(page, "home.png", height_px=700)
    open_menu(page, "Models")
    page.get_by_label("Task").select_option("ectopy")
    page.get_by_label("Start from").select_option("")
    page.get_by_label("Architecture").select_option("tcn")
    page.get_by_label("Epochs", exact=True).fill("2")
    button(page, "Train").click()
    expect(page.get_by_role("link", name="See its scores")).to_be_visible(timeout=TRAINING_TIMEOUT_MS)
    follow(page, "See its scores")
    expect(page.locator("#curve .js-line").first).to_be_attached()
    save(page, "tutorial-model.png")


def promote_and_download(page: Page, folder: Path) -> None:
    """Promote the new version despite its scores, download it, and return to the built-in one."""
    page.on("dialog", lambda dialog: dialog.accept("Following the tutorial"))
    page.get_by_role("button", name="Promote").click()
    expect(page.get_by_role("heading", level=1).locator("..")).to_contain_text("It makes the proposal")
    download(page, page.get_by_role("row", name="Keras").get_by_role("button"), folder)
    open_menu(page, "Models")
    button(page, "Promote beatnet").click()
    expect(page.locator("#current-ectopy header")).to_contain_text("beatnet")


def follow_tutorial(page: Page, site: Site, mitdb: Path) -> None:
    """Follow tutorial.md, step by step."""
    create_account(page, site.setup_url, "admin")
    button(page, "Try the sample ECG").click()
    button(page, "Skip").click()
    editor = Editor(page)
    for key in ("ArrowRight", "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(editor.layers).to_have_text("All layers: draft")
    expect(page.locator("#save-state")).to_have_text("✓ Saved")
    expect(page.locator("#card-groups button").first).to_be_visible()
    save(page, "tutorial-editor.png")
    button(page, "Submit and approve").click()
    button(page, "Submit anyway").click()
    editor.wait_for_segment(1)
    with tempfile.TemporaryDirectory() as folder:
        import_tutorial_records(page, mitdb, Path(folder))
        release_and_train(page, Path(folder))
        promote_and_download(page, Path(folder))


def show_whole_recording(page: Page, editor_url: str) -> None:
    for name, query in (("episodes", ""), ("disclosure", f"?minutes=5&t={SHOWN_AT_S - 50}")):
        page.goto(f"{editor_url.partition('editor/')[0]}{name}/{query}")
        expect(page.locator("#work")).to_have_attribute("aria-busy", "false")
        save(page, f"{name}.png")
    page.goto(editor_url)


def open_calipers(page: Page, ludb: Path) -> None:
    """Import one resting ECG without its labels, so that the calipers are the model's."""
    drop(page, [ludb / f"{LUDB_RECORD}.{ending}" for ending in ("hea", "dat")])
    button(page, "Import").click()
    follow(page, f"Label {LUDB_RECORD}")
    Editor(page)
    page.keyboard.press("w")
    page.mouse.move(0, 0)
    page.wait_for_timeout(3000)  # the median beats are fetched, then drawn


def show_features(page: Page, site: Site, ludb: Path | None) -> None:
    """Take the pictures of the reference pages. All but the calipers are from the built-in sample."""
    stage(page, site.setup_url)
    save(page, "editor.png")
    open_ventricular_group(page)
    save(page, "groups.png")
    show_whole_recording(page, page.url)
    adjudicate(page, site)
    save(page, "adjudication.png")
    watch(page, site)
    save(page, "live.png")
    if ludb:
        open_calipers(page, ludb)
        save(page, "calipers.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--tutorial",
        type=Path,
        metavar="MITDB",
        help="make the tutorial's pictures, from this MIT-BIH folder",
    )
    parser.add_argument(
        "--ludb", type=Path, help="also make the picture of the calipers, from this LUDB folder"
    )
    args = parser.parse_args()
    if not find_chromium():
        raise SystemExit(f"This {NO_CHROMIUM}.")
    expect.set_options(timeout=TIMEOUT_MS)
    with tempfile.TemporaryDirectory() as data, sync_playwright() as playwright:
        site = Site(data, {"BEATMARK_TRAINING_GIVES_WAY": "0"}).start()
        try:
            page = launch_chromium(playwright).new_page(viewport={"width": WIDTH_PX, "height": HEIGHT_PX})
            page.set_default_timeout(TIMEOUT_MS)
            if args.tutorial:
                follow_tutorial(page, site, args.tutorial)
            else:
                show_features(page, site, args.ludb)
        finally:
            site.stop()


if __name__ == "__main__":
    main()

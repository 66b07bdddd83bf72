"""The whole loop through the browser alone, so that it can be run against any empty site."""

import csv
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import wfdb
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.simulated import write_labelled
from tests.browser.using import (
    button,
    create_account,
    download,
    drop,
    follow,
    invite,
    label_links,
    open_menu,
    sign_out,
)
from tests.records import real_ecg, write_record
from tests.site import sign_in

#: Parts of one ECG stand in for subjects: each one's start, length and split.
REFERENCES = {
    "first": (0, 80, "train"),
    "second": (80, 80, "train"),
    "third": (160, 40, "validation"),
    "fourth": (200, 40, "test"),
}
#: No sound model calls two beats in three V, so one that learns from these proposes something else.
SYMBOLS = "VVN"
HOLTER_START_S = 240
DRAGGED_BY = -24
TRAINING_MS = 600_000


def run_the_loop(page, site):
    """`site` has `url` and `setup_url`, and its workers are running."""
    pushed = []
    page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda text: pushed.append(json.loads(text)))
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        create_account(page, site.setup_url, "admin")
        import_records(page, folder)

        invitation = invite(page, "annotator")
        sign_out(page)
        create_account(page, invitation, "simulated-annotator")
        r_peak, t_end = correct_and_submit(page)
        sign_out(page)
        sign_in(page, site.url, "admin")
        approve(page)

        check_downloads(release(page, folder), r_peak, t_end)
        retrain(page)
        promote_and_roll_back(page, folder)
    # A proposal can be over before its first message is read; training never is.
    assert "propose" in {job["kind"] for job in pushed}
    assert ("train", "running") in {(job["kind"], job["state"]) for job in pushed}


def import_records(page, folder):
    for name, (start_s, seconds, _) in REFERENCES.items():
        write_labelled(folder / "references", name, start_s, seconds, SYMBOLS)
    with zipfile.ZipFile(folder / "references.zip", "w") as archive:
        for path in (folder / "references").iterdir():
            archive.write(path, path.name)
    rows = [f"{name},{split}" for name, (*_, split) in REFERENCES.items()]
    (folder / "splits.csv").write_text("\n".join(["record,split", *rows]))

    drop(page, [folder / "references.zip"])
    page.get_by_label("Use .atr as").select_option("approve")
    page.get_by_label("Subjects and splits").set_input_files(folder / "splits.csv")
    button(page, "Import").click()
    expect(page.get_by_text("Imported 4 recordings.")).to_be_visible()

    header = write_record(folder / "loose", "holter", HOLTER_START_S, 60)
    drop(page, [header, header.with_suffix(".dat")])
    button(page, "Import").click()
    expect(label_links(page)).to_have_count(5)


def correct_and_submit(page):
    """Returns the R of the corrected beat, and where its T-end was dragged to."""
    open_menu(page, "Recordings")
    follow(page, "Label holter")
    editor = Editor(page)
    beat = next(beat for beat in editor.stored()["beats"][2:] if (beat["t_end"] or 0) > beat["sample"] + 70)
    editor.drag(beat, "t_end", DRAGGED_BY)
    t_end = beat["t_end"] + DRAGGED_BY
    expect(editor.shape(beat, "t_end")).to_have_attribute("data-sample", str(t_end))
    editor.submit()
    return beat["sample"], t_end


def approve(page):
    open_menu(page, "Review")
    follow(page, "Start reviewing")
    editor = Editor(page)
    expect(page.locator("#findings li")).to_contain_text(["T-end 67 ms earlier"])
    button(page, "Approve and next").click()
    expect(editor.layers).to_have_text("All layers: approved, locked")


def release(page, folder):
    """Returns the folder that each download unpacks to."""
    open_menu(page, "Releases")
    page.get_by_label("Name").fill("v1")
    button(page, "Make a release").click()
    unpacked = {}
    for kind in ("WFDB", "CSV", "NPZ"):
        with zipfile.ZipFile(download(page, button(page, f"Download v1 as {kind}"), folder)) as archive:
            archive.extractall(folder / kind)
        (manifest,) = (folder / kind).rglob("manifest.json")
        unpacked[kind] = manifest.parent
    return unpacked


def check_downloads(unpacked, r_peak, t_end):
    record = str(unpacked["WFDB"] / "holter")
    samples = wfdb.rdrecord(record, physical=False).d_signal[:, 0]
    assert np.array_equal(samples, real_ecg()[HOLTER_START_S * 360 :])
    waves = wfdb.rdann(record, "wave")
    ends = [sample for sample, symbol in zip(waves.sample, waves.symbol, strict=True) if symbol == ")"]
    assert next(sample for sample in ends if sample > r_peak) == t_end

    with (unpacked["CSV"] / "holter.beats.csv").open(newline="") as file:
        edited = [row for row in csv.DictReader(file) if row["t_origin"] == "edited"]
    assert [(int(row["sample"]), int(row["t_end"])) for row in edited] == [(r_peak, t_end)]

    with np.load(unpacked["NPZ"] / "holter.npz", allow_pickle=False) as arrays:
        beats = arrays["beats"]
        assert beats["t_end"][beats["sample"] == r_peak].tolist() == [t_end]
        assert arrays["beat_valid"][t_end]
        assert not arrays["beat_valid"][31 * 360 :].any()  # nobody approved the second segment


def retrain(page):
    def train(task, epochs):
        page.get_by_label("Task").select_option(task)
        page.get_by_label("Start from").select_option("")
        page.get_by_label("Architecture").select_option("tcn")
        page.get_by_label("Epochs", exact=True).fill(str(epochs))
        button(page, "Train").click()

    open_menu(page, "Models")
    train("af", 1)
    expect(page.get_by_role("alert")).to_contain_text("0 seconds of AF approved")

    train("ectopy", 1000)
    expect(page.locator(".job .curve .js-line").first).to_be_attached(timeout=TRAINING_MS)
    button(page, "Cancel").click()
    expect(page.get_by_text("cancelled. No version was made.")).to_be_visible()

    train("ectopy", 1)
    expect(page.get_by_role("link", name="See its scores")).to_be_visible(timeout=TRAINING_MS)
    trained = page.locator("#task-ectopy tr", has_text="Release v1")
    expect(trained).to_have_count(1)
    expect(trained).to_contain_text("%")
    follow(page, "See its scores")
    expect(page.get_by_role("heading", name="Test subjects of v1")).to_be_visible()
    expect(page.locator("#curve .js-line").first).to_be_attached()


def promote_and_roll_back(page, folder):
    current = page.locator("#task-ectopy tr.current strong")
    before = propose_again(page)
    open_menu(page, "Models")
    shipped = current.text_content()
    follow(page, "Download tcn-v1")
    with zipfile.ZipFile(
        download(page, page.get_by_label("Download for another Beatmark"), folder)
    ) as archive:
        assert any(name.endswith(".tflite") for name in archive.namelist())
    open_menu(page, "Models")

    page.on("dialog", lambda question: question.accept("To try it."))  # asked only if it scores worse
    button(page, "Promote tcn-v1").click()
    expect(current).to_have_text("tcn-v1")
    expect(button(page, "Propose untouched segments again")).to_be_visible()
    assert propose_again(page, by="tcn-v1 for ectopy") != before

    open_menu(page, "Models")
    button(page, f"Roll back to {shipped}").click()
    expect(current).to_have_text(shipped)
    assert propose_again(page, by=f"{shipped} for ectopy") == before


def propose_again(page, by=""):
    """The classes that a new proposal puts in the segment that nobody has touched."""
    open_menu(page, "Recordings")
    follow(page, "holter")
    proposals = page.locator("#proposals tbody tr")
    count = proposals.count()
    button(page, "Analyse again").click()
    expect(proposals).to_have_count(count + 1)
    expect(proposals.first).to_contain_text(by)
    follow(page, "Open in the editor")
    return [beat["symbol"] for beat in Editor(page).stored(1)["beats"]]

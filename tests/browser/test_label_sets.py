"""A project's own labels, from defining them to finding them in a download."""

import csv
import io
import zipfile

import numpy as np
import pytest
import wfdb
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.simulated import write_proposed
from tests.browser.using import (
    button,
    create_account,
    download,
    drop,
    follow,
    invite,
    make_release,
    open_menu,
    start_labelling,
)
from tests.records import FS, real_ecg, write_marks, write_record

pytestmark = pytest.mark.browser


def open_label_sets(page):
    open_menu(page, "Settings")
    follow(page, "Label sets")


def define(page, name, kind, labels, scope=None):
    """`labels` gives the key of each label."""
    button(page, "New label set…").click()
    page.get_by_label("Name of the set").fill(name)
    page.get_by_role("combobox", name="Kind").select_option(kind)
    if scope:
        page.get_by_role("combobox", name="For each").select_option(scope)
    for number, (label, key) in enumerate(labels.items(), 1):
        if not page.get_by_label(f"Label {number}", exact=True).count():
            button(page, "Add a label").click()
        page.get_by_label(f"Label {number}", exact=True).fill(label)
        page.get_by_label(f"Key {number}", exact=True).fill(key)
    assert faults(page) == []
    button(page, "Save").click()
    expect(page.get_by_role("heading", name=name)).to_be_visible()


def slug_of(page):
    return page.url.split("/projects/")[1].split("/")[0]


def marks(editor):
    return [
        (each["label"], each["start"], each["stop"]) for each in editor.stored()["custom"] if each["label"]
    ]


def rows_of(release, name):
    return list(csv.DictReader(io.StringIO(release.read(name).decode("utf-8-sig"))))


def test_a_span_and_a_diagnosis_are_read_twice_adjudicated_and_downloaded(site, page, new_page, tmp_path):
    admin = page
    open_menu(admin, "Settings")
    admin.get_by_label("Share of double reading").fill("100")
    button(admin, "Save").click()
    expect(admin.get_by_text("Saved.")).to_be_visible()
    follow(admin, "Label sets")
    define(admin, "Artefact", "spans", {"Motion": "m", "<b>Muscle": "u"})
    define(admin, "Diagnosis", "choice", {"Normal": "1", "Ectopy": "2"}, "recording")
    assert faults(admin) == []
    site.run("import", write_proposed(tmp_path, "first"), "--project", slug_of(admin), "--proposal", "pu0")
    ann, bob, rita = pages = [new_page() for _ in range(3)]
    for each, name, role in zip(
        pages, ("ann", "bob", "rita"), ("annotator", "annotator", "reviewer"), strict=True
    ):
        create_account(each, invite(admin, role), name)

    for reader, beats_long, diagnosis in ((ann, 2, "Normal"), (bob, 4, "Ectopy")):
        start_labelling(reader)
        editor = Editor(reader)
        button(reader, "Skip").click()  # the tour
        editor.wait_until_seen()
        beats = editor.stored()["beats"]
        assert marks(editor) == []
        button(reader, "Motion").click()
        editor.drag_between(editor.point(beats[2], 60), editor.point(beats[2 + beats_long], 60))
        editor.press("Escape")
        button(reader.get_by_role("group", name="Diagnosis"), diagnosis).click()
        expect(reader.locator(".custom-marks li")).to_have_count(1)
        assert faults(reader) == []
        (span,) = [(start, stop) for _, start, stop in marks(editor) if start]
        assert span == pytest.approx((beats[2]["sample"] + 60, beats[2 + beats_long]["sample"] + 60), abs=6)
        editor.submit()

    open_menu(rita, "Review")
    follow(rita, "Start reviewing")
    reviewer = Editor(rita)
    expect(rita.locator("#disagreements [aria-pressed]")).to_have_text(["Normal", "Ectopy", "none", "Motion"])
    assert faults(rita) == []
    reviewer.press("1", "2")
    expect(rita.locator("#comparison-count")).to_have_text("2 of 2 settled")
    reviewer.press("Enter")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    open_menu(rita, "Evidence")
    table = rita.locator("#table-label-sets")
    expect(table).to_contain_text("Artefact ann bob Overlap of marked seconds")
    table.scroll_into_view_if_needed()
    assert faults(rita) == []

    open_menu(admin, "Releases")
    button(admin, "Make a release").click()
    with zipfile.ZipFile(download(admin, admin.get_by_role("button", name="CSV"), tmp_path)) as release:
        (row,) = rows_of(release, "v1/recordings.csv")
        spans = [each for each in rows_of(release, "v1/first.custom.csv") if each["label"] == "Motion"]
    assert (row["recording"], row["Artefact"], row["Diagnosis"]) == ("first", "Motion", "Normal")
    assert (int(spans[0]["start"]), int(spans[-1]["stop"])) == span


def test_keys_make_move_and_undo_marks_and_an_offline_edit_is_kept(site, page, tmp_path):
    open_label_sets(page)
    button(page, "Artefacts").click()
    expect(page.get_by_role("heading", name="Artefacts")).to_be_visible()
    define(page, "Pacing", "points", {"Spike": "1"})
    define(page, "Beat", "beat_tags", {"Aberrant": "2"})
    define(page, "Comment", "text", {})
    site.run("import", write_proposed(tmp_path, "first"), "--project", slug_of(page), "--proposal", "pu0")
    start_labelling(page)
    editor = Editor(page)
    button(page, "Skip").click()
    beats = editor.stored()["beats"]
    editor.select(beats[3])
    editor.press("z", "2", "z", "1", ".", ".")
    r = beats[3]["sample"]
    assert marks(editor) == [(1, r, r + 1), (1, r + 2, r + 3)]
    editor.press("Delete", "Control+z", "Control+z")
    assert marks(editor) == [(1, r, r + 1)] * 2

    page.context.set_offline(True)
    editor.select(beats[6])
    editor.press("z", "u")
    page.get_by_role("textbox", name="Comment").fill("<i>Shivering")
    expect(editor.save_state).not_to_have_text("✓ Saved")
    page.context.set_offline(False)
    _, start, stop = marks(editor)[-1]
    assert beats[5]["sample"] < start < beats[6]["sample"] < stop < beats[7]["sample"]
    editor.reload()
    expect(page.get_by_role("textbox", name="Comment")).to_have_value("<i>Shivering")
    assert faults(page) == []


def test_one_key_labels_a_strip_and_a_gallery_labels_many(site, page, tmp_path):
    open_label_sets(page)
    button(page, "Signal quality").click()
    with page.expect_event("load"):
        button(page, "Label only the label sets").click()
    for number in range(6):
        write_record(tmp_path, f"s{number}", start_s=30 * number, seconds=30)
    site.run("import", tmp_path, "--project", slug_of(page))
    start_labelling(page)
    strips, saved = page.locator("#strips .strip"), page.get_by_text("✓ Saved")
    expect(strips).to_have_attribute("aria-label", "s0")
    assert faults(page) == []
    page.keyboard.press("1")
    expect(strips).to_have_attribute("aria-label", "s1")
    page.context.set_offline(True)
    page.keyboard.press("3")
    expect(page.get_by_text("kept in this browser")).to_be_visible()
    page.keyboard.press("ArrowLeft")
    expect(strips).to_have_attribute("aria-label", "s1")
    page.keyboard.press("2")
    page.context.set_offline(False)
    expect(saved).to_be_visible()

    follow(page, "Gallery")
    expect(strips).to_have_count(4)
    strips.first.locator(".paper").click()
    page.keyboard.press("3")
    page.keyboard.press("Control+a")
    assert faults(page) == []
    page.keyboard.press("1")
    expect(page.locator("#strips").get_by_text("submitted")).to_have_count(4)
    expect(saved).to_be_visible()

    follow(page, "Review", page.get_by_role("navigation", name="Strips"))
    expect(strips.locator(".chip")).to_have_text(["Good", "Usable", "Unusable", "Good", "Good", "Good"])
    assert faults(page) == []
    page.keyboard.press("Enter")
    expect(page.get_by_text("No other strip waits")).to_be_visible()
    open_menu(page, "Recordings")
    page.get_by_label("Signal quality").select_option(label="Signal quality: Good")
    expect(page.locator("tbody tr")).to_have_count(4)
    assert faults(page) == []


def test_an_upload_takes_a_table_of_labels_and_makes_notes_into_a_set(page, tmp_path):
    header = write_record(tmp_path / "in", "a1", seconds=30)
    write_marks(header, "atr", [(180, "N"), (500, '"', "spike"), (540, "N")])
    (table := tmp_path / "diagnoses.csv").write_text("record,rhythm,doctor\na1,sinus,Dr X\n")
    drop(page, list(header.parent.iterdir()))
    expect(page.get_by_role("dialog")).to_contain_text("a1.hea")
    page.get_by_label("A label for each recording").set_input_files(table)
    page.get_by_role("checkbox", name="doctor").uncheck()
    page.locator("#import-label-table").get_by_label("Approve these labels").check()
    page.get_by_text("Make notes into labels").click()
    assert faults(page) == []
    page.locator("#import-notes select").select_option("Notes")
    page.get_by_role("dialog").get_by_role("button", name="Import").click()
    expect(page.get_by_text("diagnoses.csv labelled 1 recording in: rhythm.")).to_be_visible()
    assert faults(page) == []
    open_label_sets(page)
    expect(page.locator("#label-sets h2")).to_have_text(["Notes", "rhythm"])

    (table := tmp_path / "later.csv").write_text("a1,N\n")
    open_menu(page, "Recordings")
    button(page, "Import a table of labels…").click()
    page.get_by_label("Table", exact=True).set_input_files(table)
    assert faults(page) == []
    button(page, "Import the labels").click()
    expect(page.get_by_text("later.csv labelled 1 recording in: label.")).to_be_visible()


def test_a_resting_ecg_shows_every_lead_and_enter_answers_nothing_by_itself(site, page, tmp_path):
    open_label_sets(page)
    button(page, "Twelve-lead diagnoses").click()
    with page.expect_event("load"):
        button(page, "Label only the label sets").click()
    leads = ["II", "V1", "I", "V2", "V3", "V4", "V5", "V6"]
    for number in range(3):
        signal = np.outer(real_ecg()[number * 10 * FS :][: 10 * FS] / 200, np.linspace(1, 0.3, 8))
        wfdb.wrsamp(f"t{number}", FS, ["mV"] * 8, leads, signal, fmt=["16"] * 8, write_dir=str(tmp_path))
    site.run("import", tmp_path, "--project", slug_of(page))
    start_labelling(page)
    strips = page.locator("#strips .strip")
    expect(strips.locator("text.lead")).to_have_text(["I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "II"])
    page.keyboard.press("Enter")
    expect(page.get_by_text("Choose Diagnosis for this strip first")).to_be_visible()
    page.keyboard.type("fv")
    expect(page.get_by_text("Not submitted yet")).to_be_visible()
    assert faults(page) == []
    page.keyboard.press("Enter")
    expect(page.get_by_text("✓ Saved")).to_be_visible()
    follow(page, "Gallery")
    strips.first.locator(".paper").click()
    page.keyboard.press("0")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Choose Diagnosis for the selected strips first")).to_be_visible()
    expect(page.locator("#strips").get_by_text("submitted")).to_have_count(1)
    expect(page.get_by_text("✓ Saved")).to_be_visible()
    assert faults(page) == []
    follow(page, "Review", page.get_by_role("navigation", name="Strips"))
    expect(strips).to_have_count(2)
    page.keyboard.press("Enter")
    expect(page.get_by_text("No other strip waits")).to_be_visible()
    make_release(page)
    follow(page, "v1")
    expect(page.locator(".facts")).to_contain_text("Atrial fibrillation: 1")
    assert faults(page) == []

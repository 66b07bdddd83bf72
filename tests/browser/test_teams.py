"""A team's work, from invitation to release."""

import csv
import io
import json
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.simulated import write_proposed
from tests.browser.using import button, create_account, download, follow, invite, open_menu, start_labelling
from tests.site import sign_in

pytestmark = pytest.mark.browser

QUESTION = "Is this <b>fusion</b>?"


def label(page):
    start_labelling(page)
    editor = Editor(page)
    button(page, "Skip").click()  # the tour
    editor.wait_until_seen()
    return editor


def hand_in(editor):
    editor.stored()
    editor.submit()


def test_two_annotators_and_a_reviewer_get_from_invitation_to_an_adjudicated_label_in_a_release(
    site, new_page, tmp_path
):
    admin = new_page()
    create_account(admin, site.start().setup_url, "admin")
    open_menu(admin, "Settings")
    admin.get_by_label("Share of double reading").fill("100")
    admin.get_by_label("Reviewers may approve their own labels").uncheck()
    button(admin, "Save").click()
    expect(admin.get_by_text("Saved.")).to_be_visible()
    site.run("import", write_proposed(tmp_path, "first"), "--project", "my-project", "--proposal", "pu0")
    ann, bob, rita = pages = [new_page() for _ in range(3)]
    for page, name, role in zip(
        pages, ("ann", "bob", "rita"), ("annotator", "annotator", "reviewer"), strict=True
    ):
        create_account(page, invite(admin, role), name)

    first = label(ann)
    beats = first.stored()["beats"]
    first.reclass(beats[2], "V")
    first.reclass(beats[6], "A")
    first.press("Shift+C")
    ann.get_by_label("Your question").fill(QUESTION)
    first.press("Control+Enter")
    expect(ann.locator("#segment-context")).to_contain_text(QUESTION)
    hand_in(first)
    open_menu(rita, "Review")
    expect(rita.locator("#awaited")).to_contain_text("first")

    second = label(bob)
    expect(second.shape(beats[2])).to_have_text("N")
    second.drag(beats[4], "t_end", 18)
    second.select(beats[9])
    second.press("Delete")
    hand_in(second)

    open_menu(rita, "Review")
    assert faults(rita) == []
    follow(rita, "Start reviewing")
    reviewer = Editor(rita)
    sides = rita.locator("#disagreements [aria-pressed]")
    expect(sides).to_have_text(["V", "N", "278 ms", "328 ms", "A", "N", "N", "none"])
    expect(rita.locator("#marks .disputed")).to_have_count(4)
    assert faults(rita) == []
    rita.get_by_role("button", name=QUESTION).click()
    rita.get_by_label("Your reply").fill("No, it is ventricular.")
    reviewer.answer("Resolve")
    reviewer.press("1", "2")
    settled = rita.locator("#comparison-count")
    expect(settled).to_have_text("2 of 4 settled")
    reviewer.press("Control+z")
    expect(settled).to_have_text("1 of 4 settled")
    reviewer.stored()
    reviewer.reload()
    expect(settled).to_have_text("1 of 4 settled")
    reviewer.press("2")
    reviewer.press("q", "j", "2", "Enter")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    expect(rita.locator("#segment-context")).to_contain_text("Read by ann and bob; adjudicated by rita.")
    open_menu(ann, "Queue")
    expect(ann.locator("#threads")).to_contain_text("rita: No, it is ventricular.")

    open_menu(rita, "Evidence")
    expect(rita.locator("#table-agreement tbody")).to_contain_text("with a proposal ann bob")
    expect(rita.locator('[data-chart="t-ends"] .point')).to_have_count(len(beats) - 1)
    expect(rita.locator("#no-t-ends")).to_be_hidden()
    expect(rita.locator("#table-active-time tbody tr")).to_have_count(2)
    assert faults(rita) == []

    open_menu(admin, "Releases")
    button(admin, "Make a release").click()
    with zipfile.ZipFile(download(admin, admin.get_by_role("button", name="CSV"), tmp_path)) as release:
        rows = {
            int(row["sample"]): row
            for row in csv.DictReader(io.StringIO(release.read("v1/first.beats.csv").decode()))
        }
        (entry,) = json.loads(release.read("v1/manifest.json"))["recordings"]
    assert [rows[beats[at]["sample"]]["symbol"] for at in (2, 4, 6)] == ["V", "N", "Q"]
    assert int(rows[beats[4]["sample"]]["t_end"]) == beats[4]["t_end"] + 18
    assert set(rows) == {beat["sample"] for beat in beats} - {beats[9]["sample"]}
    assert {(each["author"], *each["readers"], each["basis"]) for each in entry["provenance"]} == {
        ("rita", "ann", "bob", "adjudicated")
    }


def test_a_reviewer_takes_the_proposals_side_against_one_reader(editor, beats, open_editor):
    editor.reclass(beats[2], "V")
    editor.reclass(beats[3], "V")
    editor.submit()
    reviewer = open_editor("reviewer")
    reviewer.press("Shift+B")
    expect(reviewer.page.locator("#comparison-sides button")).to_have_text(["1annotator", "2proposal"])
    reviewer.press("2", "Enter")
    expect(reviewer.page.get_by_role("dialog")).to_contain_text("1 disagreement not settled")
    reviewer.answer("Approve anyway")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    assert [beat["symbol"] for beat in editor.stored()["beats"][2:4]] == ["N", "V"]


def test_a_flagged_segment_can_be_skipped_and_someone_else_is_told_that_it_is_taken(
    editor, beats, open_editor
):
    editor.reclass(beats[2], "V")
    editor.stored()
    other = open_editor("reviewer")
    expect(other.page.locator("#segment-context")).to_contain_text("Others have this segment")
    editor.press("Shift+F")
    editor.page.get_by_label("What should the reviewers know?").fill("The leads are swapped.")
    with editor.page.expect_response("**/skip/"):
        button(editor.page, "Send and skip").click()
    other.reload()
    expect(other.page.locator("#segment-context")).to_have_text("FlagThe leads are swapped.")


def test_a_segment_is_labelled_from_nothing_and_says_what_it_lacks(site, new_page, tmp_path):
    site.stop()
    headers = {"Authorization": f"Token {site.add_users('blank', una='admin')['una']}"}
    page = new_page()
    page.request.patch(
        f"{site.start().url}/api/v1/projects/blank/", data={"unaided_percent": 100}, headers=headers
    )
    site.run("import", write_proposed(tmp_path, "second"), "--project", "blank", "--proposal", "pu0")
    sign_in(page, site.url, "una")
    editor = label(page)
    expect(page.locator("#marks .letter")).to_have_count(0)
    editor.press("i")
    editor.stored()
    editor.press("Shift+I", "s", "Shift+ArrowRight")
    lacking = page.locator("#findings .finding-missing")
    expect(lacking).to_contain_text(["1 beat with no T-end", "2 beats with no QRS onset"])
    expect(page.locator("#errors-left")).not_to_be_empty()
    expect(page.locator("#errors-left")).to_be_hidden()
    stored = editor.stored()
    assert [beat["t_origin"] for beat in stored["beats"]] == [None, "edited"]
    assert [(span["start"], span["stop"]) for span in stored["rhythm"]] == [(0, stored["stop"])]
    editor.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("1 beat with no T-end")

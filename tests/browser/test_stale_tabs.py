"""A tab that is out of date decides nothing, and shows what has changed."""

import pytest
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.test_review import review, states
from tests.browser.using import button

pytestmark = pytest.mark.browser


def test_an_old_tab_shows_another_tabs_edit_in_place_of_approving_it(open_editor):
    old, new = open_editor("reviewer"), open_editor("reviewer")
    beat = new.stored()["beats"][2]
    new.reclass(beat, "V")
    new.stored()

    button(old.page, "Submit and approve").click()
    anyway = button(old.page, "Submit anyway")
    expect(anyway.or_(old.toast.filter(has_text="has changed"))).to_be_visible()
    if anyway.is_visible():
        old.answer("Submit anyway")
    expect(old.toast).to_contain_text("Segment 1 has changed since you opened it")
    expect(old.shape(beat)).to_have_text("V")
    assert states(old) == ["draft"] * 3
    old.submit("Submit and approve")
    assert states(old) == ["approved"] * 3


def test_an_adjudication_begins_again_from_a_corrected_reading(editor, beats, open_editor):
    editor.reclass(beats[2], "V")
    editor.submit()
    page = review(open_editor).page
    with page.expect_event("load"):
        page.keyboard.press("Shift+B")
    reviewer = Editor(page)
    expect(page.locator("#comparison-count")).to_have_text("0 of 1 settled")
    reviewer.press("1")

    editor.press("ArrowUp")
    editor.wait_for_segment(0)
    editor.reclass(beats[2], "A")
    editor.submit()

    reviewer.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("The reading of annotator has changed")
    reviewer.answer("Begin again")
    expect(reviewer.shape(beats[2])).to_have_text("A")
    expect(page.locator("#comparison-count")).to_have_text("0 of 1 settled")
    reviewer.press("1", "Enter")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    assert editor.stored_beat(beats[2])["symbol"] == "A"

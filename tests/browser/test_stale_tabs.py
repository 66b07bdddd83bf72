"""A tab that is out of date decides nothing, and shows what has changed."""

import pytest
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.test_review import review, states
from tests.browser.using import button, open_menu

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
    page.keyboard.press("Shift+B")
    expect(button(page, "Approve the result")).to_be_visible()
    reviewer = Editor(page)
    expect(page.locator("#comparison-count")).to_have_text("0 of 1 settled")
    reviewer.press("1")

    editor.press("ArrowUp")
    editor.wait_for_segment(0)
    editor.reclass(beats[2], "A")
    editor.submit()

    reviewer.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text("The reading of annotator has changed")
    page.route("**/comparison/*", lambda route: None)
    reviewer.answer("Begin again")
    expect(reviewer.shape(beats[2])).to_have_text("A")
    expect(page.locator("#comparison-card")).to_be_hidden(timeout=5000)  # it compared the discarded copy
    page.unroute("**/comparison/*")  # which lets the held requests go on
    expect(page.locator("#comparison-card")).to_be_visible()
    expect(page.locator("#comparison-count")).to_have_text("0 of 1 settled")
    reviewer.press("1")
    expect(page.locator("#comparison-count")).to_have_text("1 of 1 settled")
    reviewer.press("Enter")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    assert editor.stored_beat(beats[2])["symbol"] == "A"


def test_approving_before_the_comparison_has_loaded_still_asks_about_disagreements(
    editor, beats, open_editor
):
    editor.reclass(beats[2], "V")
    editor.submit()
    page = review(open_editor).page
    page.route("**/comparison/*", lambda route: None)
    page.keyboard.press("Shift+B")
    expect(button(page, "Approve the result")).to_be_visible()
    reviewer = Editor(page)
    reviewer.press("Enter")
    page.unroute("**/comparison/*")
    expect(page.get_by_role("dialog")).to_contain_text("1 disagreement not settled", timeout=15000)
    reviewer.answer("Approve anyway")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")


def second_tab(page, menu):
    open_menu(page, menu)
    tab = page.context.new_page()
    tab.goto(page.url)
    return tab


def test_an_old_settings_page_neither_reverts_nor_overwrites_another_admins_changes(page):
    old = second_tab(page, "Settings")
    page.get_by_label("Share of double reading").fill("20")
    page.get_by_label("Reviewers may approve their own labels").uncheck()
    button(page, "Save").click()
    expect(page.get_by_text("Saved.")).to_be_visible()

    old.get_by_label("Share of double reading").fill("50")
    button(old, "Save").click()
    expect(old.get_by_role("alert")).to_contain_text("changed “double percent” to “20”")
    expect(old.get_by_label("Reviewers may approve their own labels")).not_to_be_checked()
    button(old, "Save").click()
    expect(old.get_by_text("Saved.")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Share of double reading")).to_have_value("50")
    expect(page.get_by_label("Reviewers may approve their own labels")).not_to_be_checked()


def test_rolling_back_in_an_old_tab_changes_nothing_and_shows_the_present_versions(page):
    open_menu(page, "Models")
    page.on("dialog", lambda question: question.accept("To try it"))
    for name, back_to in [("lstm", "beatnet"), ("tcn", "lstm")]:
        button(page.locator("#task-af"), f"Promote {name}").click()
        expect(button(page, f"Roll back to {back_to}")).to_be_visible()
    old = second_tab(page, "Models")
    button(page, "Roll back to lstm").click()
    expect(button(page, "Roll back to beatnet")).to_be_visible()

    button(old, "Roll back to lstm").click()
    expect(old.get_by_role("alert")).to_contain_text("The current af model is now lstm")
    expect(old.get_by_role("alert")).to_be_in_viewport()
    expect(button(old, "Roll back to beatnet")).to_be_visible()

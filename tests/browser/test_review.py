"""Submitting, returning, approving and reopening."""

import pytest
from playwright.sync_api import expect

from tests.browser.editing import Editor
from tests.browser.using import button, follow, open_menu, start_labelling

pytestmark = pytest.mark.browser


def states(editor, index=0):
    return [layer["state"] for layer in editor.get(f"segments/{index}/")["layers"].values()]


def review(open_editor, author="annotator"):
    """The reviewer's look at what was submitted for this test's recording."""
    page = open_editor("reviewer").page
    follow(page, author, page.locator("#review-notices"))
    return Editor(page)


def test_a_reviewer_sees_each_change_and_cannot_edit(editor, beats, open_editor):
    editor.drag(beats[1], "t_end", 18)
    editor.reclass(beats[3], "V")
    editor.select(beats[5])
    editor.press("Delete")
    editor.select(beats[-3])
    editor.press("f")
    editor.submit()

    reviewer = review(open_editor)
    changes = ["T-end 50 ms later", "N changed to V", "N beat deleted", "NSR changed to AF"]
    expect(reviewer.page.locator("#findings span")).to_have_text(changes)
    expect(reviewer.page.locator("#marks .changed")).to_have_count(4)

    reviewer.drag(beats[1], "t_end", -30)
    expect(reviewer.toast).to_contain_text("You are reviewing")
    reviewer.press("Enter")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")
    assert states(editor) == ["approved"] * 3
    assert editor.stored_beat(beats[1])["t_end"] == beats[1]["t_end"] + 18


def test_a_reviewers_buttons_all_fit_the_window_while_work_waits(editor, open_editor):
    editor.submit()
    page = open_editor("reviewer").page
    expect(page.locator("#submit-card")).to_contain_text("Adjudicate")
    for control in page.locator("#submit-card button:visible").all():
        expect(control).to_be_in_viewport(ratio=0.99)


def test_returned_work_comes_back_with_the_comment_and_can_be_submitted_again(open_editor):
    editor = open_editor("newcomer")  # the queue would lead "annotator" on to other tests' drafts
    beats = editor.stored()["beats"]
    comment = "The third beat is <b>not</b> ventricular."
    editor.reclass(beats[2], "V")
    editor.submit()
    reviewer = review(open_editor, "newcomer")
    button(reviewer.page, "Return…").click()
    reviewer.page.get_by_label("What should change?").fill(comment)
    reviewer.answer("Return")
    expect(reviewer.layers).to_have_text("All layers: returned")

    open_menu(editor.page, "Queue")
    expect(editor.page.get_by_role("cell", name=comment)).to_be_visible()
    start_labelling(editor.page)
    expect(editor.page.locator("#review-notices")).to_contain_text(comment)
    editor.reclass(beats[2], "N")
    editor.submit()

    open_menu(reviewer.page, "Review")
    reviewer.page.once("dialog", lambda question: question.accept())
    button(reviewer.page, "Approve all").click()
    expect(reviewer.page.get_by_text("Nothing waits for review.")).to_be_visible()
    assert states(editor) == ["approved"] * 3


def test_what_changed_after_the_reviewer_looked_is_not_approved(editor, beats, open_editor):
    editor.submit()
    reviewer = review(open_editor)
    editor.press("ArrowUp")
    editor.wait_for_segment(0)
    editor.reclass(beats[2], "V")
    editor.submit()

    with reviewer.page.expect_response("**/approve/") as refused:
        reviewer.press("Enter")
    assert refused.value.status == 409
    expect(reviewer.page.locator("#findings")).to_contain_text("N changed to V")
    expect(reviewer.toast).to_have_attribute("data-tone", "bad")
    reviewer.press("Enter")
    expect(reviewer.layers).to_have_text("All layers: approved, locked")


def test_a_reviewer_alone_approves_in_one_step_which_locks_the_labels_until_reopened(open_editor):
    editor = open_editor("reviewer")
    beat = editor.stored()["beats"][2]
    editor.submit("Submit and approve")
    editor.press("ArrowUp")
    editor.wait_for_segment(0)
    editor.select(beat)
    editor.press("v")
    expect(editor.toast).to_have_text(
        "The beats layer of segment 1 is approved. A reviewer can reopen it under More."
    )

    editor.more("Reopen approved labels…")
    editor.page.get_by_role("checkbox", name="rhythm").uncheck()
    editor.answer("Reopen")
    expect(editor.layers).to_contain_text("rhythm: approved, locked")
    expect(editor.layers).not_to_contain_text("All layers")
    editor.reclass(beat, "V")
    assert editor.stored_beat(beat)["symbol"] == "V"


def test_an_annotator_is_offered_no_approval(editor):
    expect(button(editor.page, "Submit and next")).to_be_visible()
    expect(button(editor.page, "Submit and approve")).to_be_hidden()
    expect(editor.page.get_by_role("link", name="Review", exact=True)).to_have_count(0)


def test_a_range_is_approved_whole_and_only_what_was_on_screen_counts_as_seen(open_editor):
    editor = open_editor("reviewer")
    editor.wait_until_seen()
    button(editor.page, "Submit range…").click()
    expect(editor.page.get_by_role("dialog")).to_contain_text("On your screen: 1 of 2 segments.")
    editor.answer("Submit and approve")
    expect(editor.layers).to_have_text("All layers: approved, locked")
    assert states(editor, 0) == states(editor, 1) == ["approved"] * 3
    assert [{beat["seen"] for beat in editor.stored(index)["beats"]} for index in (0, 1)] == [{True}, {False}]

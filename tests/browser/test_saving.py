"""The saving rules, under the faults that a browser meets."""

import pytest
from playwright.sync_api import expect

from tests.browser.using import button, follow
from tests.site import sign_in

pytestmark = pytest.mark.browser

SAVES = "**/saves/"


def symbols_on_server(editor, *beats):
    """Whatever the page says."""
    held = {beat["id"]: beat["symbol"] for beat in editor.get("segments/0/")["beats"]}
    return "".join(held[beat["id"]] for beat in beats)


def test_saved_appears_only_once_the_server_has_answered(editor, beats):
    held = []
    editor.page.route(SAVES, lambda route: held.append(route))
    with editor.page.expect_request(SAVES):
        editor.reclass(beats[2], "V")
    expect(editor.save_state).to_have_text("Saving…")
    assert symbols_on_server(editor, beats[2]) == "N"

    held[0].continue_()
    expect(editor.save_state).to_have_text("✓ Saved")
    assert symbols_on_server(editor, beats[2]) == "V"


def test_edits_made_without_a_connection_are_sent_when_it_is_back(editor, beats):
    editor.page.context.set_offline(True)
    editor.reclass(beats[2], "V")
    expect(editor.save_state).to_have_text("Not saved: no connection")
    editor.reclass(beats[4], "A")
    editor.page.context.set_offline(False)
    expect(editor.save_state).to_have_text("✓ Saved")
    assert symbols_on_server(editor, beats[2], beats[4]) == "VA"


def test_unsent_edits_survive_a_reload(editor, beats):
    # A route would miss the save that the page tries as it is left.
    failing = """{
        const usual = fetch;
        window.fetch = (url, options) =>
            `${url}`.endsWith("/saves/") && !window.mended ? Promise.reject() : usual(url, options);
    }"""
    editor.page.add_init_script(failing)
    editor.page.evaluate(f"() => {failing}")
    editor.reclass(beats[2], "V")
    editor.reload()
    expect(editor.shape(beats[2])).to_have_text("V")
    expect(editor.save_state).to_have_text("Not saved: no connection")
    assert symbols_on_server(editor, beats[2]) == "N"

    editor.page.evaluate("window.mended = true")
    assert editor.stored_beat(beats[2])["symbol"] == "V"
    assert editor.page.evaluate("Object.keys(localStorage).filter((key) => key.includes('unsent'))") == []


def test_a_stale_save_keeps_the_work_of_both_devices(editor, beats, open_editor):
    other = open_editor("annotator")
    editor.page.context.set_offline(True)
    editor.reclass(beats[2], "V")
    editor.reclass(beats[4], "V")
    other.reclass(beats[4], "A")
    other.reclass(beats[6], "A")
    other.stored()

    with editor.page.expect_response(lambda response: response.status == 409):
        editor.page.context.set_offline(False)
    expect(editor.page.get_by_role("dialog").get_by_role("row")).to_have_count(
        2
    )  # the heading, and one clash
    editor.answer("Decide later")
    expect(editor.save_state).to_have_text("Not saved: needs a decision")
    editor.reload()
    expect(editor.shape(beats[4])).to_have_text("V")
    editor.answer("Keep mine")
    expect(editor.save_state).to_have_text("✓ Saved")
    assert symbols_on_server(editor, beats[2], beats[4], beats[6]) == "VVA"


def test_edits_wait_while_signed_out_and_never_become_someone_elses(study, editor, beats):
    context = editor.page.context
    context.clear_cookies()
    editor.reclass(beats[2], "V")
    expect(editor.save_state).to_have_text("Not saved: signed out")

    tab = context.new_page()
    sign_in(tab, study.url, "reviewer")
    # The second of these was sent after the sign-in, whenever the first was.
    for _ in range(2):
        editor.page.wait_for_event("response", lambda response: response.url.endswith("/saves/"))
    expect(editor.save_state).to_have_text("Not saved: signed out")
    assert symbols_on_server(editor, beats[2]) == "N"

    sign_in(tab, study.url, "annotator")
    assert editor.stored_beat(beats[2])["symbol"] == "V"


def test_an_edit_that_arrives_after_approval_is_kept_until_the_layer_is_reopened(editor, beats, open_editor):
    editor.page.context.set_offline(True)
    editor.reclass(beats[2], "V")
    reviewer = open_editor("reviewer")
    reviewer.submit("Submit and approve")
    editor.page.context.set_offline(False)
    expect(editor.page.get_by_role("alert")).to_contain_text("was approved before your edits arrived")
    expect(editor.shape(beats[2])).to_have_text("V")

    reviewer.press("ArrowUp")
    reviewer.more("Reopen approved labels…")
    reviewer.answer("Reopen")
    expect(reviewer.layers).not_to_contain_text("approved")
    button(editor.page, "Try again").click()
    assert editor.stored_beat(beats[2])["symbol"] == "V"


def test_an_edit_just_before_leaving_is_not_lost(editor, beats):
    editor.reclass(beats[2], "V")
    follow(editor.page, "Label")
    editor.page.go_back()
    editor.wait_for_segment()
    expect(editor.shape(beats[2])).to_have_text("V")
    assert editor.stored_beat(beats[2])["symbol"] == "V"

"""Nothing is lost or silently overwritten, whether an edit is of one mark or of many segments."""

import signal
import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import Error, expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.using import button
from tests.site import PASSWORD

pytestmark = pytest.mark.browser


class Single:
    """The third beat becomes V."""

    route = "**/saves/"

    def ready(self, editor, beats):
        editor.select(beats[2])

    def make(self, editor):
        editor.press("v")

    def is_stored(self, editor):
        return editor.get("segments/0/")["beats"][2]["symbol"] == "V"

    def expect_shown(self, editor):
        expect(editor.page.locator("#marks .letter.class-V").first).to_be_attached()


class Bulk:
    """AF from the third beat into the second segment."""

    route = "**/bulk/rhythm/"

    def ready(self, editor, beats):
        editor.select(beats[2])
        editor.press("[", "ArrowDown")
        editor.wait_for_segment(1)
        editor.press("ArrowRight", "]", "ArrowUp")
        editor.wait_for_segment(0)
        expect(editor.page.get_by_role("slider")).to_have_attribute("aria-busy", "false")

    def make(self, editor):
        editor.press("f")

    def is_stored(self, editor):
        painted = [
            "AF" in {span["rhythm"] for span in editor.get(f"segments/{i}/")["rhythm"]} for i in (0, 1)
        ]
        assert painted[0] == painted[1]
        return painted[0]

    def expect_shown(self, editor):
        expect(editor.page.locator("#marks .band-AF").first).to_be_attached()


@pytest.fixture(params=[Single(), Bulk()], ids=["single", "bulk"])
def edit(request, editor, beats):
    request.param.ready(editor, beats)
    return request.param


def assert_stored_once(editor, edit):
    edit.expect_shown(editor)
    expect(editor.save_state).to_have_text("✓ Saved")
    assert edit.is_stored(editor)
    assert editor.get("segments/0/history/")["count"] == 1
    assert editor.page.evaluate("Object.keys(localStorage).filter((key) => key.includes('unsent'))") == []


def test_go_offline_edit_reload_and_come_back(study, editor, edit):
    page, address = editor.page, editor.page.url.partition("?")[0]
    page.context.set_offline(True)
    # Chromium's pretended outage lets a request slip out as the page unloads.
    study.stop()
    try:
        edit.make(editor)
        expect(editor.save_state).to_have_text("Not saved: no connection")
        assert faults(page) == []
        with pytest.raises(Error, match="ERR_INTERNET_DISCONNECTED"):
            page.reload()
        page.close()
    finally:
        study.start("--no-workers")

    page.context.set_offline(False)
    assert not edit.is_stored(editor)
    tab = page.context.new_page()
    tab.goto(address)
    assert_stored_once(Editor(tab), edit)


def test_the_login_expires_in_the_middle_of_an_edit(editor, edit):
    page = editor.page
    page.context.clear_cookies()
    edit.make(editor)
    expect(editor.save_state).to_have_text("Not saved: signed out")
    assert faults(page) == []

    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Sign in as annotator").click()
    opened.value.get_by_label("Username").fill("annotator")
    opened.value.get_by_label("Password").fill(PASSWORD)
    button(opened.value, "Sign in").click()
    page.bring_to_front()
    assert_stored_once(editor, edit)

    editor.press("Control+z")
    expect(editor.toast).to_contain_text("Undid")
    expect(editor.save_state).to_have_text("✓ Saved")
    assert not edit.is_stored(editor)


@pytest.mark.parametrize("committed", [False, True], ids=["before its commit", "before its answer"])
def test_the_server_is_killed_during_a_save(study, editor, edit, committed):
    held = []
    editor.page.route(
        edit.route,
        lambda route: (
            route.fallback() if held or route.request.post_data_json.get("preview") else held.append(route)
        ),
    )
    with editor.page.expect_request(lambda request: "request_id" in (request.post_data or "")):
        edit.make(editor)
    expect(editor.save_state).to_have_text("Saving…")
    try:
        with closing(sqlite3.connect(study.data / "beatmark.sqlite3", isolation_level=None)) as database:
            if committed:
                assert held[0].fetch().ok
            else:
                # While the database is locked, the server has the save and cannot commit it.
                database.execute("BEGIN IMMEDIATE")
                with pytest.raises(Error, match="Timeout"):
                    held[0].fetch(timeout=1000)
            assert edit.is_stored(editor) == committed
            study.stop(signal.SIGKILL)
        held[0].abort("connectionreset")
        expect(editor.page.get_by_role("alert")).to_contain_text("Your edits are kept in this browser")
    finally:
        study.stop()
        study.start("--no-workers")
    assert_stored_once(editor, edit)


def second_tab(editor):
    tab = editor.page.context.new_page()
    tab.goto(editor.page.url.partition("?")[0])
    return Editor(tab)


def never_refresh(editor):
    """Keeps a tab on the labels that it has, as if the other's save came just before its own."""
    editor.page.route("**/segments/0/", lambda route: route.abort())


def test_two_tabs_keep_both_edits_and_ask_about_the_same_mark(editor, beats):
    other = second_tab(editor)
    never_refresh(editor)
    other.reclass(beats[4], "A")
    other.stored()
    editor.reclass(beats[2], "V")
    expect(editor.shape(beats[4])).to_have_text("A")
    assert [editor.stored_beat(beats[at])["symbol"] for at in (2, 4)] == ["V", "A"]

    other.reclass(beats[6], "A")
    other.stored()
    editor.reclass(beats[6], "Q")
    expect(editor.page.get_by_role("dialog")).to_contain_text("Two edits of the same mark")
    assert faults(editor.page) == []
    assert other.stored_beat(beats[6])["symbol"] == "A"
    editor.answer("Keep those saved elsewhere")
    expect(editor.shape(beats[6])).to_have_text("A")
    assert [editor.stored_beat(beats[at])["symbol"] for at in (2, 4, 6)] == ["V", "A", "A"]


def test_a_bulk_edit_that_another_tab_overtook_waits_for_a_decision(editor, beats):
    edit, page = Bulk(), editor.page
    edit.ready(editor, beats)
    page.route(edit.route, lambda route: route.abort())
    edit.make(editor)
    expect(page.get_by_role("alert")).to_contain_text("Waiting to be sent: painting AF")
    other = second_tab(editor)
    other.reclass(beats[4], "V")
    other.stored()

    page.unroute(edit.route)
    expect(editor.save_state).to_have_text("Not saved: needs a decision")
    other.page.close()
    editor.reload()
    expect(page.get_by_role("alert")).to_contain_text("The labels changed elsewhere before it arrived")
    assert not edit.is_stored(editor)
    button(page, "Apply it after all…").click()
    expect(page.get_by_role("dialog")).to_contain_text("of rhythm")
    assert faults(page) == []
    editor.answer("Apply")
    edit.expect_shown(editor)
    assert editor.stored_beat(beats[4])["symbol"] == "V"
    assert edit.is_stored(editor)

"""What guides someone who has read nothing: the next step, the terms, the manual and the unsent edits."""

import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.simulated import write_labelled
from tests.browser.using import button, drop, follow, invite, label_links, open_menu

pytestmark = pytest.mark.browser

PHONE = {"width": 390, "height": 844}


def test_the_highlighted_buttons_lead_from_an_empty_project_to_an_approved_label(page):
    open_menu(page, "Home")
    expect(page.locator("main .primary")).to_have_text("Try the sample ECG")
    page.locator("main .primary").click()
    button(page, "Skip").click()  # the tour
    editor = Editor(page)
    editor.wait_until_seen()
    editor.submit("Submit and approve")

    open_menu(page, "Home")
    expect(page.locator("#stage-label")).to_contain_text("9 segments")
    expect(page.locator("#stage-approved")).to_contain_text("10% of the labelling")
    expect(page.locator("main .primary")).to_have_text("Start labelling")
    assert faults(page) == []
    follow(page, "Make the first")
    expect(page.get_by_role("heading", level=1)).to_have_text("Releases")

    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.get_by_text("The classes in each split")).to_be_in_viewport()
    expect(button(page, "Make a release")).to_be_in_viewport(ratio=1)
    button(page, "Make a release").click()
    expect(button(page, "Download v1 as CSV")).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Release v1 is ready.")).to_be_in_viewport()
    follow(page, "Download it, or train on it")
    follow(page, "Train a model…")
    expect(button(page, "Improve the models")).to_be_in_viewport(ratio=1)
    top = page.locator("#improve").bounding_box()["y"]
    button(page, "Improve the models").click()
    expect(page.locator("#next-steps")).to_be_visible()
    assert abs(page.locator("#improve").bounding_box()["y"] - top) < 2  # the result grows downwards

    open_menu(page, "Evidence")  # nothing was corrected
    expect(page.locator('[data-chart="corrections"]')).to_contain_text("All zero so far")


def test_a_term_explains_itself_to_the_pointer_the_keyboard_and_a_tap(page):
    open_menu(page, "Settings")
    tip, term = page.get_by_role("tooltip"), page.locator(".term", has_text="built queue")
    term.hover()
    expect(tip).to_contain_text("handed out before the rest")
    page.get_by_role("heading", name="Handing out work").hover()
    expect(tip).to_have_count(0)

    box = page.get_by_label("Hand out only what is in")
    box.focus()
    page.keyboard.press("Tab")
    expect(tip).to_be_visible()
    assert [fault for fault in faults(page) if "is covered by div#definition" not in fault] == []
    page.keyboard.press("Escape")
    expect(tip).to_have_count(0)

    page.set_viewport_size(PHONE)
    term.scroll_into_view_if_needed()
    at, touch = term.evaluate("(term) => term.getClientRects()[0]"), page.context.new_cdp_session(page)
    point = {"x": at["x"] + 5, "y": at["y"] + 5}
    for kind, points in (("touchStart", [point]), ("touchEnd", [])):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(tip).to_be_in_viewport(ratio=1)
    expect(box).not_to_be_checked()


def test_the_settings_list_their_sections_and_link_to_the_manual(page):
    open_menu(page, "Settings")
    link = page.get_by_role("navigation", name="On this page").get_by_role("link", name="Retraining")
    link.click()
    expect(page.get_by_label("Retrain automatically")).to_be_in_viewport()
    expect(link).to_have_attribute("aria-current", "location")
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Manual").click()
    expect(opened.value.get_by_role("heading", name="Settings")).to_be_in_viewport()


def test_a_wide_table_is_stacked_only_while_the_screen_is_narrow(page, tmp_path):
    write_labelled(tmp_path, "first", 0, 20, "NV")
    drop(page, list(tmp_path.iterdir()))
    expect(button(page, "Import")).to_be_visible()
    page.set_viewport_size(PHONE)
    assert faults(page) == []
    button(page, "Import").click()
    expect(label_links(page)).to_be_visible()
    page.reload()  # or the end of the import may replace the list while it is scrolled
    label_links(page).scroll_into_view_if_needed()
    expect(page.locator(".small-trace img")).to_have_js_property("complete", True)
    assert page.locator(".small-trace img").evaluate("(image) => image.naturalWidth") > 0
    expect(page.locator("#recordings .stacked [data-heading=Length]")).to_have_text("20 s")
    assert faults(page) == []
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(page.get_by_role("columnheader", name="Length")).to_be_visible()

    page.set_viewport_size(PHONE)
    invite(page, "viewer")
    expect(page.locator("#invitations table")).to_be_visible()
    assert faults(page) == []


def test_the_queue_lists_edits_that_wait_in_this_browser(editor, beats):
    page = editor.page
    button(page, "Skip").click()  # the tour
    page.route("**/saves/", lambda route: route.abort())
    editor.reclass(beats[3], "V")
    expect(page.locator("#save-state")).to_contain_text("Not saved")
    page.on("dialog", lambda dialog: dialog.accept())
    open_menu(page, "Queue")
    expect(page.locator("#unsent")).to_contain_text("have not reached the server")

    page.unroute("**/saves/")
    with page.expect_response("**/saves/"):
        page.locator("#unsent").get_by_role("link").click()
    assert Editor(page).stored()["beats"][3]["symbol"] == "V"
    open_menu(page, "Queue")
    expect(page.locator("#unsent")).to_be_hidden()

"""WCAG AA and a 1366×768 window, for every page and for each menu and dialog of the editor."""

import pytest
from django.urls import URLPattern
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.simulated import write_labelled
from tests.browser.using import button, create_account, drop, follow, invite, open_menu
from webapp import urls

pytestmark = pytest.mark.browser

#: How far the page or a dialog would have to be scrolled down.
HIDDEN_PX = """() => Math.max(
  ...[document.documentElement, ...document.querySelectorAll(".question-body, [role=menu]")]
    .map((node) => node.scrollHeight - node.clientHeight))"""


def test_every_page(site, new_page, tmp_path):
    page, stranger, found = new_page(), new_page(), {}
    site.start()

    def look(name, at=page):
        found.setdefault(name, []).extend(faults(at))

    page.goto(site.setup_url)
    look("setup")
    create_account(page, site.setup_url, "admin")
    look("project-home")
    open_menu(page, "Recordings")
    look("project")
    write_labelled(tmp_path, "first", 0, 60, "NV")
    drop(page, list(tmp_path.iterdir()))
    page.get_by_label("Use .atr as").select_option("approve")
    look("project")
    button(page, "Import").click()
    expect(page.get_by_role("link", name="Label first")).to_be_visible()
    look("project")
    follow(page, "first")
    look("recording")
    follow(page, "Report")
    look("report")
    page.go_back()
    follow(page, "Open in the editor")
    Editor(page)
    look("editor")
    open_menu(page, "Home")
    look("project-home")
    open_menu(page, "Live wall")
    expect(page.get_by_text("No test is running")).to_be_visible()
    look("wall")
    follow(page, "Subjects")
    look("subjects")
    follow(page, "first")
    look("subject")
    for name in ("Queue", "Review", "Devices", "Evidence", "Jobs", "Releases"):
        open_menu(page, name)
        look(name.lower())
    button(page, "Make a release").click()
    expect(page.get_by_label("Name")).to_have_value("v2")
    look("releases")
    follow(page, "v1")
    look("release")
    open_menu(page, "Models")
    look("models")
    with page.expect_event("load"):
        page.locator("#task-ectopy tbody a").first.click()
    look("version")
    open_menu(page, "Settings")
    look("settings")
    for name, tab in (
        ("queues", "Queues"),
        ("fields", "Fields"),
        ("audit", "Audit trail"),
        ("erasure", "Erase"),
    ):
        follow(page, tab)
        look(name)
    follow(page, "Label sets")
    button(page, "Signal quality").click()
    expect(page.get_by_role("heading", name="Signal quality")).to_be_visible()
    look("label-sets")
    open_menu(page, "Models")
    follow(page, "Signal quality")
    look("set-models")
    page.goto(f"{site.url}/projects/my-project/strips/")
    look("strips")
    link = invite(page, "annotator")
    look("people")
    for name, path in (("projects", "projects/"), ("password", "account/password/"), ("account", "account/")):
        page.goto(f"{site.url}/{path}")
        look(name)
    for name, path in (("manual", ""), ("manual-page", "tutorial.md")):
        stranger.goto(f"{site.url}/manual/{path}")
        look(name, stranger)
    page.get_by_label("Token name").fill("a script")
    button(page, "Make a token").click()
    expect(page.locator("#tokens")).to_contain_text("a script")
    look("account")
    assert page.goto(f"{site.url}/projects/none/").status == 404
    look("projects")
    stranger.goto(link)
    look("invitation", stranger)
    stranger.goto(f"{site.url}/login/")
    stranger.get_by_label("Username").fill("nobody")
    stranger.get_by_label("Password").fill("wrong")
    with stranger.expect_event("load"):
        button(stranger, "Sign in").click()
    look("login", stranger)
    follow(stranger, "Forgot your password?")
    look("forgotten", stranger)
    create_account(stranger, link, "ann")
    page.goto(f"{site.url}/projects/my-project/settings/people/")
    button(page, "Password link for ann").click()
    stranger.goto(page.locator("#member-notices input").input_value())
    look("new-password", stranger)
    look("people")

    named = {each.name for each in (*urls.urlpatterns, *urls.of_project) if isinstance(each, URLPattern)}
    named -= {"trace"}  # a picture
    named -= {"grid", "sources", "differences", "errors", "compare"}  # test_models.py looks at these
    named -= {"episodes", "disclosure", "changes"}  # test_holter_day.py looks at these
    named -= {"study", "subject-readers"}  # test_qt_study.py looks at these
    live = {"test", "test-report"}  # test_devices.py looks at these
    assert found == {name: [] for name in named - {"home", "logout", "oidc", "oidc-return"} - live}


def test_every_menu_and_dialog_of_the_editor(editor, beats, open_editor):
    found = {}

    def look(name, at=editor):
        hidden_px = at.page.evaluate(HIDDEN_PX)
        found[name] = faults(at.page) + ([f"{hidden_px} px are out of sight"] if hidden_px > 1 else [])

    def open_and_look(key, at=editor):
        at.press(key)
        expect(at.page.locator("dialog[open], [role=menu]")).to_be_visible()
        look(key, at)
        at.press("Escape")
        expect(at.page.locator("#paper")).to_be_focused()

    look("the tour")
    button(editor.page, "Skip").click()
    editor.select(beats[5])
    editor.press("Delete", "a", "c", "Shift+T")
    editor.stored()
    look("edited")
    for key in (
        "?",
        "Shift+H",
        "m",
        "r",
        "d",
        "g",
        "h",
        "Enter",
        "Control+Enter",
        "Shift+F",
        "Shift+C",
        "Shift+P",
        "Shift+G",
    ):
        open_and_look(key)
    for menu in editor.page.locator("[data-menu], #more").all():
        menu.focus()
        editor.press("Enter")
        look(menu.inner_text())
        editor.press("Escape")
    editor.submit()

    page = open_editor("reviewer").page
    follow(page, "annotator", page.locator("#review-notices"))
    reviewer = Editor(page)
    look("reviewing", reviewer)
    open_and_look("Shift+R", reviewer)
    reviewer.press("Control+Enter")
    reviewer.answer("Approve")
    expect(reviewer.layers).to_contain_text("approved")
    look("approved", reviewer)
    open_and_look("Shift+O", reviewer)
    assert {name: problems for name, problems in found.items() if problems} == {}

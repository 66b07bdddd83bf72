"""What a person does on the ordinary pages."""

import base64
import re

from playwright.sync_api import expect

from tests.site import PASSWORD

#: The pages whose names are not in the top bar, by the group that they are under.
MENU_GROUPS = {
    "Recordings": ("Subjects", "Devices", "Live wall"),
    "Label": ("Queue", "Strips"),
    "Review": ("Evidence", "QT study"),
    "Settings": ("People", "Queues", "Label sets", "Fields", "Jobs", "Audit trail", "Erase"),
}

DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files) {
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))], name));
  }
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector(".dropzone").dispatchEvent(drop);
}"""


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def follow(page, name, scope=None):
    """Click a link, and wait until the new page's scripts have run."""
    with page.expect_event("load"):
        (scope or page).get_by_role("link", name=name, exact=True).click()


def start_labelling(page):
    open_menu(page, "Queue")
    with page.expect_event("load"):
        button(page, "Start labelling").click()


def open_menu(page, name):
    """Open a page by its name in the menu, or in the row under the menu."""
    group = next((group for group, pages in MENU_GROUPS.items() if name in pages), name)
    follow(page, group, page.get_by_role("navigation", name="Main"))
    if name not in (group, "Queue"):
        follow(page, name, page.get_by_role("navigation", name="Section"))


def create_account(page, link, username):
    """Through the set-up link or an invitation."""
    page.goto(link)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)
    with page.expect_event("load"):
        page.get_by_role("button", name="Create account").click()
    expect(page.get_by_title("Your account")).to_have_text(username)


def invite(page, role):
    open_menu(page, "People")
    page.get_by_label("Invite someone as").select_option(role)
    button(page, "Make an invitation link").click()
    return page.get_by_label("link", exact=True).input_value()


def make_release(page):
    open_menu(page, "Releases")
    button(page, "Make a release").click()
    expect(page.get_by_label("Name")).to_have_value("v2")


def sign_out(page):
    with page.expect_event("load"):
        page.get_by_title("Your account").click()
    with page.expect_event("load"):
        button(page, "Sign out").click()


def label_links(page):
    """The link that each analysed recording has in the list."""
    return page.locator("#recordings").get_by_role("link", name=re.compile("^Label "))


def dropzone(page):
    """On the list of recordings, which is opened if another page is showing."""
    if not page.locator(".dropzone").count():
        open_menu(page, "Recordings")
    return page.locator(".dropzone")


def drop(page, paths):
    dropzone(page)
    page.evaluate(DROP, [[path.name, base64.b64encode(path.read_bytes()).decode()] for path in paths])


def drop_folder(page, folder):
    """Through the browser's own input, since a script cannot put a folder in a drop."""
    box = dropzone(page).bounding_box()
    drag = {"x": box["x"] + 20, "y": box["y"] + 20}
    drag["data"] = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
    browser = page.context.new_cdp_session(page)
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, **drag})


def download(page, control, folder):
    with page.expect_download() as started:
        control.click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def start_a_test(page, code, device="<i>Patch"):
    """And give its device's key."""
    page.on("dialog", lambda dialog: dialog.accept())
    open_menu(page, "Subjects")
    page.get_by_label("Study code").fill(code)
    button(page, "Add").click()
    expect(page.get_by_role("link", name=code)).to_be_visible()
    open_menu(page, "Devices")
    page.get_by_label("Name").fill(device)
    button(page, "Register a device").click()
    expect(page.locator("#free")).to_contain_text(device)
    page.get_by_label("Subject", exact=True).fill(code)
    button(page, "Start a test").click()
    expect(page.locator("#running")).to_contain_text(code)
    return page.get_by_label("key", exact=True).input_value()

from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
import requests
from playwright.sync_api import expect, sync_playwright

from tests.browser.editing import Editor
from tests.browser.simulated import write_proposed
from tests.browser.using import button, create_account, open_menu
from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium, require, sign_in

TIMEOUT_MS = 60_000
STUDY_RECORDINGS = 110


@pytest.fixture(scope="package")
def browser():
    """Playwright keeps an event loop running, so it ends before tests that use Django's database begin."""
    require(find_chromium(), NO_CHROMIUM)
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def new_page(browser):
    """Opens a page in a browser profile of its own.

    An error in any page's script fails the test, as does a request to another host.
    """
    contexts, errors = [], []

    def check_host(request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", None):
            errors.append(f"asked another host for {request.url}")

    def check_policy(message):
        # axe-core comes through the debugger, so it has no address, and it writes styles of its own.
        if "Content Security Policy" in message.text and message.location["url"]:
            errors.append(f"{message.location}: {message.text}")

    def open_page():
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(TIMEOUT_MS)
        context.on("weberror", lambda event: errors.append(str(event.error)))
        context.on("request", check_host)
        context.on("console", check_policy)
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@contextmanager
def checked_site(folder, **options):
    site = Site(folder, **options)
    if not options:  # an installed program has to find its own migrations
        site.migrated()
    try:
        yield site
    finally:
        site.stop()
    assert not site.log.exists() or "traceback" not in site.log.read_text().lower(), site.log.read_text()


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """An empty site, not yet started: import records and add users, then call `start()`."""
    with checked_site(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture(scope="module")
def admin_cookies(site, browser):
    site.start()
    with browser.new_context() as context:
        create_account(context.new_page(), site.setup_url, "admin")
        return context.cookies()


@pytest.fixture
def page(site, admin_cookies, new_page, request):
    """The admin's page, on the recordings of a new project."""
    page = new_page()
    page.context.add_cookies(admin_cookies)
    page.goto(f"{site.url}/projects/")
    page.get_by_label("New project").fill(request.node.name[5:45])
    with page.expect_event("load"):
        button(page, "Create project").click()
    open_menu(page, "Recordings")
    return page


@pytest.fixture(scope="package")
def study(browser, tmp_path_factory):
    """A running site with many one-minute recordings, so that each test can have an untouched one."""
    records = tmp_path_factory.mktemp("records")
    for number in range(STUDY_RECORDINGS):
        write_proposed(records, f"r{number}", variant=number)
    with checked_site(tmp_path_factory.mktemp("study")) as site:
        site.run("import", records, "--project", "study", "--proposal", "pu0")
        site.tokens = site.add_users(
            "study", annotator="annotator", reviewer="reviewer", newcomer="annotator"
        )
        site.untouched, site.cookies = iter(range(1, STUDY_RECORDINGS + 1)), {}
        yield site.start("--no-workers")


@pytest.fixture
def open_editor(study, new_page):
    """Opens this test's own recording, as "annotator" or "reviewer", each time in a new profile."""
    recording = next(study.untouched)

    def open_as(username):
        page = new_page()
        if username not in study.cookies:
            sign_in(page, study.url, username)
            study.cookies[username] = page.context.cookies()
        page.context.add_cookies(study.cookies[username])
        page.goto(f"{study.url}/projects/study/recordings/{recording}/editor/")
        return Editor(page)

    yield open_as
    approve_what_waits(study)


def approve_what_waits(study):
    """Otherwise a later test's reviewer would be led on to it."""
    project = f"{study.url}/api/v1/projects/study/"
    with requests.Session() as http:
        http.trust_env, http.headers["Authorization"] = False, f"Token {study.tokens['reviewer']}"
        for waiting in http.get(f"{project}reviews/").json()["results"]:
            whole = {"first": 0, "stop": 2, "author": waiting["author"]["id"]}
            http.post(f"{project}recordings/{waiting['recording']}/approve/", json=whole).raise_for_status()


@pytest.fixture
def editor(open_editor):
    return open_editor("annotator")


@pytest.fixture
def beats(editor):
    """The first segment's beats, as proposed."""
    return editor.stored()["beats"]

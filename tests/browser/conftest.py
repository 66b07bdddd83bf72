import os

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium

TIMEOUT_MS = 60_000


@pytest.fixture(scope="package")
def browser():
    """Playwright keeps an event loop running, so it ends before tests that use Django's database begin."""
    if not find_chromium():
        (pytest.fail if os.environ.get("BEATMARK_NO_SKIPS") else pytest.skip)(NO_CHROMIUM)
    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        yield launch_chromium(playwright)


@pytest.fixture
def new_page(browser):
    """Opens a page in a browser profile of its own. An error in any page's script fails the test."""
    contexts, errors = [], []

    def open_page():
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(TIMEOUT_MS)
        context.on("weberror", lambda event: errors.append(str(event.error)))
        context.on(
            "console", lambda m: errors.append(m.text) if "Content Security Policy" in m.text else None
        )
        contexts.append(context)
        return context.new_page()

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    """An empty site, not yet started: import records and add users, then call `start()`."""
    site = Site(tmp_path_factory.mktemp("site"))
    yield site
    site.stop()
    assert not site.log.exists() or "Traceback" not in site.log.read_text(), site.log.read_text()

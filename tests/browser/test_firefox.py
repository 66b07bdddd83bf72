"""The editor in Firefox, through WebDriver. Every other browser test uses Chromium."""

import os
import shutil
import sys
from pathlib import Path

import pytest
import requests
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from tests.browser.editing import selector_of
from tests.site import PASSWORD, require

pytestmark = pytest.mark.browser

TIMEOUT_S = 60
TOOLS = Path(sys.prefix) / "tools" / "bin"


@pytest.fixture
def firefox(monkeypatch):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    driver = shutil.which("geckodriver", path=f"{TOOLS}{os.pathsep}{os.environ['PATH']}")
    require(program and driver, "needs Firefox and geckodriver: see docs/developing.md")
    # Given both programs, Selenium has nothing to download. These forbid it, and its statistics, anyway.
    monkeypatch.setenv("SE_OFFLINE", "true")
    monkeypatch.setenv("SE_AVOID_STATS", "true")
    monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("-headless")
    # The site is reached by its number, so Firefox has no reason to look up any name.
    options.set_preference("network.dns.disabled", True)
    options.set_preference("network.proxy.type", 0)
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        browser.set_window_size(1366, 860)
        browser.implicitly_wait(TIMEOUT_S)
        yield browser


def test_beats_are_edited_by_key_and_pointer_saved_and_submitted(study, open_editor, firefox):
    def find(selector):
        return firefox.find_element(By.CSS_SELECTOR, selector)

    def press(*keys):
        ActionChains(firefox).send_keys(*keys).perform()

    def centre(beat, mark):
        box = find(selector_of(beat, mark)).rect
        return round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)

    def drag(start, end):
        chain = ActionChains(firefox)
        chain.w3c_actions.pointer_action.move_to_location(*start).pointer_down()
        chain.w3c_actions.pointer_action.move_to_location(*end).pointer_up()
        chain.perform()

    def stored():
        with requests.Session() as http:
            http.trust_env, http.headers["Authorization"] = False, f"Token {study.tokens['annotator']}"
            return http.get(f"{study.url}/api/v1{path}segments/0/").json()

    path = f"/projects/study/recordings/{next(study.untouched)}/"
    before = stored()["beats"]
    firefox.get(f"{study.url}{path}editor/")
    find("[name=username]").send_keys("annotator")
    find("[name=password]").send_keys(PASSWORD, Keys.ENTER)
    find('#paper[data-segment="0"] #trace .js-line')
    firefox.execute_script(
        "window.errors = []; for (const type of ['error', 'unhandledrejection', 'securitypolicyviolation'])"
        " addEventListener(type, (event) => errors.push(`${type}: ${event.message ?? event.reason}`))"
    )

    press(Keys.ARROW_RIGHT, Keys.ARROW_RIGHT, "v")
    find(f"{selector_of(before[2], 'sample')}.class-V")
    x, y = centre(before[4], "t_end")
    pixels_per_sample = (centre(before[4], "sample")[0] - centre(before[0], "sample")[0]) / (
        before[4]["sample"] - before[0]["sample"]
    )
    drag((x, y), (x + 6, y))
    find(f"{selector_of(before[4], 't_end')}.edited")
    find('#save-state[data-status="saved"]')
    after = stored()["beats"]
    assert [beat["symbol"] for beat in after[:4]] == ["N", "N", "V", "N"]
    assert after[4]["t_end"] - before[4]["t_end"] == pytest.approx(6 / pixels_per_sample, abs=2)

    press(Keys.ENTER)
    if find('dialog[open], #paper[data-segment="1"]').tag_name == "dialog":
        find("dialog .primary").click()
    WebDriverWait(firefox, TIMEOUT_S).until(lambda _: find("#position").text == "segment 2 of 2")
    assert [layer["state"] for layer in stored()["layers"].values()] == ["submitted"] * 3
    assert firefox.execute_script("return errors") == []

"""A device's test from the pages, played by the simulator through a crash of the site."""

import signal
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.accessible import faults
from tests.browser.using import button, follow, open_menu
from tests.inference.formats import written
from tests.site import ROOT

pytestmark = pytest.mark.browser


def test_a_played_file_survives_a_crash_and_becomes_a_recording(site, page, tmp_path):
    microvolts = written.beating(250, 50)
    record = written.edf(tmp_path / "r.edf", microvolts, 250)
    page.on("dialog", lambda dialog: dialog.accept())
    open_menu(page, "Devices")
    follow(page, "Subjects")
    page.get_by_label("Study code").fill("<b>S1")
    button(page, "Add").click()
    expect(page.get_by_role("link", name="<b>S1")).to_be_visible()
    follow(page, "Devices and tests")
    page.get_by_label("Name").fill("Patch")
    button(page, "Register a device").click()
    key = page.get_by_label("key", exact=True).input_value()

    command = [sys.executable, ROOT / "manage.py", "simulate-device", record, "--url", site.url, "--key", key]
    device = subprocess.Popen(
        [*command, "--speed", "5", "--patience", "60"], stdout=subprocess.PIPE, text=True
    )
    try:
        expect(page.locator("#free")).to_contain_text("Patch")
        page.get_by_label("Subject", exact=True).fill("<b>S1")
        button(page, "Start a test").click()
        expect(page.locator("#running")).to_contain_text("at 250 Hz")
        site.stop(signal.SIGKILL)
        site.start()
        assert device.communicate(timeout=90)[0] == "Sent 50 s of ECG.\n"
    finally:
        device.kill()

    expect(page.locator("#running")).to_contain_text("50 s at 250 Hz")
    button(page, "Stop the test of <b>S1").click()
    expect(page.get_by_role("link", name="_b_S1-test-1")).to_be_visible()
    assert faults(page) == []
    root = page.url.removesuffix("devices/").replace("/projects/", "/api/v1/projects/")
    stored = page.request.get(f"{root}recordings/1/signal/?stop=99999").json()["values"]
    assert np.rint(1000 * np.array(stored)).tolist() == microvolts.tolist()

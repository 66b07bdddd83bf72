"""Devices' tests from the pages: played by the simulator, watched, and carried through crashes."""

import random
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import requests
import wfdb
from playwright.sync_api import expect

from inference.formats import open_source
from tests.browser.accessible import faults
from tests.browser.editing import Editor
from tests.browser.using import button, follow, start_a_test
from tests.inference.formats import written
from tests.site import ROOT
from webapp.commands.simulate_device import chunks_of

pytestmark = pytest.mark.browser


@contextmanager
def simulator(site, record, key, speed):
    command = [sys.executable, ROOT / "manage.py", "simulate-device", record, "--url", site.url, "--key", key]
    with subprocess.Popen(
        [*command, "--speed", str(speed), "--patience", "60"], stdout=subprocess.PIPE, text=True
    ) as device:
        try:
            yield device
        finally:
            device.kill()


def stored_values(page, recording_url):
    api = re.sub(
        "/projects/", "/api/v1/projects/", page.evaluate("url => new URL(url, location).href", recording_url)
    )
    return np.array(page.request.get(f"{api}signal/?stop=99999").json()["values"])


def test_af_is_seen_live_and_a_correction_reaches_the_report(site, page, databases):
    key = start_a_test(page, "<b>S1")
    follow(page, "Live wall")
    rhythm = page.locator('[data-part="rhythm"]')
    with simulator(site, databases / "mitdb" / "202.hea", key, 120) as device:
        expect(rhythm).to_have_text("Sinus")
        expect(page.locator(".tile h2")).to_have_text("<b>S1 <i>Patch")
        follow(page, "<b>S1")
        expect(page.get_by_text("a research tool, not an alarm system")).to_be_visible()
        expect(rhythm).to_have_text("AF")
        expect(page.locator("#rows .band.AF").first).to_be_attached()
        assert device.wait(90) == 0
    assert faults(page) == []

    page.get_by_label("Kind of event").select_option("AF onset")
    page.wait_for_url("**/?kind=af_onset")
    with page.expect_event("load"):
        page.get_by_role("link", name="AF onset").last.click()
    marks = wfdb.rdann(str(databases / "mitdb" / "202"), "atr")
    onset_s = next(at / 360 for at, note in zip(marks.sample, marks.aux_note, strict=True) if "AFIB" in note)
    assert float(page.url.rpartition("=")[2]) == pytest.approx(onset_s, abs=15)
    expect(page.locator("#rows .beat").first).to_be_attached()
    expect(page.get_by_text("read-only")).to_be_visible()

    follow(page, "Report so far")
    assert faults(page) == []
    page.go_back()
    follow(page, "Back to live")
    button(page, "Stop the test of <b>S1").click()
    expect(page.get_by_role("link", name="Open in the editor")).to_be_visible()
    expect(page.get_by_role("link", name="AF onset").first).to_have_attribute("href", re.compile("/editor/"))
    report = page.get_by_role("link", name="Report", exact=True).evaluate("link => link.href")
    figures = report.replace("/projects/", "/api/v1/projects/")
    while not page.request.get(figures).json()["beats"]:
        time.sleep(0.3)
    before = page.request.get(figures).json()["classes"]["V"]
    follow(page, "Open in the editor")
    editor = Editor(page)
    later = datetime.strptime(page.locator(".band-time").first.text_content(), "00:00:00 (%X)") + timedelta(
        minutes=5
    )
    editor.press("g")
    page.get_by_label("Time from the start").fill(f"2026-03-01 {later:%X}")
    editor.press("Enter")
    expect(page.locator("#beat-time")).to_have_text(re.compile("00:(04:5[89]|05:0[01])"))
    editor.press("Home")
    expect(page.locator("#beat-time")).to_contain_text("00:00:0")
    editor.reclass(next(beat for beat in editor.stored()["beats"][2:] if beat["symbol"] == "N"), "V")
    editor.stored()
    page.goto(report)
    expect(page.locator("#beats .facts")).to_contain_text(f"Ventricular (V){before + 1} (")


def test_the_simulator_and_the_live_page_carry_on_after_a_crash(site, page, tmp_path):
    microvolts = written.beating(250, 50)
    key = start_a_test(page, "S2")
    follow(page, "Watch S2")
    with simulator(site, written.edf(tmp_path / "r.edf", microvolts, 250), key, 8) as device:
        expect(page.locator("#rows .trace").first).to_be_attached()
        site.stop(signal.SIGKILL)
        expect(page.get_by_text("The connection is lost")).to_be_visible()
        site.start()
        assert device.communicate(timeout=90)[0] == "Sent 50 s of ECG.\n"
    expect(page.locator('[data-part="received"]')).to_have_text("50 s")
    expect(page.locator('#rows .beat[data-at^="47."]').first).to_be_attached()
    expect(page.get_by_text("The connection is lost")).to_be_hidden()
    button(page, "Stop the test of S2").click()
    stored = stored_values(page, page.get_by_role("link", name="S2-test-").get_attribute("href"))
    assert np.rint(1000 * stored).tolist() == microvolts.tolist()


def test_the_simulator_says_how_far_it_got_when_the_test_is_stopped(site, page, databases):
    key = start_a_test(page, "S4")
    with simulator(site, databases / "mitdb" / "100.hea", key, 5) as device:
        expect(page.locator("#running")).to_contain_text("at 360 Hz")
        button(page, "Stop the test of S4").click()
        said = re.fullmatch(
            r"Sent (\d+) s of MLII. The test was stopped.\n", device.communicate(timeout=60)[0]
        )
    expect(page.locator("#stopped tr", has_text="S4")).to_contain_text(f"{said[1]} s at 360 Hz")


def test_chunks_shuffled_and_repeated_through_a_killed_server_are_the_files_samples(site, page, databases):
    key, record = start_a_test(page, "S3"), databases / "mitdb" / "100"
    bodies = list(chunks_of(open_source(record.with_suffix(".hea")).lead(), datetime.now(UTC), 3))[:60]
    bodies += bodies[::3]
    random.Random(0).shuffle(bodies)
    acknowledged = []

    def send(body):
        """Until it is acknowledged, and never afterwards."""
        with requests.Session() as http:
            http.trust_env, http.headers["Authorization"] = False, f"Device {key}"
            for _ in range(300):
                with suppress(requests.RequestException):
                    if http.post(f"{site.url}/api/v1/device/chunks/", json=body, timeout=30).ok:
                        return acknowledged.append(body)
                time.sleep(0.2)

    with ThreadPoolExecutor(4) as device:
        sending = device.map(send, bodies)
        while len(acknowledged) < 30:
            time.sleep(0.005)
        site.stop(signal.SIGKILL)
        before_the_crash = len(acknowledged)
        site.start()
        list(sending)
    assert before_the_crash < len(acknowledged) == 80
    button(page, "Stop the test of S3").click()
    stored = stored_values(page, page.get_by_role("link", name="S3-test-").get_attribute("href"))
    assert stored == pytest.approx(wfdb.rdrecord(record, sampto=180 * 360).p_signal[:, 0], abs=1e-6)

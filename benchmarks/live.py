"""Many devices streaming in real time, with the wall and one test's page open in Chromium.

    .venv/bin/python benchmarks/live.py [--json] [--devices 50] [--minutes 10]

It starts a site of its own, with the embedded defaults unless DATABASE_URL and REDIS_URL are set. Each
device plays the five minutes of MIT-BIH record 208 that come with the sleepecg package, in a loop and
from a place of its own. A beat's lag runs from the moment of its R to the painting of its letter, less
the models' own delay. So it includes the wait for its chunk to fill. The baseline is one device alone.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, datetime
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import requests
import soxr
from numpy.typing import NDArray
from playwright.sync_api import Browser, sync_playwright

from inference.live.blocks import delay_s
from inference.versions import default_live_versions
from tests import records
from tests.site import NO_CHROMIUM, Site, find_chromium, launch_chromium, sign_in

FS = 250
BASELINE_S = 30
SCRIPT = Path(__file__).parent / "in_browser" / "live.js"
#: The wall's window is large enough to paint fifty tiles.
WINDOWS = {"wall": (2560, 1440), "page": (1366, 768)}


def session(authorization: str) -> requests.Session:
    http = requests.Session()
    http.trust_env, http.headers["Authorization"] = False, authorization
    return http


@dataclass
class Device:
    test: int
    key: str
    microvolts: NDArray[np.int64]
    began: float = 0.0

    def play(self, url: str) -> list[float]:
        """Send each second as it ends, without retries. Return the seconds that each accepted chunk took."""
        took = []
        headers = {"Authorization": f"Device {self.key}", "Content-Type": "application/json"}
        # The requests library would take a tenth of a core from the site.
        with closing(HTTPConnection(urlsplit(url).netloc, timeout=30)) as http:
            for second, samples in enumerate(self.microvolts.reshape(-1, FS)):
                time.sleep(max(self.began + second + 1 - time.time(), 0))
                start, sent = datetime.fromtimestamp(self.began + second, UTC).isoformat(), time.monotonic()
                body = {"start": start, "fs": FS, "unit": "uV", "samples": samples.tolist()}
                try:
                    http.request("POST", "/api/v1/device/chunks/", json.dumps(body).encode(), headers)
                    if "stored" in json.load(http.getresponse()):
                        took.append(time.monotonic() - sent)
                except (OSError, HTTPException):
                    http.close()
        return took

    def chunks_lost(self, staff: requests.Session, api: str) -> int:
        """Count the chunks whose samples, when read back, differ from what was sent."""
        address = f"{api}tests/{self.test}/samples/"
        values: list[float | None] = []
        while address:
            page = staff.get(address, timeout=60).json()
            address, values = page["next"], values + page["samples"]
        stored = np.full(len(self.microvolts), np.nan)
        stored[: len(values)] = np.rint(1000 * np.array(values, float))
        return int((stored != self.microvolts).reshape(-1, FS).any(axis=1).sum())


def enrol(staff: requests.Session, api: str, count: int, seconds: int) -> list[Device]:
    ecg = np.rint(soxr.resample(5.0 * records.real_ecg(), records.FS, FS)).astype(np.int64)
    devices = []
    for number in range(count):
        name = f"P-{number + 1:03}"
        staff.post(f"{api}subjects/", json={"code": name}).raise_for_status()
        device = staff.post(f"{api}devices/", json={"name": f"Patch {number + 1}"}).json()
        test = staff.post(f"{api}tests/", json={"device": device["id"], "subject": name}).json()
        microvolts = np.resize(np.roll(ecg, -number * len(ecg) // count), seconds * FS)
        devices.append(Device(test["id"], device["key"], microvolts))
    return devices


def memory_mb(site: Site) -> float:
    """Return the resident memory of the web process and its workers."""
    pid = site.process.pid
    children = [
        child for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()
    ]
    pages = sum(int(Path(f"/proc/{each}/statm").read_text().split()[1]) for each in (pid, *children))
    return round(pages * os.sysconf("SC_PAGE_SIZE") / 2**20)


def p95(values: Any) -> float:
    return round(float(np.percentile(values, 95)), 3)


def measure(site: Site, browser: Browser, slug: str, count: int, seconds: int) -> dict[str, Any]:
    api = f"{site.url}/api/v1/projects/{slug}/"
    staff = session(f"Token {site.add_users(slug, nurse='reviewer')['nurse']}")
    devices, pages = enrol(staff, api, count, seconds), {}
    for name, path in (("wall", "wall/"), ("page", f"tests/{devices[-1].test}/")):
        context = browser.new_context(viewport={"width": WINDOWS[name][0], "height": WINDOWS[name][1]})
        context.add_init_script(path=SCRIPT)
        pages[name] = context.new_page()
        sign_in(pages[name], site.url, "nurse")
        pages[name].goto(f"{site.url}/projects/{slug}/{path}")

    start = round(time.time()) + 2
    for number, device in enumerate(devices):
        device.began = start + round(number / count, 3)
    with ThreadPoolExecutor(count) as pool:
        playing = pool.map(lambda device: device.play(site.url), devices)
        time.sleep(seconds / 5)
        memory = [memory_mb(site)]
        took = np.concatenate(list(playing))
    time.sleep(5)
    memory.append(memory_mb(site))

    began, delay = {device.test: device.began for device in devices}, delay_s(default_live_versions())
    lags = {
        name: np.array([(at, when - began[test] - at - delay) for test, at, when in page.evaluate("painted")])
        for name, page in pages.items()
    }
    for page in pages.values():
        page.context.close()
    at, lag = lags["wall"].T
    by_minute = [p95(lag[at // 60 == minute]) for minute in range(-(-seconds // 60))]
    return {
        "devices": count,
        "seconds": seconds,
        "chunks_lost": sum(device.chunks_lost(staff, api) for device in devices),
        "chunk_answer_p95_s": p95(took),
        "model_delay_s": delay,
        "label_lag_p95_s": max(p95(each[:, 1]) for each in lags.values()),
        **{f"{name}_lag_p95_s": p95(each[:, 1]) for name, each in lags.items()},
        "lag_p95_by_minute_s": by_minute,
        "lag_growth_s": round(by_minute[-1] - by_minute[0], 3),
        "beats_labelled": sum(
            staff.get(f"{api}tests/{each.test}/report/").json()["beats"] for each in devices
        ),
        "beats_painted": len(lag),
        "memory_mb": memory,  # a fifth of the way in, and at the end
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--devices", type=int, default=50)
    parser.add_argument("--minutes", type=int, default=10)
    args = parser.parse_args()
    if not find_chromium():
        sys.exit(f"This {NO_CHROMIUM}.")
    services = {name: os.environ[name] for name in ("DATABASE_URL", "REDIS_URL") if name in os.environ}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        site, browser = Site(folder, services).start(), launch_chromium(playwright)
        try:
            alone = measure(site, browser, "alone", 1, BASELINE_S)
            figures = measure(site, browser, "many", args.devices, 60 * args.minutes)
        finally:
            site.stop()
    figures["one_device_lag_p95_s"] = alone["label_lag_p95_s"]
    lines = (f"{name:24}{value}" for name, value in figures.items())
    print(json.dumps(figures, indent=1) if args.json else "\n".join(lines))


if __name__ == "__main__":
    main()

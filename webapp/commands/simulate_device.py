"""Play a file to a site as a device would, with retries."""

import argparse
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import requests

from inference.errors import InputError
from inference.formats import Lead, Limits
from webapp.commands.inspect import only_record, open_lead, reading_arguments
from webapp.commands.progress_bar import progress_bar

#: A fast play sends longer chunks, up to a minute each, rather than more of them.
CHUNKS_PER_SECOND, LONGEST_S = 5, 60
TIMEOUT_S, LONGEST_PAUSE_S = 30, 5


class TestStopped(Exception):
    """Staff stopped the test before the file ended."""


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, or a zip or folder with one")
    parser.add_argument("--url", required=True, help="the site's address")
    parser.add_argument("--key", required=True, help="the device's key")
    parser.add_argument("--speed", type=float, default=1, metavar="X", help="times real time (default: 1)")
    parser.add_argument(
        "--patience",
        type=float,
        default=600,
        metavar="S",
        help="how long to wait for a test to start, or for the site to come back (default: 600)",
    )
    reading_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if not args.speed > 0:
        raise InputError("Give a speed above 0, such as 1 or 60.")
    limits = Limits.from_environment()
    with tempfile.TemporaryDirectory(prefix="beatmark-") as scratch, requests.Session() as session:
        source, lead = open_lead(only_record(args.file, Path(scratch), limits), args, limits)
        if not lead.calibrated:
            raise InputError(f"{lead.name} of {source.name} is not calibrated. Give its unit with --unit.")
        site = Site(session, args.url, args.key, args.patience)
        sent_s = _play(site, lead, args.speed)
        print(f"Sent {sent_s:,.0f} s of {lead.name}." + " The test was stopped." * (sent_s < lead.seconds))


def chunks_of(lead: Lead, start: datetime, seconds: float) -> Iterator[dict[str, Any]]:
    size = round(seconds * lead.fs)
    for first in range(0, lead.length, size):
        millivolts = lead.values_of(lead.read(first, first + size)).round(6)
        yield {
            "start": (start + timedelta(seconds=first / lead.fs)).isoformat(),
            "fs": lead.fs,
            "unit": "mV",
            "samples": [None if math.isnan(value) else value for value in millivolts.tolist()],
        }


class Site:
    """Beatmark, as a device sees it."""

    def __init__(self, session: requests.Session, url: str, key: str, timeout_s: float) -> None:
        if not (key.isascii() and key.isalnum()):
            raise InputError("That is no device's key. Copy it again, or give the device a new one.")
        if not url.startswith(("http://", "https://")):
            raise InputError("Give the site's address with http:// or https:// before it.")
        self.session, self.url, self.timeout_s = session, url.rstrip("/"), timeout_s
        session.headers["Authorization"] = f"Device {key}"

    def orders(self) -> dict[str, Any]:
        """Wait until a test is running, and return the device's orders."""
        give_up = time.monotonic() + self.timeout_s
        if not (orders := self.ask("GET", ""))["recording"]:
            print("Waiting for a test to be started on this device.", file=sys.stderr)
        while not orders["recording"]:
            if time.monotonic() > give_up:
                raise InputError("No test was started on this device. Start one under Devices.")
            time.sleep(1)
            orders = self.ask("GET", "")
        return orders

    def ask(self, method: str, route: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
        give_up, pause_s = time.monotonic() + self.timeout_s, 0.25
        while (answer := self._attempt(method, route, body)) is None:
            if time.monotonic() > give_up:
                raise InputError(f"{self.url} has not answered for {self.timeout_s:g} s. Is it running?")
            time.sleep(pause_s)
            pause_s = min(2 * pause_s, LONGEST_PAUSE_S)
        if not answer.headers.get("Content-Type", "").startswith("application/json"):
            raise InputError(f"{self.url} is not the address of a Beatmark site.")
        reply = answer.json()
        if reply.get("code") == "test_stopped":
            raise TestStopped
        if not answer.ok:
            raise InputError(reply["detail"])
        return reply

    def _attempt(self, method: str, route: str, body: dict[str, Any] | None) -> requests.Response | None:
        """Send one request. Return None if it failed in a way that a retry may fix."""
        address = f"{self.url}/api/v1/device/{route}"
        try:
            answer = self.session.request(
                method, address, json=body, timeout=TIMEOUT_S, allow_redirects=False
            )
        except requests.exceptions.SSLError:
            raise InputError(f"No secure connection could be made to {self.url}.") from None
        except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError):
            return None
        return None if answer.status_code == 429 or answer.status_code >= 500 else answer


def _play(site: Site, lead: Lead, speed: float) -> float:
    """Send the lead, and return how many seconds were sent before it ended or the test was stopped."""
    orders, start = site.orders(), datetime.now(UTC)
    if orders["until"]:  # an earlier play may have run ahead of the clock
        start = max(start, datetime.fromisoformat(orders["until"]))
    seconds, began = math.ceil(min(speed / CHUNKS_PER_SECOND, LONGEST_S)), time.monotonic()
    with progress_bar() as progress:
        for number, chunk in enumerate(chunks_of(lead, start, seconds), 1):
            played_s = min(number * seconds, lead.seconds)
            time.sleep(max(began + played_s / speed - time.monotonic(), 0))
            try:
                site.ask("POST", "chunks/", chunk | {"test": orders["test"]})
            except TestStopped:
                return (number - 1) * seconds
            progress(played_s / lead.seconds)
    return lead.seconds

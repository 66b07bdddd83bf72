"""A device, as the tests of the API play one."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from django.test import Client

from labeling.models import LiveTest
from tests.inference.formats.written import beating
from tests.study import work

FS, MICROVOLTS = 250, beating(250, 130).astype(float)
START = datetime(2026, 3, 1, 23, 59, 30, tzinfo=UTC)


class Patch:
    """A device with a running test."""

    def __init__(self, staff, settings):
        settings.LIMITS = replace(settings.LIMITS, max_device_requests=10_000)
        self.staff = staff
        staff.post("subjects/", {"code": "S 1"}, 201)
        self.device = staff.post("devices/", {"name": "Patch"}, 201)
        self.client = Client(
            headers={"Authorization": f"Device {self.device['key']}"}, enforce_csrf_checks=True
        )
        self.start()

    def start(self, status=201):
        self.test = self.staff.post("tests/", {"device": self.device["id"], "subject": "S 1"}, status).get(
            "id"
        )

    def chunk(self, first, stop):
        start = (START + timedelta(seconds=first / FS)).isoformat()
        return {"start": start, "fs": FS, "unit": "uV", "samples": MICROVOLTS[first:stop].tolist()}

    def send(self, body):
        return self.client.post("/api/v1/device/chunks/", json.dumps(body), "application/json")

    def post(self, first, stop, **changes):
        answer = self.send(self.chunk(first, stop) | changes)
        return answer.status_code, answer.json().get("code", answer.json().get("stored"))

    def stop(self):
        self.staff.post(f"tests/{self.test}/stop/")
        work()
        return LiveTest.objects.get(pk=self.test).recording

    def raw(self, query=""):
        """In microvolts, a list for each page."""
        address, pages = self.staff.url(f"tests/{self.test}/samples/{query}"), []
        while address:
            page = self.staff.answer(self.staff.client.get(address), 200)
            pages.append(np.rint(1000 * np.array(page["samples"], float)))
            address = page["next"]
        return pages

"""Subjects, devices and their tests, as staff and a device use them."""

import json
from dataclasses import replace
from datetime import time, timedelta

import numpy as np
import pytest
from django.db import transaction
from django.test import Client
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from labeling.jobs import lifecycle
from labeling.models import Chunk, Job, LiveTest
from labeling.recordings import recordings
from labeling.storage import files
from tests import depth
from tests.webapp.api.patch import FS, MICROVOLTS, START, Patch
from tests.webapp.api.test_bad_input import spoiled


@pytest.fixture
def patch(api, settings):
    return Patch(api("reviewer"), settings)


@settings(max_examples=depth.examples(25), suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 2000), st.integers(1, 600)), min_size=1, max_size=8), st.randoms())
def test_chunks_in_any_order_and_overlap_give_the_same_samples(patch, pieces, random):
    wanted = np.full(2600, np.nan)
    with transaction.atomic():
        for first, length in random.sample(2 * pieces, 2 * len(pieces)):
            new = int(np.isnan(wanted[first : first + length]).sum())
            assert patch.post(first, first + length) == (201 if new else 200, new)
            wanted[first : first + length] = MICROVOLTS[first : first + length]
        known = np.flatnonzero(~np.isnan(wanted))
        np.testing.assert_array_equal(patch.raw()[0], wanted[known[0] : known[-1] + 1])
        assert patch.staff.get(f"tests/{patch.test}/")["seconds"] == len(known) / FS
        transaction.set_rollback(True)


def test_a_stopped_test_becomes_a_recording_with_its_gap_and_a_proposal(patch):
    patch.post(20_000, len(MICROVOLTS)), patch.post(0, 19_000)
    wanted = MICROVOLTS.copy()
    wanted[19_000:20_000] = np.nan
    asked = "?start=2026-03-01T23:59:40Z&stop=2026-03-02T00:01:00Z"
    before = patch.raw(asked)
    assert [len(page) for page in before] == [60 * FS, 20 * FS]

    recording = patch.stop()
    assert (recording.subject.code, recording.fs, recording.start_time) == ("S 1", FS, time(23, 59, 30))
    assert recording.gap_ranges == ((19_000, 20_000),)
    np.testing.assert_array_equal(np.rint(1000 * files.samples_of(recording).lead()[:]), wanted)
    assert recording.proposal.summary["beats"] == pytest.approx(126 * 72 / 60, abs=3)
    assert not Chunk.objects.exists()
    for pages in (before, patch.raw(asked)):
        np.testing.assert_array_equal(np.concatenate(pages), wanted[10 * FS : 90 * FS])

    recordings.delete_recordings(recordings=[recording], user=None)
    assert patch.staff.get(f"tests/{patch.test}/samples/", 409)["code"] == "deleted"


def test_a_cancelled_recording_loses_nothing_and_is_made_again(patch):
    patch.post(0, 5000)
    lifecycle.cancel_job(
        job=Job.objects.get(pk=patch.staff.post(f"tests/{patch.test}/stop/")["job"]), user=None
    )
    assert patch.raw()[0].tolist() == MICROVOLTS[:5000].tolist()
    assert patch.stop().length == 5000


def test_each_refusal_has_its_own_answer_and_stores_nothing(patch, settings):
    patch.post(0, 500)
    assert patch.post(400, 900, unit="nV") == (409, "overlap")
    assert patch.post(500, 900, fs=256) == (409, "rate_changed")
    assert patch.post(500, 900, unit="V") == (400, "invalid")
    assert patch.post(500, 900, start="2027-01-01T00:00:00Z") == (413, "too_large")
    assert patch.post(500, 900, samples=[0] * 150_001) == (413, "too_large")
    assert patch.staff.get(f"tests/{patch.test}/")["seconds"] == 2

    patch.start(409)
    first = patch.test = LiveTest.objects.get().pk
    patch.stop()
    assert patch.post(500, 900) == (409, "test_stopped")
    assert patch.client.get("/api/v1/device/").json() == {"recording": False, "test": None, "until": None}
    patch.start()
    assert patch.client.get("/api/v1/device/").json() == {
        "recording": True,
        "test": patch.test,
        "until": None,
    }
    assert patch.post(500, 900, test=first) == (409, "test_stopped")

    settings.LIMITS = replace(settings.LIMITS, max_device_requests=1)
    answers = [patch.client.get("/api/v1/device/") for _ in range(5)]
    refused = next(answer for answer in answers if answer.status_code == 429)
    assert refused.json()["code"] == "too_fast"

    patch.staff.send("DELETE", f"devices/{patch.device['id']}/key/")
    assert patch.post(500, 900) == (401, "wrong_key")
    assert patch.stop() is None


def test_a_key_opens_nothing_else_and_a_new_one_ends_it(patch):
    for scheme in ("Device", "Token"):
        headers = {"Authorization": f"{scheme} {patch.device['key']}"}
        assert Client(headers=headers).get("/api/v1/projects/").status_code == 401
    assert patch.device["key"] not in json.dumps(patch.staff.get("devices/"))
    key = patch.staff.post(f"devices/{patch.device['id']}/key/")["key"]
    assert patch.post(0, 10) == (401, "wrong_key")
    patch.client = Client(headers={"Authorization": f"Device {key}"})
    assert patch.post(0, 10) == (201, 10)


def test_a_late_chunk_does_not_land_in_the_next_subjects_test(patch):
    patch.stop()
    LiveTest.objects.update(started=START, stopped=START + timedelta(seconds=60))
    patch.staff.post("subjects/", {"code": "S 2"}, 201)
    second = patch.staff.post("tests/", {"device": patch.device["id"], "subject": "S 2"}, 201)["id"]
    LiveTest.objects.filter(pk=second).update(started=START + timedelta(seconds=70))
    assert patch.post(59 * FS, 60 * FS) == (409, "test_stopped")
    assert patch.post(69 * FS, 70 * FS) == (201, FS)
    assert patch.post(59 * FS, 60 * FS, test=second) == (201, FS)


def test_no_chunk_gives_a_server_error(patch):
    good = patch.chunk(0, 3) | {"test": patch.test}
    edges = [good | {"start": start} for start in ("0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59.999Z")]
    for body in [*edges, *spoiled(good)]:
        assert patch.send(body).status_code in (200, 201, 400, 409, 413), body


def test_subjects_are_added_found_and_changed(study, api):
    staff = api("reviewer")
    added = staff.post("subjects/", {"code": " S  7 ", "age": 61, "notes": "Dizzy on stairs"}, 201)
    staff.post("subjects/", {"code": "S 7"}, 409)
    staff.post("subjects/", {"code": "S8"}, 201)
    assert staff.send("PATCH", f"subjects/{added['id']}/", {"sex": "female"}).status_code == 200
    assert staff.get("subjects/?q=STAIRS")["results"] == [added | {"code": "S 7", "sex": "female"}]
    assert "stairs" not in " ".join(study.project.audit.values_list("detail", flat=True))

    recording = study.labelled()
    study.release()
    assert staff.send("PATCH", f"subjects/{recording.subject_id}/", {"code": "other"}).status_code == 409


def test_a_described_subject_outlives_their_recordings(study, api, recording):
    api("reviewer").send("PATCH", f"subjects/{recording.subject_id}/", {"age": 40})
    recordings.delete_recordings(recordings=[recording], user=None)
    assert study.project.subjects.get().age == 40


def test_a_subject_gets_a_second_device_only_on_purpose(study, api):
    staff = api("reviewer")
    staff.post("subjects/", {"code": "S 1"}, 201)
    assert "S 1" in staff.post("subjects/", {"code": "s 1"}, 409)["detail"]
    assert staff.post("subjects/", {"code": " "}, 400)["detail"] == "The field “code” may not be blank."
    first, second = (
        {"device": staff.post("devices/", {"name": n}, 201)["id"], "subject": "S 1"} for n in "AB"
    )
    test = staff.post("tests/", first, 201)
    assert staff.post("tests/", second, 409)["code"] == "has_test"
    staff.post("tests/", second | {"alongside": True}, 201)
    staff.send("DELETE", f"devices/{first['device']}/key/")
    assert "revoked" in staff.get(f"tests/{test['id']}/")["problem"]

"""A live test whose samples the project already has, as when a file is played twice."""

from datetime import time, timedelta

import pytest
from django.apps import apps

from inference.curation.selection import Selection
from inference.errors import InputError
from labeling import reports
from labeling.live import live_tests
from labeling.models import LiveTest, Recording
from labeling.releases import releases
from labeling.storage import files
from tests.labeling.migrations.test_review import migration
from tests.webapp.api.patch import FS, MICROVOLTS, START, Patch


@pytest.fixture
def patch(api, settings):
    return Patch(api("reviewer"), settings)


def play_twice(patch, samples):
    """Into a test of S 1, and two hours later into one of S 2."""
    patch.post(0, 0, samples=samples)
    first = patch.stop()
    patch.staff.post("subjects/", {"code": "S 2"}, 201)
    patch.test = patch.staff.post("tests/", {"device": patch.device["id"], "subject": "S 2"}, 201)["id"]
    patch.post(0, 0, samples=samples, start=(START + timedelta(hours=2)).isoformat())
    return first, patch.stop()


def about(study, recording):
    return reports.report_of(recording, study.reviewer).about


@pytest.mark.parametrize("samples", [MICROVOLTS[: 20 * FS].tolist(), [0] * 20 * FS], ids=["ecg", "flat"])
def test_each_test_gets_its_own_recording_subject_and_time(study, patch, client, samples):
    first, second = play_twice(patch, samples)
    assert about(study, first) == "Subject S 1. Recorded on Patch from 2026-03-01 23:59 UTC."
    assert about(study, second) == "Subject S 2. Recorded on Patch from 2026-03-02 01:59 UTC."
    assert files.samples_of(second).start_time == second.start_time == time(1, 59, 30)
    assert any(f"same trace as {first.name}" in each for each in second.warnings) == any(samples)
    client.force_login(study.reviewer)
    page = client.get(f"/projects/study/tests/{patch.test}/report/")
    assert page.url == f"/projects/study/recordings/{second.pk}/report/"


@pytest.mark.parametrize("released_apart", [False, True])
def test_subjects_who_share_samples_share_a_split(study, patch, released_apart):
    first, second = play_twice(patch, MICROVOLTS[: 20 * FS].tolist())
    study.accept(first, 0, 1)
    if released_apart:
        study.release("v0")
    study.accept(second, 0, 1)
    assert [entry.split for entry in study.release().entries.all()] == ["train", "train"]


def test_subjects_who_share_samples_cannot_fill_two_folds(study, patch):
    for recording in play_twice(patch, MICROVOLTS[: 20 * FS].tolist()):
        study.accept(recording, 0, 1)
    with pytest.raises(InputError, match=r"there are 1\. Subjects who share samples count as one"):
        releases.create_release(
            project=study.project, user=study.admin, name="v1", selection=Selection(folds=2)
        )


def test_a_job_that_is_run_again_after_storing_the_recording_finds_it(patch, monkeypatch):
    patch.post(0, 20 * FS)
    with monkeypatch.context() as broken:
        broken.setattr(live_tests.results, "delete_results", lambda *_, **__: 1 / 0)
        assert patch.stop() is None
    assert patch.stop() == Recording.objects.get()


def test_a_test_that_pointed_to_anothers_recording_can_get_its_own(study, patch, client):
    first, second = play_twice(patch, MICROVOLTS[: 20 * FS].tolist())
    LiveTest.objects.update(recording=first)
    second.delete()
    migration("_borrowed_recordings").find_borrowers(apps, None)
    assert about(study, first) == "Subject S 1. Recorded on Patch from 2026-03-01 23:59 UTC."
    client.force_login(study.reviewer)
    assert b"Make a separate recording" in client.get(f"/projects/study/tests/{patch.test}/").content
    assert client.get(f"/projects/study/tests/{patch.test}/report/").status_code == 200

    own = patch.stop()
    assert about(study, own) == "Subject S 2. Recorded on Patch from 2026-03-02 01:59 UTC."
    assert patch.raw()[0].tolist() == MICROVOLTS[: 20 * FS].tolist()

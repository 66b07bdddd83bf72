import errno
from datetime import timedelta

import pytest
from django.db import IntegrityError, OperationalError
from django.utils import timezone

from inference.errors import InputError
from labeling import tasks
from labeling.errors import Conflict, Forbidden
from labeling.jobs import lifecycle, workers
from labeling.models import Job
from labeling.recordings import proposals
from labeling.releases import releases
from labeling.storage import files
from tests.study import finished


@pytest.fixture(autouse=True)
def every_report_counts(monkeypatch):
    monkeypatch.setattr(lifecycle, "REPORT_INTERVAL_S", 0)


def start(study, kind=Job.Kind.PROPOSE):
    return lifecycle.start_job(project=study.project, user=study.reviewer, kind=kind, title="A job")


def row(job, *fields):
    return Job.objects.values_list(*fields).get(pk=job.pk)


def fall_silent(job, state, **fields):
    Job.objects.filter(pk=job.pk).update(state=state, heartbeat=timezone.now() - timedelta(hours=1), **fields)


def test_a_worker_is_woken_after_the_commit_and_training_has_its_own_queue(
    study, broker, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        analysis, training = start(study), start(study, Job.Kind.TRAIN)
        assert broker == []
    assert broker == [(analysis.pk, "analysis"), (training.pk, "training")]


def test_a_message_that_comes_twice_does_the_work_once(study):
    job, calls = start(study), []

    def work(job, progress):
        calls.append(job.pk)
        lifecycle.run_queued_job(job.pk, work)
        return {"answer": 42}

    lifecycle.run_queued_job(job.pk, work)
    lifecycle.run_queued_job(job.pk, work)
    assert calls == [job.pk]
    assert row(job, "state", "progress", "result") == ("done", 1, {"answer": 42})


def test_progress_can_be_read_from_the_row(study):
    def work(job, progress):
        progress.part(0.5, 1.0, "Second half")(0.5)
        return {"row": row(job, "state", "progress", "message")}

    job = start(study)
    lifecycle.run_queued_job(job.pk, work)
    assert row(job, "result") == ({"row": ["running", 0.75, "Second half"]},)


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (InputError("The file is empty."), "The file is empty."),
        (OSError(errno.EIO, "Input/output error"), "unexpectedly (Input/output error)"),
        (KeyError("a patient's name"), "unexpectedly (KeyError)"),
    ],
)
def test_a_failure_says_why(study, error, message):
    def work(job, progress):
        raise error

    job = start(study)
    lifecycle.run_queued_job(job.pk, work)
    assert row(job, "state") == ("failed",)
    assert message in row(job, "message")[0]


def test_a_job_whose_worker_died_is_queued_again_and_a_live_one_is_left(study, broker):
    dead, alive = start(study), start(study)
    fall_silent(dead, "running", attempt=1, progress=0.5)
    Job.objects.filter(pk=alive.pk).update(state="running")
    lifecycle.recover_stalled_jobs()
    assert (row(dead, "state", "progress"), row(alive, "state")) == (("queued", 0), ("running",))
    assert broker == [(dead.pk, "analysis")]


def test_a_job_that_keeps_killing_its_worker_stops_with_a_reason(study):
    job = start(study)
    fall_silent(job, "running", attempt=3, worker_crashes=2)
    lifecycle.recover_stalled_jobs()
    assert row(job, "state") == ("failed",)
    assert "died 3 times" in row(job, "message")[0]


def test_a_worker_that_was_given_up_on_cannot_overwrite_its_successor(study):
    def slow(job, progress):
        fall_silent(job, "running")
        lifecycle.recover_stalled_jobs()
        lifecycle.run_queued_job(job.pk, lambda job, progress: {"by": "successor"})
        return {"by": "the slow one"}

    job = start(study)
    lifecycle.run_queued_job(job.pk, slow)
    assert row(job, "state", "attempt", "result") == ("done", 2, {"by": "successor"})


def test_a_lost_message_is_sent_again_unless_the_queue_is_only_busy(study, broker):
    lost, behind, running = start(study), start(study, Job.Kind.TRAIN), start(study, Job.Kind.TRAIN)
    workers.record_heartbeat("idle", "analysis"), workers.record_heartbeat("busy", "training")
    fall_silent(lost, "queued"), fall_silent(behind, "queued")
    Job.objects.filter(pk=running.pk).update(state="running")
    lifecycle.recover_stalled_jobs()
    lifecycle.recover_stalled_jobs()
    assert broker == [(lost.pk, "analysis")]
    workers.record_heartbeat("another", "training")
    lifecycle.recover_stalled_jobs()
    assert broker[1:] == [(behind.pk, "training")]


def test_an_outage_sets_a_job_back_but_not_for_ever(study):
    def work(job, progress):
        raise OSError(errno.ENOSPC, "No space left on device")

    job = start(study)
    lifecycle.run_queued_job(job.pk, work)
    assert row(job, "state", "message") == ("queued", "Waiting, since the disk is full")
    for _ in range(9):
        lifecycle.run_queued_job(job.pk, work)
    assert row(job, "state", "message") == ("failed", "This stopped 10 times, last since the disk is full.")


def test_a_failed_job_is_tried_again_by_its_owner_while_they_still_may(study, recording):
    job = proposals.queue_analysis(recording=recording, user=study.reviewer)
    with pytest.raises(Conflict, match="failed or was cancelled"):
        lifecycle.retry_job(job=job, user=study.reviewer)
    fall_silent(job, "failed", worker_crashes=2)
    with pytest.raises(Forbidden):
        lifecycle.retry_job(job=job, user=study.annotator)
    lifecycle.retry_job(job=job, user=study.reviewer)
    assert (finished(job).state, job.retries, job.worker_crashes) == ("done", 1, 0)

    fall_silent(job, "failed")
    study.project.memberships.filter(user=study.reviewer).update(role="viewer")
    with pytest.raises(Forbidden):
        lifecycle.retry_job(job=job, user=study.reviewer)


def test_files_stay_when_it_is_unknown_whether_their_rows_were_committed(study, tmp_path):
    for error, stays in ((OperationalError, True), (IntegrityError, False)):
        (tmp_path / "built").mkdir()
        name = files.new_name(study.project, "proposals")
        with pytest.raises(error), files.storing_folder(tmp_path / "built", name):
            raise error
        assert files.exists(name) == stays


def test_work_that_is_run_again_after_its_commit_is_not_doubled(study):
    recording = study.labelled()
    for job, rows in [
        (
            proposals.queue_analysis(recording=recording, user=study.admin),
            recording.proposals.exclude(job=None),
        ),
        (releases.queue_release(project=study.project, user=study.admin, name="v1"), study.project.releases),
    ]:
        result = finished(job).result
        fall_silent(job, "running")
        lifecycle.recover_stalled_jobs()
        assert (finished(job).state, job.result, rows.count()) == ("done", result, 1)


def test_a_cancelled_job_never_starts(study, recording):
    job = proposals.queue_analysis(recording=recording, user=study.reviewer)
    with pytest.raises(Forbidden):
        lifecycle.cancel_job(job=job, user=study.annotator)
    lifecycle.cancel_job(job=job, user=study.reviewer)
    tasks.run_job.run(job.pk)
    assert (row(job, "state", "attempt"), recording.proposals.count()) == (("cancelled", 0), 1)
    with pytest.raises(Conflict, match="finished already"):
        lifecycle.cancel_job(job=job, user=study.admin)


def test_a_job_cancelled_at_the_last_moment_leaves_nothing(study, recording, monkeypatch):
    job, before, write = (
        proposals.queue_analysis(recording=recording, user=study.admin),
        study.stored(),
        proposals.write_labels,
    )

    def write_and_cancel(labels, folder):
        write(labels, folder)
        lifecycle.cancel_job(job=job, user=study.admin)

    monkeypatch.setattr(proposals, "write_labels", write_and_cancel)
    assert finished(job).state == "cancelled"
    assert (recording.proposals.count(), study.stored()) == (1, before)


def test_a_job_that_misses_a_stored_file_says_what_to_do(study, recording):
    files.file(recording.samples, "00-000000.npy").unlink()
    assert (
        "beatmark verify" in finished(proposals.queue_analysis(recording=recording, user=study.admin)).message
    )

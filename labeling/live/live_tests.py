"""Starting and stopping a live test, reading its raw samples, and making its recording."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.source import Lead, Source
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.importing.records import import_source
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.live import chunks, results, worker
from labeling.models import Device, Job, LiveState, LiveTest, Project, Role, Subject, User
from labeling.recordings import proposals
from labeling.storage import files

PAGE_S = 60


@dataclass(frozen=True)
class Page:
    start: datetime | None
    millivolts: NDArray[np.float64]  # NaN in gaps
    next_start: datetime | None


def tests_of(project: Project) -> QuerySet[LiveTest]:
    return project.tests.select_related("device", "subject", "recording", "job", "live_state")


@transaction.atomic
def start_test(
    *, device: Device, subject: Subject, user: User, lead: str = "ECG", alongside: bool = False
) -> LiveTest:
    """Start a test. A second running test of one subject is usually a mistake, so it needs `alongside`."""
    require(user, Role.REVIEWER, device.project)
    if device.revoked:
        raise Conflict(f"The key of {device.name} is revoked. Give it a new one first.")
    if not alongside and (other := subject.tests.filter(stopped=None).exclude(device=device).first()):
        raise Conflict(
            f"{subject} has a test running on {other.device}. Stop it, or confirm that they wear both.",
            "has_test",
        )
    try:
        with transaction.atomic():
            test = device.project.tests.create(device=device, subject=subject, lead=lead)
            LiveState.objects.create(test=test)
    except IntegrityError:
        raise Conflict(f"A test is running on {device.name} already. Stop that first.") from None
    audit_trail.record(
        device.project, user, audit_trail.Action.DEVICE, f"Started {test} of {subject} on {device}"
    )
    return test


@transaction.atomic
def stop_test(*, test: LiveTest, user: User) -> None:
    """Stop accepting chunks and queue the job that makes the recording. Calling it again retries that job."""
    require(user, Role.REVIEWER, test.project)
    if LiveTest.objects.filter(pk=test.pk, stopped=None).update(stopped=timezone.now()):
        audit_trail.record(test.project, user, audit_trail.Action.DEVICE, f"Stopped {test} of {test.subject}")
    test.refresh_from_db()
    if (test.chunks.exists() or test.borrows_recording) and not (test.job and test.job.active):
        title = f"Make a recording of {test} of {test.subject}"
        test.job = lifecycle.start_job(
            project=test.project, user=user, kind=Job.Kind.CONCLUDE, title=title, test=test.pk
        )
        test.save(update_fields=["job"])


def run_make_recording(job: Job, progress: Progress) -> dict[str, Any]:
    """Make a stopped test's recording.

    The chunks are deleted in the transaction that links the test to it.
    """
    test = tests_of(job.project).get(pk=job.parameters["test"])
    if source := _final_source(test, progress):
        recording = import_source(job.project, job.user, source, test.subject.code, str(test), progress)
        with transaction.atomic():
            lifecycle.require_still_running(job)
            test.recording, test.borrows_recording = recording, False
            test.save(update_fields=["recording", "borrows_recording"])
            test.chunks.all().delete()
            LiveState.objects.filter(test=test).update(revision=F("revision") + 1, summary={})
            results.delete_results(test, keep_events=True)
            if not recording.proposal_id:
                proposals.queue_analysis(recording=recording, user=None)
    return {"recording": test.recording_id}


def _final_source(test: LiveTest, progress: Progress) -> Source[Lead] | None:
    """The samples of a stopped test that has no recording of its own yet."""
    if test.borrows_recording and test.recording:
        lead = files.samples_of(test.recording).lead(test.recording.lead)
        return replace(source_of(test), leads=(replace(lead, name=test.lead),))
    if not test.chunks.exists():
        return None
    worker.Worker().catch_up(test, progress.with_message("Finding its last events"))
    return source_of(test, chunks.common_step(test))


def page_of(test: LiveTest, start: datetime | None, stop: datetime | None) -> Page:
    """Return up to a minute of samples from `start`, read from the test's chunks or from its recording."""
    if start and stop and stop <= start:
        raise InputError("Ask for a start before the stop.")
    if not test.fs:
        return Page(None, np.zeros(0), None)
    first = max(test.position(start), test.first) if start else test.first
    last = min(test.position(stop), test.stop) if stop else test.stop
    if first >= last:
        return Page(None, np.zeros(0), None)
    end = min(last, first + round(PAGE_S * test.fs))
    lead = chunks.lead_of(test, test.first, test.stop)
    integers = lead.read(first - test.first, end - test.first)
    # This is checked after reading, since the recording may have replaced the chunks meanwhile.
    if not test.chunks.exists():
        test.refresh_from_db()
        if not test.recording or not test.has_recording:
            raise Conflict(f"The recording of {test} was deleted.", "deleted")
        lead = files.samples_of(test.recording).lead(test.recording.lead)
        integers = lead.read(first - test.first, end - test.first)
    millivolts = lead.values_of(integers).round(6)
    return Page(test.moment(first), millivolts, test.moment(end) if end < last else None)


def source_of(test: LiveTest, step: int = 1, length: int | None = None) -> Source[Lead]:
    """Return the samples that the test has received so far, as integers of `step` nanovolts each."""
    assert test.since
    lead = chunks.lead_of(test, test.first, test.stop if length is None else test.first + length, step)
    start_time = timezone.localtime(test.since).time()
    return Source(name=f"{test.subject.code}-test-{test.pk}", leads=(lead,), start_time=start_time)

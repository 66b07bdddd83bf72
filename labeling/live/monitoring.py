"""A test from its start, through its raw samples, to the recording that it becomes."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.source import MISSING, Integers, Lead, Source
from labeling import audit, files, jobs, proposals
from labeling.access import require
from labeling.errors import Conflict
from labeling.importing import import_source
from labeling.live import chunks
from labeling.models import Device, Job, LiveTest, Project, Role, Subject, User
from labeling.progress import Progress

PAGE_S = 60


@dataclass(frozen=True)
class Page:
    start: datetime | None
    millivolts: NDArray[np.float64]  # NaN in gaps
    next_start: datetime | None


def tests_of(project: Project) -> QuerySet[LiveTest]:
    return project.tests.select_related("device", "subject", "recording", "job")


@transaction.atomic
def start(*, device: Device, subject: Subject, user: User, lead: str = "ECG") -> LiveTest:
    require(user, Role.REVIEWER, device.project)
    if device.revoked:
        raise Conflict(f"The key of {device.name} is revoked. Give it a new one first.")
    try:
        with transaction.atomic():
            test = device.project.tests.create(device=device, subject=subject, lead=lead)
    except IntegrityError:
        raise Conflict(f"A test is running on {device.name} already. Stop that first.") from None
    audit.record(device.project, user, audit.Action.DEVICE, f"Started {test} of {subject} on {device}")
    return test


@transaction.atomic
def stop(*, test: LiveTest, user: User) -> None:
    """Take no more chunks, and queue the making of the recording. Where that failed, this tries it again."""
    require(user, Role.REVIEWER, test.project)
    if LiveTest.objects.filter(pk=test.pk, stopped=None).update(stopped=timezone.now()):
        audit.record(test.project, user, audit.Action.DEVICE, f"Stopped {test} of {test.subject}")
    test.refresh_from_db()
    if test.chunks.exists() and not (test.job and test.job.active):
        title = f"Make a recording of {test} of {test.subject}"
        test.job = jobs.start(
            project=test.project, user=user, kind=Job.Kind.CONCLUDE, title=title, test=test.pk
        )
        test.save(update_fields=["job"])


def run(job: Job, progress: Progress) -> dict[str, Any]:
    """The chunks go only in the transaction that points the test to a recording with their samples."""
    test = tests_of(job.project).get(pk=job.parameters["test"])
    if test.chunks.exists():
        recording = import_source(job.project, job.user, _source_of(test), test.subject.code, progress)
        with transaction.atomic():
            jobs.confirm(job)
            test.recording = recording
            test.save(update_fields=["recording"])
            test.chunks.all().delete()
            if not recording.proposal_id:
                proposals.request(recording=recording, user=None)
    return {"recording": test.recording_id}


def page_of(test: LiveTest, start: datetime | None, stop: datetime | None) -> Page:
    """The first minute of the samples in a stretch of time, whether the test runs or has its recording."""
    if start and stop and stop <= start:
        raise InputError("Ask for a start before the stop.")
    if not test.fs:
        return Page(None, np.zeros(0), None)
    first = max(test.position(start), test.first) if start else test.first
    last = min(test.position(stop), test.stop) if stop else test.stop
    if first >= last:
        return Page(None, np.zeros(0), None)
    end = min(last, first + round(PAGE_S * test.fs))
    integers, gain, baseline = chunks.read(test, first, end), float(chunks.NV_PER_MV), 0
    # Asked after reading, since the recording may have taken the chunks' place meanwhile.
    if not test.chunks.exists():
        test.refresh_from_db()
        if not test.recording or test.recording.deleted:
            raise Conflict(f"The recording of {test} was deleted.", "deleted")
        lead = files.samples_of(test.recording).lead(test.recording.lead)
        integers, gain, baseline = lead.read(first - test.first, end - test.first), lead.gain, lead.baseline
    millivolts = np.where(integers == MISSING, np.nan, (integers.astype(float) - baseline) / gain).round(6)
    return Page(test.moment(first), millivolts, test.moment(end) if end < last else None)


def _source_of(test: LiveTest) -> Source[Lead]:
    assert test.fs
    assert test.since
    step = chunks.common_step(test)

    def fetch(start: int, stop: int) -> Integers:
        nanovolts = chunks.read(test, test.first + start, test.first + stop)
        return np.where(nanovolts == MISSING, nanovolts, nanovolts // step)

    lead = Lead(
        name=test.lead, fs=test.fs, length=test.stop - test.first, gain=chunks.NV_PER_MV / step, fetch=fetch
    )
    start_time = timezone.localtime(test.since).time()
    return Source(name=f"{test.subject.code}-test-{test.pk}", leads=(lead,), start_time=start_time)

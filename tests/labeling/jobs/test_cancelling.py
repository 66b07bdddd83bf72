"""A cancelled job stops at its next checkpoint, and publishes nothing."""

import pytest

from inference import exports
from labeling.jobs import lifecycle
from labeling.models import Download, Job
from labeling.releases import downloads
from labeling.storage import files
from tests.study import finished


@pytest.fixture
def export(study, recording):
    study.accept(recording, 0, 4)
    return downloads.queue_download(release=study.release(), format="csv", user=study.admin)


def test_an_export_has_a_queue_of_its_own(export):
    assert export.queue != Job(kind=Job.Kind.IMPORT).queue


def test_work_that_reports_no_progress_stops_when_it_next_reads_samples(
    study, recording, export, monkeypatch
):
    reads = []

    def work(job, progress):
        lead = files.samples_of(recording).lead()
        reads.append(lead[:10])
        lifecycle.cancel_job(job=job, user=study.admin)
        reads.append(lead[:10])

    monkeypatch.setattr(lifecycle, "REPORT_INTERVAL_S", 0)
    lifecycle.run_queued_job(export.pk, work)
    assert len(reads) == 1


@pytest.mark.parametrize("interval_s", [0, float("inf")], ids=["at a checkpoint", "before publishing"])
def test_an_export_that_is_cancelled_while_writing_leaves_nothing(study, export, monkeypatch, interval_s):
    before, write = study.stored(), exports.FORMATS["csv"]

    def cancel_and_write(record, folder):
        lifecycle.cancel_job(job=export, user=study.admin)
        write(record, folder)

    monkeypatch.setitem(exports.FORMATS, "csv", cancel_and_write)
    monkeypatch.setattr(lifecycle, "REPORT_INTERVAL_S", interval_s)
    assert finished(export).state == Job.State.CANCELLED
    assert (Download.objects.count(), study.stored()) == (0, before)

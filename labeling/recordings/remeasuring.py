"""The job that proposes calipers again, after a project has changed how it measures."""

from typing import Any

from django.db import transaction

from inference.labels.storage import write_labels
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, Recording
from labeling.readings import segment_ranges
from labeling.recordings import proposals
from labeling.recordings.calipers import with_calipers
from labeling.storage import files


def run_remeasuring(job: Job, progress: Progress) -> dict[str, Any]:
    """Give each resting ECG a proposal that differs only in its calipers. No reading changes."""
    proposed = job.project.recordings.filter(proposal__brought_calipers=False)
    resting = [each.pk for each in proposed.only("fs", "length", "leads", "project") if each.is_resting]
    changed = 0
    for index, pk in enumerate(resting):
        progress.step(index, len(resting), f"Measuring ECG {index + 1:,} of {len(resting):,}")
        # It is read anew, with its project, because either may have changed since the job began.
        if recording := proposed.select_related("proposal").filter(pk=pk).first():
            recording.project.refresh_from_db()
            changed += _remeasure(recording, job)
    return {"changed": changed}


def _remeasure(recording: Recording, job: Job) -> bool:
    earlier = recording.proposal
    assert earlier
    before = files.labels_in(earlier.labels)
    labels = with_calipers(before, recording, files.samples_of(recording))
    if labels.measurement == before.measurement:
        return False
    name = files.new_name(recording.project, "proposals")
    with files.scratch() as scratch:
        write_labels(labels, scratch / "labels")
        with files.storing_folder(scratch / "labels", name), transaction.atomic():
            lifecycle.require_still_running(job)
            segment_ranges.lock(recording)
            if is_latest := Recording.objects.filter(pk=recording.pk, proposal=earlier).exists():
                proposal = proposals.save_proposal(
                    recording, name, earlier.versions.all(), program=earlier.program, job=job
                )
                proposal.custom_models.set(earlier.custom_models.all())
    if not is_latest:
        files.remove(name)
    return is_latest

"""The job that proposes calipers again, after a project has changed how it measures."""

from typing import Any

from inference.labels.schema import Labels
from labeling.jobs.progress import Progress
from labeling.models import Job, Recording
from labeling.recordings.amending import amend_proposal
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
    def measured(before: Labels) -> Labels | None:
        labels = with_calipers(before, recording, files.samples_of(recording))
        is_brought = recording.proposal and recording.proposal.brought_calipers
        return None if is_brought or labels.measurement == before.measurement else labels

    return amend_proposal(recording, measured, job)

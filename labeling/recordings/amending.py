"""Adding to a recording's proposal what its project has begun to ask for, without analysing it again."""

from collections.abc import Callable
from typing import Any

from django.db import transaction

from inference.labels.optional_marks import lacking
from inference.labels.schema import Labels
from inference.labels.storage import write_labels
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, Recording
from labeling.readings import segment_ranges
from labeling.recordings import proposals
from labeling.recordings.wave_marks import with_optional_marks
from labeling.storage import files


def amend_proposal(recording: Recording, amended: Callable[[Labels], Labels | None], job: Job) -> bool:
    """Store `amended(labels)` as a new proposal by the same models, unless it is None. No reading changes.

    If another job has proposed meanwhile, its proposal is amended instead.
    """
    while (earlier := recording.proposal) and (labels := amended(files.labels_in(earlier.labels))):
        name = files.new_name(recording.project, "proposals")
        with files.scratch() as scratch:
            write_labels(labels, scratch / "labels")
            with files.storing_folder(scratch / "labels", name), transaction.atomic():
                lifecycle.require_still_running(job)
                segment_ranges.lock(recording)
                if Recording.objects.filter(pk=recording.pk, proposal=earlier).exists():
                    proposal = proposals.save_proposal(
                        recording,
                        name,
                        earlier.versions.all(),
                        program=earlier.program,
                        brought_calipers=earlier.brought_calipers,
                        job=job,
                    )
                    proposal.custom_models.set(earlier.custom_models.all())
                    return True
        files.remove(name)
        latest = Recording.objects.filter(pk=recording.pk).first()
        recording.proposal = latest.proposal if latest else None
        recording.lead = latest.lead if latest else recording.lead  # that job may have changed it
    return False


def run_marks_proposal(job: Job, progress: Progress) -> dict[str, Any]:
    """Add the wave marks that the project now labels to each proposal that lacks them."""
    proposed = job.project.recordings.exclude(proposal=None)
    ids, changed = list(proposed.values_list("pk", flat=True)), 0
    for index, pk in enumerate(ids):
        progress.step(index, len(ids), f"Marking recording {index + 1:,} of {len(ids):,}")
        if recording := proposed.select_related("proposal").filter(pk=pk).first():
            recording.project.refresh_from_db(fields=["marks"])
            changed += _add_marks(recording, job)
    return {"changed": changed}


def _add_marks(recording: Recording, job: Job) -> bool:
    def marked(labels: Labels) -> Labels | None:
        if not lacking(labels.beats, recording.project.optional_marks).any():
            return None
        return with_optional_marks(labels, recording.project, files.samples_of(recording), recording.lead)

    return amend_proposal(recording, marked, job)

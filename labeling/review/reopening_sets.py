"""Reopening all of a project's approved custom labels, so that a set that was added later can be labelled."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from inference.errors import InputError
from inference.labels.schema import Layer
from labeling.access import require
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Acceptance, ApprovedLabel, Job, Project, Recording, Role, State, User
from labeling.queues.assignments import update_assignments
from labeling.review.decisions import reopen_layers


def recordings_lacking(project: Project, set_id: int) -> QuerySet[Recording]:
    """The recordings whose custom layer is approved somewhere, and in which the set is unlabelled."""
    approved = Acceptance.objects.filter(layer=Layer.CUSTOM.value, reopened=False, recording__project=project)
    labelled = ApprovedLabel.objects.filter(set=set_id, recording__project=project)
    return project.recordings.filter(pk__in=approved.values("recording")).exclude(
        pk__in=labelled.values("recording")
    )


def queue_reopening(*, project: Project, user: User, set_id: int, name: str) -> Job:
    require(user, Role.ADMIN, project)
    if not recordings_lacking(project, set_id).exists():
        raise InputError(f"No approved recording lacks {name}, so there is nothing to reopen.")
    title, comment = f"Reopen labels for {name}", f"Label the new set {name}."
    return lifecycle.start_or_join_job(
        project=project, user=user, kind=Job.Kind.REOPEN, title=title, set=set_id, comment=comment
    )


def run_reopening(job: Job, progress: Progress) -> dict[str, Any]:
    recordings = list(recordings_lacking(job.project, job.parameters["set"]))
    for index, recording in enumerate(recordings):
        progress.step(index, len(recordings), f"Reopening {recording.name}")
        with transaction.atomic():
            whole: dict[str, Any] = {"first": 0, "stop": recording.segments, "layers": [Layer.CUSTOM]}
            reopen_layers(recording=recording, reviewer=job.user, comment=job.parameters["comment"], **whole)
            # An import cannot label the new set, so it must not count as the reading that is needed.
            recording.readings.filter(author__user=None, custom=State.SUBMITTED).update(custom="")
            update_assignments(recording, 0, recording.segments)
    return {"recordings": len(recordings)}

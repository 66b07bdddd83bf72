"""The jobs that a person waits for while labelling a long recording."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from django.db.models import Q

from labeling.blinding import shown_to
from labeling.errors import NotReady
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, Recording, User
from labeling.readings.outline import Outline, outline_of, outline_of_proposal


def queue(outline: Outline, kind: Job.Kind, title: str, **parameters: Any) -> Job:
    """Queue a job on this view of the recording, or return the same job if it is under way."""
    recording = outline.recording
    parameters["author"] = outline.author and outline.author.pk
    active = recording.jobs.filter(kind=kind, user=outline.user, state__in=Job.ACTIVE)
    return next((job for job in active if job.parameters == parameters), None) or lifecycle.start_job(
        project=recording.project,
        user=outline.user,
        kind=kind,
        title=title,
        recording=recording,
        **parameters,
    )


def not_prepared(outline: Outline, kinds: Collection[str], title: str) -> NotReady:
    """Queue the job that stores these kinds of summary, unless a general preparation is under way."""
    own = Q(user=outline.user, parameters__author=outline.author and outline.author.pk)
    general = outline.recording.jobs.filter(own | Q(user=None), kind=Job.Kind.PREPARE, state__in=Job.ACTIVE)
    job = general.exclude(parameters__has_key="kinds").last()
    return NotReady(
        job or queue(outline, Job.Kind.PREPARE, f"{title} of {outline.recording.name}", kinds=[*kinds])
    )


def queue_preparation(outline: Outline) -> Job:
    """Queue the job that stores every usual kind of summary."""
    return queue(outline, Job.Kind.PREPARE, f"Prepare {outline.recording.name} for the editor")


def outline_for(job: Job, progress: Progress) -> Outline:
    """Return the view that the job was queued on, as it is now, with the rights that its user has now."""
    assert job.recording_id
    recording = Recording.objects.select_related("proposal").get(pk=job.recording_id)
    recording.project = job.project
    if not isinstance(job.user, User):
        return replace(outline_of_proposal(recording), progress=progress)
    recording = shown_to(job.user, job.project, recording)
    author = job.project.authors.get(pk=job.parameters["author"])
    return replace(outline_of(recording, job.user, author=author).frozen(), progress=progress)

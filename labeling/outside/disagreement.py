"""Building a queue of the segments on which two versions disagree, the largest disagreements first."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.analysis.pipeline import check_serves
from inference.errors import InputError
from inference.evaluation.comparing import T_END_TOLERANCE_MS
from inference.evaluation.differences import differing_samples
from inference.labels.schema import Labels, has_waves
from inference.recipes import Task
from labeling.access import require
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Job, ModelVersion, Project, Recording, Role, User
from labeling.models.queues import DISAGREEMENT
from labeling.outside.version_labels import labels_by
from labeling.queues import built_queues
from labeling.registry import model_versions


def queue_disagreements(
    *,
    project: Project,
    user: User,
    name: str,
    versions: Sequence[int],
    choice: built_queues.Choice,
    assignees: Sequence[User] = (),
    double_percent: int | None = None,
) -> Job:
    """Queue the comparison of the two versions with these ids, which ends by building the queue."""
    require(user, Role.ADMIN, project)
    one, other = _pair(project, versions)
    built_queues.check_new_queue(project, name, assignees)
    built_queues.recordings_named(project, choice)
    return lifecycle.start_or_join_job(
        project=project,
        user=user,
        kind=Job.Kind.DISAGREEMENT,
        title=f"Find where {one.name} and {other.name} disagree",
        name=name,
        versions=list(versions),
        choice=asdict(choice),
        assignees=[member.pk for member in assignees],
        double_percent=double_percent,
    )


def run_disagreements(job: Job, progress: Progress) -> dict[str, Any]:
    project, asked = job.project, job.parameters
    if queue := project.queues.filter(chosen_by__job=job.pk).first():  # an earlier attempt built it
        return {"queue": queue.pk}
    assert job.user
    (one, other), choice = _pair(project, asked["versions"]), built_queues.Choice(**asked["choice"])
    recordings = [
        recording
        for recording in built_queues.recordings_named(project, choice)
        if built_queues.open_to(choice, recording).any()
    ]
    scores = {}
    for index, recording in enumerate(recordings):
        stage = progress.step(
            index, len(recordings), f"Comparing them on {index + 1:,} of {len(recordings):,}"
        )
        # An outside version comes first, since without its predictions the other need not run.
        first, second = (one, other) if one.outside_id else (other, one)
        ours = labels_by(first, recording, stage.part(0.0, 0.5))
        if ours and (theirs := labels_by(second, recording, stage.part(0.5, 1.0))):
            scores[recording.pk] = _differences_by_segment(Task(one.task), ours, theirs, recording)
    if not scores:
        raise InputError(
            f"No recording that meets the filter and still needs work has labels from both {one.name} and "
            f"{other.name}."
        )
    if not any(column.any() for column in scores.values()):
        raise InputError(f"{one.name} and {other.name} agree on every segment, so no queue was built.")
    queue = built_queues.build(
        project=project,
        user=job.user,
        name=asked["name"],
        choice=choice,
        order=DISAGREEMENT,
        assignees=list(User.objects.filter(pk__in=asked["assignees"])),
        double_percent=asked["double_percent"],
        ranking=built_queues.Ranking(scores, {"task": one.task, "versions": [one.name, other.name]}, job),
    )
    return {"queue": queue.pk, "compared": len(scores), "unpredicted": len(recordings) - len(scores)}


def _differences_by_segment(
    task: Task, one: Labels, other: Labels, recording: Recording
) -> NDArray[np.float64]:
    # Only the first side's T-ends are compared, so a plain beat detector does not differ at every beat.
    first, second = sorted((one, other), key=lambda labels: int(has_waves(labels.beats).sum()))
    samples = differing_samples(task, first, second, recording.fs, T_END_TOLERANCE_MS)
    return np.bincount(samples // recording.segment_samples, minlength=recording.segments).astype(float)


def _pair(project: Project, ids: Sequence[int]) -> tuple[ModelVersion, ModelVersion]:
    found = project.versions.in_bulk(ids)
    if len(ids) != 2 or len(found) != 2:
        raise InputError("Choose two different versions from this project's registry.")
    one, other = (found[pk] for pk in ids)
    if one.task != other.task:
        raise InputError(
            f"{one.name} is for {one.task} and {other.name} for {other.task}. Choose two for the same task."
        )
    for version in (one, other):
        if not version.outside_id:
            check_serves(model_versions.load(version))
    return one, other

"""Retraining: releasing what is approved and fine-tuning each task's model on it.

An admin starts it with one button, or it starts automatically after enough approvals.
"""

import json
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import asdict
from itertools import count
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from inference import ranges
from inference.errors import InputError
from inference.labels.schema import STANDARD_LAYERS
from inference.recipes import Task
from inference.training.datasets import labelled_seconds
from inference.versions import default_versions
from labeling.access import require
from labeling.errors import Conflict
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.models import Acceptance, Decision, Job, ModelVersion, Project, Release, Role, User
from labeling.registry import model_versions
from labeling.releases import releases
from labeling.releases.splits import plan_splits
from labeling.training import runs

PLENTY_OF_SUBJECTS = 100


def queue_retraining(*, project: Project, user: User | None) -> Job:
    require(user, Role.ADMIN, project)
    releases.require_approved(project)
    with transaction.atomic():
        Project.objects.select_for_update(no_key=True).get(pk=project.pk)
        if is_retraining(project):
            raise Conflict("The models are being improved already. Wait for those candidates.")
        newest = _approvals(project).values_list("pk", flat=True).first()
        return lifecycle.start_job(
            project=project, user=user, kind=Job.Kind.IMPROVE, title="Improve the models", upto=newest
        )


def run_retraining(job: Job, progress: Progress) -> dict[str, Any]:
    """Make or reuse a release, and queue a training for each task. The result says why any was skipped."""
    project = job.project
    release = Release.objects.filter(job=job).first() or _up_to_date_release(project)
    release = release or releases.create_release(
        project=project, user=job.user, name=_free_name(project), progress=progress, job=job
    )
    planned, skipped = [], {}
    for task in Task:
        parent = _parent(project, task)
        try:
            recipe = runs.recipe_for(project, task=task, parent=parent)
            train, validation = runs.check_training(release, recipe, job.user)
            planned.append((recipe, parent, sum(labelled_seconds(e, recipe) for e in [*train, *validation])))
        except InputError as error:
            skipped[task.value] = str(error)
    with transaction.atomic():
        lifecycle.require_still_running(job)
        for index, (recipe, parent, seconds) in enumerate([] if trainings_of(job).exists() else planned):
            later = sum(each for _, _, each in planned[index + 1 :]) / max(seconds, 1)
            runs.start_training_job(
                release=release, recipe=recipe, user=job.user, parent=parent, improvement=job.pk, later=later
            )
    return {"release": release.name, "skipped": skipped, "trainings": [each.pk for each in trainings_of(job)]}


def latest_retraining(project: Project) -> Job | None:
    return project.jobs.filter(kind=Job.Kind.IMPROVE).first()


def trainings_of(job: Job) -> QuerySet[Job]:
    return job.project.jobs.filter(kind=Job.Kind.TRAIN, parameters__improvement=job.pk).order_by("id")


def is_retraining(project: Project) -> bool:
    last = latest_retraining(project)
    return bool(last and (last.active or trainings_of(last).filter(state__in=Job.ACTIVE).exists()))


def approved_since(project: Project) -> int:
    """How many segments have had a layer approved since the models were last improved."""
    last = latest_retraining(project)
    runs = defaultdict(list)
    rows = _approvals(project).filter(pk__gt=(last and last.parameters["upto"]) or 0)
    for recording, first, stop in rows.values_list("recording", "first", "stop"):
        runs[recording].append((first, stop))
    return sum(map(ranges.total, runs.values()))


def subjects_by_split(project: Project) -> Counter[str] | None:
    """Count the subjects that a retraining would learn from and test on. None if there are plenty."""
    approved = Acceptance.objects.filter(
        recording__subject=OuterRef("pk"), recording__deleted=None, reopened=False, layer__in=STANDARD_LAYERS
    )
    subjects = list(project.subjects.filter(Exists(approved))[:PLENTY_OF_SUBJECTS])
    return Counter(plan_splits(subjects).values()) if len(subjects) < PLENTY_OF_SUBJECTS else None


def queue_due_retrainings() -> None:
    """Queue retraining for each project that has enough new approvals. The candidates are not promoted."""
    for project in Project.objects.filter(retrain_every__gt=0):
        if not is_retraining(project) and approved_since(project) >= project.retrain_every:
            with suppress(Conflict, InputError):  # another worker was first, or all has been reopened
                queue_retraining(project=project, user=None)


def _approvals(project: Project) -> QuerySet[Decision]:
    return Decision.objects.filter(recording__project=project, action=Decision.Action.APPROVE)


def _parent(project: Project, task: Task) -> ModelVersion:
    """Return the version to fine-tune: the current one, or the shipped default if that is the baseline."""
    current = model_versions.current(project)[task]
    if current.architecture != "baseline":
        return current
    return model_versions.version_named(project, task, default_versions()[task].name)


def _up_to_date_release(project: Project) -> Release | None:
    """The latest release, if it holds all that is approved."""
    release = releases.available(project).first()
    if (
        release is None
        or release.predecessor_id  # its labels were frozen before it was made
        or release.entries.filter(~Q(recording__deleted=None) | ~Q(subject=F("recording__subject"))).exists()
    ):
        return None
    manifest = releases.manifest_of(release)
    everything = json.loads(json.dumps(asdict(releases.EVERYTHING)))
    began = release.job.created if release.job else release.created
    changes = Decision.objects.filter(recording__project=project, created__gte=began)
    changes = changes.filter(action__in=(Decision.Action.APPROVE, Decision.Action.REOPEN))
    return release if everything | manifest["selection"] == everything and not changes.exists() else None


def _free_name(project: Project) -> str:
    taken = set(project.releases.values_list("name", flat=True))
    return next(name for number in count(1) if (name := f"auto-{number}") not in taken)

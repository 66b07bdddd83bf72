"""A project's model versions, and which of them are current."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from inference.architectures import architecture_named
from inference.errors import InputError
from inference.recipes import Recipe
from inference.versions import (
    Task,
    Version,
    builtin_versions,
    default_versions,
    is_causal,
    load_version,
)
from labeling.jobs import lifecycle
from labeling.models import Evaluation, Job, ModelVersion, Project, Recording, Release, frequent_queries
from labeling.storage import checksums, files


def current_rows(project: Project, live: bool) -> QuerySet[Any]:
    """Return the rows that name each task's current version: for live tests if `live`, else for proposals."""
    return (project.live_models if live else project.current_models).all()


def versions_of(project: Project) -> QuerySet[ModelVersion]:
    """Return the project's versions, with the related rows that describing them needs."""
    versions = project.versions.select_related("release", "created_by", "parent", "outside")
    return versions.prefetch_related("evaluations__release", "current_for", "live_for")


def current(project: Project, live: bool = False) -> dict[Task, ModelVersion]:
    rows = {version.task: version for version in frequent_queries.current_versions(project.pk, live)}
    return {task: rows[task] for task in Task}


def load(version: ModelVersion) -> Version:
    """The version's files, ready to run."""
    if version.outside_id:
        raise InputError(
            f"{version.name} is an outside model. Beatmark has only its predictions, which can be scored and "
            "used as proposals, so it cannot be run, promoted, trained or downloaded."
        )
    if not version.shipped:
        return _load_trained(files.folder(version.folder))
    if version.retired:
        raise InputError(f"An upgrade replaced the weights of {version.name}, so it cannot run. Use another.")
    for shipped in builtin_versions():
        if (shipped.task, shipped.name) == (version.task, version.name):
            return shipped
    raise InputError(f"This Beatmark does not ship the {version.task} model {version.name}. Promote another.")


@lru_cache(maxsize=12)
def _load_trained(folder: Path) -> Version:
    return load_version(folder)


def packed_names(version: ModelVersion) -> list[str]:
    """Return the folders that may hold a zip of the version, first the one for its present weights."""
    stems = [f"version-{version.pk}-{version.digest}"] * bool(version.digest) + [f"version-{version.pk}"]
    return [files.new_name(version.project, "downloads", stem) for stem in stems]


def training_summary(version: ModelVersion) -> dict[str, Any]:
    """Return how the version was trained: its start, size, time, device, libraries and validation scores."""
    try:
        return load(version).training
    except InputError:  # it no longer ships, or is an outside model
        return {}


def serves_task(version: ModelVersion) -> bool:
    """Return False if the version cannot run, or its task's labels cannot be derived from its classes."""
    if version.retired or version.outside_id:
        return False
    changed = version.recipe.get("settings", {}).get("classes")
    return not changed or architecture_named(version.architecture)(Recipe.from_stored(version.recipe)).serves


def can_run_live(version: ModelVersion) -> bool:
    return serves_task(version) and is_causal(version.architecture, version.recipe)


def version_named(project: Project, task: Task, name: str) -> ModelVersion:
    versions = project.versions.filter(task=task.value)
    if version := versions.filter(name=name).first():
        return version
    names = ", ".join(versions.values_list("name", flat=True)[:12])
    raise InputError(f"{project.slug} has no {task} model named {name}. It has: {names}.")


@contextmanager
def adding_version(
    project: Project, built: Version, job: Job | None, stem: str = ""
) -> Iterator[ModelVersion]:
    """Store a built version under the next free name, and yield its unsaved row for the block to save."""
    folder = files.new_name(project, "models")
    with ExitStack() as undo_on_failure, transaction.atomic():
        lifecycle.require_still_running(job)
        Project.objects.select_for_update(no_key=True).get(pk=project.pk)
        taken = set(project.versions.values_list("name", flat=True))
        name = next(
            name for number in count(1) if (name := f"{stem or built.architecture}-v{number}") not in taken
        )
        replace(load_version(built.folder), name=name, scores=built.scores).save()
        checksums.write_checksums(built.folder)
        undo_on_failure.enter_context(files.storing_folder(built.folder, folder))
        described = {"task": built.task.value, "architecture": built.architecture, "recipe": built.recipe}
        yield ModelVersion(project=project, name=name, folder=folder, job=job, **described)


def evaluation_on(version: ModelVersion, release: Release | None) -> Evaluation | None:
    """Return the version's scores on the release, if they were counted subject by subject."""
    found = (each for each in version.evaluations.all() if release and each.release_id == release.pk)
    return next((each for each in found if each.subjects), None)


def scores_of(version: ModelVersion) -> dict[str, Any]:
    """Return the scores on the latest release that the version was scored on, or else its shipped scores."""
    scored = [evaluation.scores for evaluation in version.evaluations.all() if evaluation.scores]
    return scored[0] if scored else version.shipped_scores


def shipped_models_trained_on(fingerprint: str, name: str, fs: float, length: int) -> list[str]:
    """The names of the shipped versions that learned from this lead, and so are never scored on it."""
    known_by = (fingerprint, name, fs, length)
    return sorted({version.name for version in builtin_versions() if version.has_learned(*known_by)})


def is_known_to_shipped_models(recording: Recording) -> bool:
    """Whether any shipped version learned from the recording, under any of its names."""
    return any(
        shipped_models_trained_on(recording.fingerprint, name, recording.fs, recording.length)
        for name in recording.all_names
    )


def version_with_all_marks(project: Project) -> Version:
    """The current `waves` version, or the shipped one if the current one marks no P waves or QRS ends."""
    version = load(current(project)[Task.WAVES])
    return version if version.model.has_all_marks else default_versions()[Task.WAVES]

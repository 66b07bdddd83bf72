"""Training a version on a release, and scoring versions on its test subjects."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from itertools import count
from typing import Any

from django.db import transaction

from inference.errors import InputError
from inference.labels import Flutter
from inference.subject_scores import FORMAT, score_subjects
from inference.training import Example, Recipe, Step, check_trainable, train
from inference.training.sets import labelled_seconds
from inference.versions import Task, load_version
from labeling import files, jobs, registry, releases
from labeling.access import require
from labeling.models import Job, ModelVersion, Project, Release, ReleasedRecording, Role, Split, User
from labeling.progress import SILENT, Progress

MAX_CURVE_POINTS = 400
MAX_SEED = 2**31 - 1


def recipe_for(project: Project, *, task: str, architecture: str, **choices: Any) -> Recipe:
    recipe = Recipe(Task(task), architecture, flutter=Flutter(project.flutter), **choices)
    if not 0 <= recipe.seed <= MAX_SEED:
        raise InputError(f"{recipe.seed} cannot be a seed. Give a number from 0 to {MAX_SEED:,}.")
    return recipe


def request(*, release: Release, recipe: Recipe, user: User) -> Job:
    """Queue a training run. One that could not work is refused at once, with the reason."""
    require(user, Role.ADMIN, release.project)
    _checked_examples(release, recipe)
    return jobs.start(
        project=release.project,
        user=user,
        kind=Job.Kind.TRAIN,
        title=f"Train {recipe.architecture} for {recipe.task} on {release.name}",
        release=release.pk,
        recipe=asdict(recipe),
    )


def run(job: Job, progress: Progress) -> dict[str, Any]:
    version = ModelVersion.objects.filter(job=job).first() or train_version(
        release=job.project.releases.get(pk=job.parameters["release"]),
        recipe=Recipe(**job.parameters["recipe"]),
        user=job.user,
        progress=progress,
        job=job,
    )
    return {"version": version.pk, "curve": version.curve}


def train_version(
    *,
    release: Release,
    recipe: Recipe,
    user: User | None,
    progress: Progress = SILENT,
    job: Job | None = None,
) -> ModelVersion:
    """Train a candidate, and score it beside the current version and the baseline. Nothing is promoted."""
    project = release.project
    require(user, Role.ADMIN, project)
    examples = _checked_examples(release, recipe)
    curve: list[dict[str, float | None]] = []
    learning = progress.part(0.0, 0.85, "Preparing the data")

    def report(step: Step) -> None:
        curve.append({"fraction": step.fraction, "loss": step.loss, "validation_loss": step.validation_loss})
        if len(curve) > MAX_CURVE_POINTS:
            curve[:] = [
                point for at, point in enumerate(curve) if at % 2 or point["validation_loss"] is not None
            ]
        learning.saying(f"Training, epoch {step.epoch}")(step.fraction, {"curve": curve})

    folder = files.new_name(project, "models")
    with files.scratch() as scratch:
        built = scratch / "version"
        trained = train(
            recipe,
            examples[Split.TRAIN],
            examples[Split.VALIDATION],
            built,
            name="candidate",
            progress=report,
        )
        scoring = progress.part(0.85, 0.92, "Scoring it on the test subjects")
        scores, counts = score_subjects(trained, examples[Split.TEST], recipe.flutter, scoring)
        for index, rival in enumerate(rivals := _rivals(project, recipe.task)):
            stage = progress.part(0.92, 1.0).step(
                index, len(rivals), f"Scoring {rival.name} on the same subjects"
            )
            with suppress(InputError):  # a rival that cannot run must not cost the training
                evaluate(version=rival, release=release, progress=stage)

        with files.kept_unless_failing(built, folder), transaction.atomic():
            jobs.confirm(job)
            name = _next_name(project, recipe)
            stored = load_version(files.path_of(folder))
            replace(stored, name=name, scores=scores).save()
            version = project.versions.create(
                task=recipe.task.value,
                architecture=recipe.architecture,
                name=name,
                folder=folder,
                recipe=stored.recipe,
                curve=curve,
                release=release,
                created_by=user,
                job=job,
            )
            version.evaluations.create(
                release=release, scores=scores, subjects={"format": FORMAT, "counts": counts}
            )
    return version


def request_evaluation(*, version: ModelVersion, release: Release, user: User) -> Job:
    require(user, Role.ADMIN, release.project)
    _require_test_labels(
        release, recipe_for(release.project, task=version.task, architecture=version.architecture)
    )
    return jobs.start(
        project=release.project,
        user=user,
        kind=Job.Kind.EVALUATE,
        title=f"Score {version.name} for {version.task} on {release.name}",
        version=version.pk,
        release=release.pk,
    )


def run_evaluation(job: Job, progress: Progress) -> dict[str, Any]:
    version = job.project.versions.get(pk=job.parameters["version"])
    evaluate(
        version=version, release=job.project.releases.get(pk=job.parameters["release"]), progress=progress
    )
    return {"version": version.pk}


def evaluate(*, version: ModelVersion, release: Release, progress: Progress = SILENT) -> None:
    """Score a version on the release's test subjects, once."""
    if not any(each.subjects for each in version.evaluations.filter(release=release)):
        flutter = Flutter(release.project.flutter)
        scores, counts = score_subjects(
            registry.load(version), _examples(release, Split.TEST), flutter, progress
        )
        found = {"scores": scores, "subjects": {"format": FORMAT, "counts": counts}}
        version.evaluations.update_or_create(release=release, defaults=found)


def _examples(release: Release, split: Split) -> list[Example]:
    return [
        _example(entry)
        for entry in release.entries.filter(split=split).select_related("recording", "subject")
    ]


def _example(entry: ReleasedRecording) -> Example:
    recording, source = entry.recording, files.samples_of(entry.recording)
    lead = source.lead(recording.lead)
    second = source.second_lead(lead)
    return Example(
        name=recording.name,
        subject=entry.subject.code,
        fingerprint=recording.fingerprint,
        signal=lead,
        fs=recording.fs,
        labels=releases.released_labels(entry.release, recording),
        gaps=recording.gap_ranges,
        other_leads=() if second is None else (second,),
    )


def _checked_examples(release: Release, recipe: Recipe) -> dict[Split, Sequence[Example]]:
    examples: dict[Split, Sequence[Example]] = {
        split: _examples(release, split) for split in (Split.TRAIN, Split.VALIDATION, Split.TEST)
    }
    check_trainable(recipe, examples[Split.TRAIN], examples[Split.VALIDATION])
    _require_test_labels(release, recipe)
    return examples


def _require_test_labels(release: Release, recipe: Recipe) -> None:
    if not any(labelled_seconds(example, recipe) for example in _examples(release, Split.TEST)):
        raise InputError(
            f"Release {release.name} has no test subject with approved labels for {recipe.task}, so a model "
            "could not be scored. Approve labels of more subjects, and make a new release."
        )


def _rivals(project: Project, task: Task) -> list[ModelVersion]:
    current = registry.current(project)[task]
    return [
        current,
        *project.versions.filter(task=task.value, architecture="baseline").exclude(pk=current.pk),
    ]


def _next_name(project: Project, recipe: Recipe) -> str:
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    taken = set(project.versions.values_list("name", flat=True))
    return next(name for number in count(1) if (name := f"{recipe.architecture}-v{number}") not in taken)

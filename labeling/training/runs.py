"""Training a version on a release, anew or from another version."""

import re
import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from inference.architectures.imagenet.weights import NAME
from inference.errors import InputError
from inference.labels.schema import Flutter
from inference.recipes import Recipe, Task, Tune
from inference.training import Example, Step, check_trainable, train
from inference.training.adapting import adapt, check_adaptable, findings
from inference.training.recipe_checks import architecture_for, fine_tuning, what_to_tune
from inference.versions import Version
from labeling.access import require
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.jobs.time_left import with_time_left
from labeling.models import Job, ModelVersion, Project, Release, Role, User
from labeling.models.registry import TASK_WORDS
from labeling.registry import model_versions
from labeling.releases.examples import train_and_validation_sets
from labeling.storage import files
from labeling.training import scoring

MAX_CURVE_POINTS = 400


class NothingToGain(Exception):
    """A retraining found nothing better than the current version. The message says what would help."""


def recipe_for(
    project: Project, *, task: str, architecture: str = "", parent: ModelVersion | None = None, **choices: Any
) -> Recipe:
    """Build a training's recipe. With a `parent` to fine-tune, the architecture is the parent's."""
    if not (architecture or parent):
        raise InputError("Name an architecture, or a version to fine-tune.")
    named = architecture or (parent.architecture if parent else "")
    recipe = Recipe(Task(task), named, flutter=Flutter(project.flutter), **choices)
    if parent and parent.architecture == "baseline":
        raise InputError("The baseline is rule-based, with no weights to fine-tune. Name an architecture.")
    if not parent:
        if recipe.tune:
            raise InputError("Only a version that exists can be tuned. Name one to start from.")
        return recipe
    loaded = model_versions.load(parent)
    return fine_tuning(loaded, replace(recipe, tune=what_to_tune(loaded, recipe)))


def parent_named(project: Project, task: str, name: str) -> ModelVersion | None:
    """Return the named version, the task's current version for `current`, or None for an empty name."""
    if name == "current":
        return model_versions.current(project)[Task(task)]
    return model_versions.version_named(project, Task(task), name) if name else None


def queue_training(
    *, release: Release, recipe: Recipe, user: User | None, parent: ModelVersion | None = None
) -> Job:
    """Queue a training run. One that could not work is refused at once, with the reason."""
    check_training(release, recipe, user)
    return start_training_job(release=release, recipe=recipe, user=user, parent=parent)


def check_training(
    release: Release, recipe: Recipe, user: User | None
) -> tuple[list[Example], list[Example]]:
    """Check that the user can train this recipe on the release, and return its train and validation sets."""
    require(user, Role.ADMIN, release.project)
    # A project's admin need not be the server's, so only the command line may name any folder.
    if user and recipe.imagenet and not re.fullmatch(NAME, recipe.imagenet):
        raise InputError(
            "Name ImageNet weights as Hugging Face does, or by their folder in BEATMARK_WEIGHTS."
        )
    architecture_for(recipe)
    examples = train_and_validation_sets(release, recipe.fold)
    if recipe.tune == Tune.ADAPTER:
        check_adaptable(recipe.task, [*examples[0], *examples[1]])
    else:
        check_trainable(recipe, *examples)
    scoring.require_test_labels(release, recipe.task)
    return examples


def start_training_job(
    *,
    release: Release,
    recipe: Recipe,
    user: User | None,
    parent: ModelVersion | None,
    note: str = "",
    **part_of: float,
) -> Job:
    """Queue a run that has been checked. `part_of` names the grid or the improvement that it belongs to.

    An improvement's runs also have `later`: the work of those that follow, as a multiple of their own.
    """
    what = f"Fine-tune {parent.name}" if parent else f"Train {recipe.architecture}"
    return lifecycle.start_job(
        project=release.project,
        user=user,
        kind=Job.Kind.TRAIN,
        title=f"{what} for {TASK_WORDS[recipe.task]} on {release.name}{note}",
        recording=None,
        release=release.pk,
        recipe=asdict(recipe),
        parent=parent and parent.pk,
        **part_of,
    )


def run_training(job: Job, progress: Progress) -> dict[str, Any]:
    """Train a version.

    Checkpoints survive a crash or failure, so a retry on this machine resumes from them.
    """
    checkpoints = files.path_of("scratch") / f"checkpoints-{job.pk}"
    try:
        version = ModelVersion.objects.filter(job=job).first() or train_version(
            release=job.project.releases.get(pk=job.parameters["release"]),
            recipe=Recipe(**job.parameters["recipe"]),
            parent=job.project.versions.filter(pk=job.parameters.get("parent")).first(),
            user=job.user,
            progress=with_time_left(progress, job.parameters.get("later", 0)),
            job=job,
            checkpoints=checkpoints,
            only_if_gained="improvement" in job.parameters,
        )
    except NothingToGain as outcome:
        shutil.rmtree(checkpoints, ignore_errors=True)
        return {"version": None, "curve": [], "summary": str(outcome)}
    except lifecycle.Stopped:
        if job.project.jobs.filter(pk=job.pk, state=Job.State.CANCELLED).exists():
            shutil.rmtree(checkpoints, ignore_errors=True)
        raise
    shutil.rmtree(checkpoints, ignore_errors=True)
    return {"version": version.pk, "curve": version.curve, "summary": summary_of(version)}


def summary_of(version: ModelVersion) -> str:
    """Say what fine-tuning the version gained, or which labels would help. Empty for other versions."""
    return findings.summary(model_versions.training_summary(version))


def train_version(
    *,
    release: Release,
    recipe: Recipe,
    user: User | None,
    parent: ModelVersion | None = None,
    progress: Progress = SILENT,
    job: Job | None = None,
    checkpoints: Path | None = None,
    only_if_gained: bool = False,
) -> ModelVersion:
    """Train a candidate, and score it beside the current version and the baseline. Nothing is promoted.

    With `only_if_gained`, a fine-tuning that is no better than its parent raises NothingToGain.
    """
    examples = check_training(release, recipe, user)
    curve: list[dict[str, float | None]] = []
    learned_at, scored_at = (0.65, 0.8) if recipe.tune == Tune.ADAPTER else (0.85, 0.92)
    learning = progress.part(0.0, learned_at, "Preparing the data")

    def report(step: Step) -> None:
        curve.append({"fraction": step.fraction, "loss": step.loss, "validation_loss": step.validation_loss})
        if len(curve) > MAX_CURVE_POINTS:
            curve[:] = [
                point for at, point in enumerate(curve) if at % 2 or point["validation_loss"] is not None
            ]
        learning.with_message(f"Epoch {step.epoch}, from {step.start}")(step.fraction, {"curve": curve})

    with files.scratch() as scratch:
        out, start = scratch / "version", model_versions.load(parent) if parent else None
        if start and recipe.tune == Tune.ADAPTER:
            trained = adapt(
                recipe,
                [*examples[0], *examples[1]],
                out,
                name="candidate",
                parent=start,
                upstream=_earlier_versions(release.project, recipe.task),
                progress=learning.with_message(f"Learning where {start.name} differs from the labels"),
            )
        else:
            trained = train(
                recipe,
                *examples,
                out,
                name="candidate",
                parent=start,
                progress=report,
                checkpoints=checkpoints,
            )
        if only_if_gained and trained.training.get("gained") is False:
            if parent:  # the Models page then says how good the model that stays is
                stage = progress.part(learned_at, 1.0, f"Scoring {parent.name} on the test subjects")
                scoring.evaluate(version=parent, release=release, progress=stage)
            raise NothingToGain(findings.summary(trained.training))
        evaluation = scoring.score_version(
            trained, release, progress.part(learned_at, scored_at, "Scoring it on the test subjects")
        )
        scoring.evaluate_rivals(release, trained, progress.part(scored_at, 1.0))
        trained = replace(trained, scores=evaluation["scores"])
        with model_versions.adding_version(release.project, trained, job) as version:
            version.curve, version.release, version.parent, version.created_by = curve, release, parent, user
            version.learned_from_erased = bool(parent and parent.learned_from_erased)
            version.save()
            version.evaluations.create(release=release, **evaluation)
    return version


def _earlier_versions(project: Project, task: Task) -> dict[Task, Version]:
    """Load the current versions of the tasks that run before this one, since an adapter will follow them."""
    current, order = model_versions.current(project), list(Task)
    return {each: model_versions.load(current[each]) for each in order[: order.index(task)]}

"""Training a model of a label set on a release, and scoring it beside the set's current model."""

import shutil
from collections.abc import Sequence
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from django.db import transaction

from inference.custom_models.networks import SetNetwork, cases_of
from inference.custom_models.trained import SetModel
from inference.errors import InputError
from inference.evaluation.custom_scoring import Pairs, compared, pairs_by_subject, scores_of
from inference.examples.example import Example
from inference.labels.custom_sets import CustomSet
from inference.recipes import Recipe, Task
from inference.training.custom_sets import prepared, train_set_model
from inference.training.loop import Step
from labeling.access import require
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.jobs.time_left import with_time_left
from labeling.models import CustomModel, Job, Project, Recording, Release, Role, Split, User
from labeling.registry import custom_models
from labeling.releases.examples import examples_of, train_and_validation_sets
from labeling.storage import files


def recipe_of(architecture: str, **choices: Any) -> Recipe:
    """A label set's network has the inputs and sizes of the one for AF."""
    return Recipe(Task.AF, architecture, augment=False, **choices)


def queue_training(*, release: Release, label_set: CustomSet, recipe: Recipe, user: User) -> Job:
    """Queue a training run. One that could not work is refused at once, with the reason."""
    _check(release, label_set, recipe, user)
    return lifecycle.start_job(
        project=release.project,
        user=user,
        kind=Job.Kind.TRAIN_CUSTOM,
        title=f"Train {recipe.architecture} for {label_set.name} on {release.name}",
        release=release.pk,
        set=label_set.id,
        recipe=asdict(recipe),
    )


def run_training(job: Job, progress: Progress) -> dict[str, Any]:
    checkpoints, asked = files.path_of("scratch") / f"checkpoints-{job.pk}", job.parameters
    model = CustomModel.objects.filter(job=job).first() or train_model(
        release=job.project.releases.get(pk=asked["release"]),
        label_set=next(each for each in job.project.custom_sets if each.id == asked["set"]),
        recipe=Recipe.from_stored(asked["recipe"]),
        user=job.user,
        progress=with_time_left(progress, 0),
        job=job,
        checkpoints=checkpoints,
    )
    shutil.rmtree(checkpoints, ignore_errors=True)
    return {"model": model.pk}


def train_model(
    *,
    release: Release,
    label_set: CustomSet,
    recipe: Recipe,
    user: User | None,
    progress: Progress = SILENT,
    job: Job | None = None,
    checkpoints: Path | None = None,
) -> CustomModel:
    """Train and score a candidate. Nothing is promoted."""
    network, train, validation, test = _check(release, label_set, recipe, user)
    project, learning = release.project, progress.part(0.0, 0.9, "Preparing the data")

    def report(step: Step) -> None:
        learning.with_message(f"Epoch {step.epoch}")(step.fraction)

    with files.scratch() as scratch:
        trained = train_set_model(network, train, validation, scratch / "model", report, checkpoints)
        ours = _pairs(trained, project, test, progress.part(0.9, 0.95, "Scoring it on the test subjects"))
        if not ours:
            raise InputError(f"Every test subject of {release.name} has samples that were trained on.")
        rival = project.custom_models.filter(set=label_set.id, current=True).first()
        theirs = _pairs(custom_models.load(rival), project, test, progress.part(0.95, 1.0)) if rival else {}
        described = {"scores": scores_of(ours), "rival": rival, "comparison": compared(ours, theirs)}
        folder = files.new_name(project, "models")
        with files.storing_folder(scratch / "model", folder), transaction.atomic():
            lifecycle.require_still_running(job)
            return project.custom_models.create(
                set=label_set.id,
                architecture=recipe.architecture,
                name=_free_name(project, label_set, recipe.architecture),
                folder=folder,
                release=release,
                created_by=user,
                job=job,
                **described,
            )


def _check(
    release: Release, label_set: CustomSet, recipe: Recipe, user: User | None
) -> tuple[SetNetwork, list[Example], list[Example], list[Example]]:
    require(user, Role.ADMIN, release.project)
    network, train, validation = prepared(recipe, label_set, *train_and_validation_sets(release, recipe.fold))
    test = examples_of(release, Split.TEST)
    if not any(any(case.labels) for each in test for case in cases_of(each, network.question)):
        raise InputError(
            f"Release {release.name} has no test subject with a label of {label_set.name}, so a model could "
            "not be scored. Approve labels of more subjects, and make a new release."
        )
    return network, train, validation, test


def _pairs(
    model: SetModel, project: Project, test: Sequence[Example], progress: Progress
) -> dict[str, Pairs]:
    """Score the model on the subjects that it has learned no recording of, in this release or another."""
    known = Recording.with_deleted.filter(project=project).values_list("name", "subject", "fingerprint")
    learned = {subject for _, subject, fingerprint in known if fingerprint in model.learned_from}
    left_out = {name for name, subject, _ in known if subject in learned}
    return pairs_by_subject(model, [each for each in test if each.name not in left_out], progress)


def _free_name(project: Project, label_set: CustomSet, stem: str) -> str:
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    taken = set(project.custom_models.filter(set=label_set.id).values_list("name", flat=True))
    return next(name for number in count(1) if (name := f"{stem}-v{number}") not in taken)

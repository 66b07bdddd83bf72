"""Scoring versions, and the cascade of the current ones, on a release's test subjects."""

from contextlib import suppress
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet

from inference.analysis.cascade import check_screen
from inference.errors import InputError
from inference.evaluation.cascade import score_cascade
from inference.evaluation.subject_statistics import FORMAT, pooled, score_subjects
from inference.labels.schema import Flutter
from inference.recipes import Recipe, Task
from inference.training.datasets import labelled_seconds
from inference.versions import Version, is_causal
from labeling.access import require
from labeling.jobs import lifecycle
from labeling.jobs.progress import SILENT, Progress
from labeling.models import (
    CascadeScore,
    Evaluation,
    Job,
    ModelVersion,
    Project,
    Recording,
    Release,
    Role,
    Split,
    User,
)
from labeling.models.registry import TASK_WORDS
from labeling.outside.scoring import evaluate_predictions
from labeling.registry import model_versions
from labeling.releases.examples import examples_of, unseen_test_examples

WORST_SHOWN, WORST_SHOWN_PER_SUBJECT = 12, 3


def queue_evaluation(*, version: ModelVersion, release: Release, user: User) -> Job:
    require(user, Role.ADMIN, release.project)
    check_scorable(version, release)
    return lifecycle.start_job(
        project=release.project,
        user=user,
        kind=Job.Kind.EVALUATE,
        title=f"Score {version.name} for {TASK_WORDS[version.task]} on {release.name}",
        version=version.pk,
        release=release.pk,
    )


def check_scorable(version: ModelVersion, release: Release) -> None:
    if not version.outside_id:
        model_versions.load(version)  # which refuses a version that no longer ships
    require_test_labels(release, Task(version.task))


def run_evaluation(job: Job, progress: Progress) -> dict[str, Any]:
    if not (version := job.project.versions.filter(pk=job.parameters["version"]).first()):
        raise InputError("That version has been deleted.")
    evaluate_with_rivals(version, job.project.releases.get(pk=job.parameters["release"]), progress)
    return {"version": version.pk}


def evaluate_with_rivals(version: ModelVersion, release: Release, progress: Progress) -> None:
    evaluate(version=version, release=release, progress=progress.part(0.0, 0.5))
    if version.outside_id:
        _evaluate_rivals(release, Task(version.task), progress.part(0.5, 1.0), causal=False)
    else:
        evaluate_rivals(release, model_versions.load(version), progress.part(0.5, 1.0))


def evaluate(*, version: ModelVersion, release: Release, progress: Progress = SILENT) -> None:
    """Score a version on the release's test subjects, once."""
    if any(each.subjects for each in version.evaluations.filter(release=release)):
        return
    if version.outside_id:
        evaluate_predictions(version, release, progress)
    else:
        version.evaluations.update_or_create(
            release=release, defaults=score_version(model_versions.load(version), release, progress)
        )


def score_version(version: Version, release: Release, progress: Progress) -> dict[str, Any]:
    """Score a version on the release's test subjects, and return the fields of its Evaluation."""
    scores, counts = score_subjects(
        version, unseen_test_examples(release, version), Flutter(release.project.flutter), progress
    )
    return {"scores": scores, "subjects": {"format": FORMAT, "counts": counts}}


def evaluate_rivals(release: Release, candidate: Version, progress: Progress) -> None:
    """Score what a candidate is compared with: the current version, the baseline and, if causal, the live
    one.
    """
    causal = is_causal(candidate.architecture, candidate.recipe)
    _evaluate_rivals(release, candidate.task, progress, causal=causal)


def _evaluate_rivals(release: Release, task: Task, progress: Progress, *, causal: bool) -> None:
    current = model_versions.current(release.project)[task]
    baselines = release.project.versions.filter(
        task=task.value, architecture="baseline", retired=False
    ).exclude(pk=current.pk)
    live = [model_versions.current(release.project, live=True)[task]] if causal else []
    for index, rival in enumerate(rivals := [current, *baselines, *live]):
        stage = progress.step(index, len(rivals), f"Scoring {rival.name} on the same subjects")
        with suppress(InputError):  # a rival that cannot run must not fail the candidate's job
            evaluate(version=rival, release=release, progress=stage)


def require_test_labels(release: Release, task: Task) -> None:
    recipe = Recipe(task, "", flutter=Flutter(release.project.flutter))
    if not any(labelled_seconds(example, recipe) for example in examples_of(release, Split.TEST)):
        raise InputError(
            f"Release {release.name} has no test subject with approved labels for {task}, so a model "
            "could not be scored. About one subject in five is set aside for testing. Approve labels of more "
            "subjects, and make a new release."
        )


def scorable_tasks(release: Release) -> set[Task]:
    """Return the tasks that the test subjects have labels for, by the release's counts alone."""
    tested = release.entries.filter(split=Split.TEST)
    has_beats = Q(counts__beats__gt=0)
    needed = {
        Task.WAVES: has_beats | Q(counts__t_ends__gt=0),
        Task.AF: Q(counts__rhythm_s__gt=0),
        Task.ECTOPY: has_beats,
    }
    return {task for task, labelled in needed.items() if tested.filter(labelled).exists()}


def by_subject(evaluation: Evaluation) -> dict[str, dict[str, float]]:
    """Return each subject's scores, starting with the subjects that need the most corrections."""
    task = Task(evaluation.version.task)
    found = {code: pooled(task, [counts]) for code, counts in evaluation.by_subject.items()}
    return dict(sorted(found.items(), key=lambda each: -each[1]["corrections"]))


def worst_segments(evaluation: Evaluation) -> list[tuple[Recording, int, int]]:
    """Return the worst segments as (recording, start in seconds, errors), with only a few for any subject."""
    listed = (counts.get("worst", ()) for counts in evaluation.by_subject.values())
    found = [place for places in listed for place in places[:WORST_SHOWN_PER_SUBJECT]]
    found = sorted(found, key=lambda place: -place[2])[:WORST_SHOWN]
    named = evaluation.release.project.recordings.filter(name__in=[name for name, _, _ in found])
    recordings = {recording.name: recording for recording in named}
    return [(recordings[name], start_s, errors) for name, start_s, errors in found if name in recordings]


def cascades_of(project: Project) -> QuerySet[CascadeScore]:
    return CascadeScore.objects.filter(release__project=project).select_related(
        "release", "screen", "af", "ectopy"
    )


def queue_cascade(*, release: Release, screen: ModelVersion | None, user: User) -> Job:
    """Queue the scoring of the current versions as one cascade, behind a screen if one is given."""
    require(user, Role.ADMIN, release.project)
    if screen:
        check_screen(screen.name, screen.architecture)
    require_test_labels(release, Task.AF)
    stages = {task.value: version.pk for task, version in model_versions.current(release.project).items()}
    return lifecycle.start_job(
        project=release.project,
        user=user,
        kind=Job.Kind.CASCADE,
        title=f"Score the cascade on {release.name}",
        release=release.pk,
        stages=stages | ({"screen": screen.pk} if screen else {}),
    )


def run_cascade(job: Job, progress: Progress) -> dict[str, Any]:
    release = job.project.releases.get(pk=job.parameters["release"])
    stages = {stage: job.project.versions.get(pk=pk) for stage, pk in job.parameters["stages"].items()}
    loaded = {stage: model_versions.load(version) for stage, version in stages.items()}
    examples = unseen_test_examples(release, *loaded.values())
    scores = score_cascade({task: loaded[task] for task in Task}, loaded.get("screen"), examples, progress)
    if not scores:
        raise InputError(
            f"No test subject of {release.name} is new to every stage and has 30 s of approved sinus rhythm "
            "or AF."
        )
    with transaction.atomic():
        lifecycle.require_still_running(job)
        row, _ = CascadeScore.objects.update_or_create(
            release=release,
            screen=stages.get("screen"),
            waves=stages["waves"],
            af=stages["af"],
            ectopy=stages["ectopy"],
            defaults={"scores": {"format": FORMAT, **scores}},
        )
    return {"cascade": row.pk}

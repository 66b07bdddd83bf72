"""Scoring an outside version's predictions on a release's test subjects."""

from collections import defaultdict
from collections.abc import Iterator

from django.db import transaction

from inference.evaluation.comparing import Tally
from inference.evaluation.scoring import compare_predictions
from inference.evaluation.subject_statistics import FORMAT, summarize_subjects
from inference.examples.example import Example
from inference.labels.schema import Flutter
from inference.recipes import Recipe, Task
from inference.training.datasets import labelled_seconds
from labeling.jobs.progress import Progress
from labeling.models import Evaluation, ModelVersion, OutsideModel, Release, ReleasedRecording, Split
from labeling.outside import outside_models
from labeling.releases.examples import examples_of


def evaluate_predictions(version: ModelVersion, release: Release, progress: Progress) -> None:
    """Score the version, and start again if its predictions or training subjects change meanwhile."""
    assert version.outside
    while True:
        with transaction.atomic():
            version.outside = model = outside_models.locked(version.outside)
        tallies, left_out = _tallies(version, release, progress)
        scores, counts = summarize_subjects(Task(version.task), tallies)
        subjects = {"format": FORMAT, "counts": counts, "left_out": left_out}
        with transaction.atomic():
            if outside_models.locked(model).changes == model.changes:
                version.evaluations.update_or_create(
                    release=release, defaults={"scores": scores, "subjects": subjects}
                )
                return


def unstated_caution(model: OutsideModel) -> str:
    return (
        f"Its owner has not stated which subjects {model.name} learned from, so its scores may include them "
        "and be too good."
    )


def cautions_for(version: ModelVersion, evaluation: Evaluation | None = None) -> Iterator[str]:
    """Yield what a reader of an outside version's scores must know. Any other version has nothing."""
    if version.outside and version.outside.learned_from is None:
        yield unstated_caution(version.outside)
    if not evaluation:
        return
    left_out = evaluation.subjects.get("left_out", {})
    for reason, why in (
        ("learned", "it learned from them"),
        ("unpredicted", "it lacks predictions for one or more of their recordings"),
    ):
        if count := left_out.get(reason):
            yield f"{count:,} test subject{'s are' if count > 1 else ' is'} left out, because {why}."
    if version.outside and evaluation.scores.get("t_se") == 0:
        yield "It gives no T-ends here, so each of the release's counts as a correction."


def _tallies(
    version: ModelVersion, release: Release, progress: Progress
) -> tuple[dict[str, Tally], dict[str, int]]:
    """Return the tally of each subject that can be scored, and how many were left out for each reason.

    A subject is scored whole or not at all, so that a paired comparison has the same recordings on each side.
    """
    model, task, flutter = version.outside, Task(version.task), Flutter(release.project.flutter)
    assert model
    learned = outside_models.learned_subject_ids(model)
    entries = {entry.recording.name: entry for entry in release.entries.select_related("recording")}
    by_subject: defaultdict[str, list[tuple[Example, ReleasedRecording]]] = defaultdict(list)
    for example in examples_of(release, Split.TEST):
        if labelled_seconds(example, Recipe(task, "", flutter=flutter)):
            by_subject[example.subject].append((example, entries[example.name]))
    tallies, left_out = {}, {"learned": 0, "unpredicted": 0}
    for done, (subject, own) in enumerate(by_subject.items()):
        progress(done / len(by_subject))
        if any({entry.subject_id, entry.recording.subject_id} & learned for _, entry in own):
            left_out["learned"] += 1
            continue
        tally = Tally()
        for example, entry in own:
            labels = outside_models.predictions_for(model, entry.recording)
            if labels is None or not (labels.covered or task == Task.AF):
                left_out["unpredicted"] += 1
                break
            compare_predictions(task, example, labels, tally, flutter)
        else:
            tallies[subject] = tally
    return tallies, left_out

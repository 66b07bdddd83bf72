"""Scoring a version from raw signal, through the same pipeline that makes proposals."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.analysis.bounds import with_marks
from inference.analysis.calibration import calibration_error, fit_calibration
from inference.analysis.pipeline import analyze_range, with_detected_beats
from inference.evaluation.comparing import (
    ABSENT,
    T_END_TOLERANCE_MS,
    Tally,
    compare_af,
    compare_ectopy,
    compare_waves,
)
from inference.evaluation.confusion import level_figures, percent
from inference.examples.example import Example
from inference.labels.disagreements import trusted_beats, trusted_spans
from inference.labels.optional_marks import marks_in
from inference.labels.schema import Flutter, Labels, has_waves
from inference.ranges import Ranges
from inference.recipes import Task
from inference.versions import Version, default_versions

CLASSES = {Task.WAVES: ("beat",), Task.AF: ("non-AF", "AF"), Task.ECTOPY: ("N", "A", "V")}
KEYS = {"beat": "qrs", "non-AF": "non_af", "AF": "af", "N": "n", "A": "a", "V": "v"}

# Labelled ranges this close to each other are analysed together.
JOINED_WITHIN_S = 600


def score(
    version: Version,
    examples: Sequence[Example],
    *,
    flutter: Flutter = Flutter.NEITHER,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Return metrics in percent on the subjects that the version was never trained on, or {} if none.

    `f1` is the mean F1 of the classes that the examples hold, and `majority_f1` is the F1 of always
    predicting the commonest class. `af` counts seconds, and the other tasks count beats. Earlier tasks run
    their default versions, so a missed or extra beat counts against `ectopy` too.
    """
    return figures_of(version.task, *compare(version, unseen_by(version, examples), flutter, progress))


def unseen_by(version: Version, examples: Sequence[Example]) -> list[Example]:
    """Return the examples of the subjects that the version was not trained on."""
    learned = {e.subject for e in examples if version.has_learned(e.fingerprint, e.name, e.fs, e.length)}
    return [example for example in examples if example.subject not in learned]


def figures_of(task: Task, tally: Tally, subjects: set[str]) -> dict[str, Any]:
    if not subjects:
        return {}
    figures = (
        class_figures(tally.pairs, CLASSES[task]) | _t_end_figures(tally) | _optional_mark_figures(tally)
    )
    if task == Task.AF:
        segments = tally.levels["segment"]
        for key, right, wrong in (("af_30s_se", "AF", "non-AF"), ("af_30s_sp", "non-AF", "AF")):
            figures[key] = percent(segments[right, right], segments[right, right] + segments[right, wrong])
    figures["calibration_error"] = {
        kind: round(100 * calibration_error(*np.transpose(outcomes)), 2)
        for kind, outcomes in tally.outcomes.items()
        if outcomes
    }
    return {key: value for key, value in figures.items() if value is not None} | {"subjects": len(subjects)}


def calibrate(
    version: Version, validation: Sequence[Example], *, flutter: Flutter = Flutter.NEITHER
) -> dict[str, list[float]]:
    """The calibration of each kind of mark that the version proposes."""
    return validate(version, validation, flutter)[0]


def validate(
    version: Version,
    validation: Sequence[Example],
    flutter: Flutter,
    upstream: Mapping[Task, Version] | None = None,
    trained_on: Collection[str] = (),
) -> tuple[dict[str, list[float]], dict[str, Any]]:
    """Return the calibration, and validation metrics for choosing a version without using test subjects.

    One subject's errors are correlated, so a recording is weighted by the square root of its number of marks.
    The metrics leave out the `trained_on` subjects, which an ancestor was trained on.
    """
    raw, whole = replace(version, calibration={}), Tally()
    outcomes: defaultdict[str, list[NDArray]] = defaultdict(list)
    for example in validation:
        tally, _ = compare(raw, [example], flutter, upstream=upstream, own_classes=not raw.model.serves)
        for kind, found in tally.outcomes.items():
            outcomes[kind] += (
                [np.column_stack([found, np.full(len(found), len(found) ** -0.5)])] if found else []
            )
        tally.outcomes.clear()
        if example.subject not in trained_on:
            whole.add(tally)
    lines = {kind: fit_calibration(*np.concatenate(found).T) for kind, found in outcomes.items() if found}
    figures = class_figures(whole.pairs, CLASSES[version.task]) or level_figures([whole.levels["classes"]])
    scored = whole.pairs.total() + whole.t_ends + whole.optional_marks()[0]
    corrections = round(1000 * whole.errors.total() / scored, 2) if scored else None
    subjects = len({example.subject for example in validation}.difference(trained_on))
    return lines, {"f1": figures.get("f1"), "corrections": corrections, "subjects": subjects}


def compare(
    version: Version,
    examples: Sequence[Example],
    flutter: Flutter = Flutter.NEITHER,
    progress: Callable[[float], None] | None = None,
    *,
    upstream: Mapping[Task, Version] | None = None,
    own_classes: bool = False,
) -> tuple[Tally, set[str]]:
    """Return the version's counts of right and wrong marks, and the subjects that had labels to score.

    Earlier tasks run the `upstream` versions, or else the defaults.
    """
    order, earlier = list(Task), default_versions() | dict(upstream or {})
    versions = {task: earlier[task] for task in order[: order.index(version.task)]} | {version.task: version}
    tally, subjects = Tally(), set()
    for done, example in enumerate(examples, 1):
        before = tally.pairs.total() + tally.t_ends + tally.levels["classes"].total()
        started = time.perf_counter()
        found_parts = list(proposed(example, versions, version.task)) if version.model.serves else []
        tally.took_s += time.perf_counter() - started
        for found in found_parts:
            _compare_part(version.task, example, found, tally, flutter)
        if own_classes and example.signal is not None:
            truth = _trusted_only(example)
            truth = with_detected_beats(truth, earlier[Task.WAVES]) if version.model.needs_beats else truth
            tally.levels["classes"].update(version.model.compare_classes(truth))
        if tally.pairs.total() + tally.t_ends + tally.levels["classes"].total() > before:
            subjects.add(example.subject)
        if progress:
            progress(done / len(examples))
    return tally, subjects


def compare_predictions(
    task: Task, example: Example, predictions: Labels, tally: Tally, flutter: Flutter
) -> None:
    """Add a whole recording's predictions to the tally, over the ranges that a version is scored on.

    Where they have no beat, the reference's beats are missed. Where they have no rhythm, it is not AF.
    """
    for part in _labelled(example, task):
        _compare_part(task, example, replace(predictions.within(*part), covered=(part,)), tally, flutter)
    for kind, outcomes in tally.outcomes.items():
        tally.outcomes[kind] = [each for each in outcomes if not math.isnan(each[0])]


def _compare_part(task: Task, example: Example, found: Labels, tally: Tally, flutter: Flutter) -> None:
    tally.analysed_s += ranges.total(found.covered) / example.fs
    if task == Task.AF:
        compare_af(example, found, tally, flutter)
    else:
        (compare_waves if task == Task.WAVES else compare_ectopy)(example, found, tally)


def proposed(example: Example, versions: Mapping[Task, Version], task: Task) -> Iterator[Labels]:
    """Yield the versions' proposal for each range that has labels for the task."""
    second = next(iter(example.other_leads), None)
    marks = marks_in(example.labels.beats) if task == Task.WAVES else ()
    for part in _labelled(example, task):
        assert example.signal is not None
        found = analyze_range(example.signal, example.fs, versions, part, gaps=example.gaps, second=second)
        if marks and versions[task].model.has_all_marks:
            found = with_marks(found, marks, example.signal, example.fs, versions[task], second, example.gaps)
        yield found


def _trusted_only(example: Example) -> Example:
    """Keep only the labels that were imported or seen. The other beats stay as anchors."""
    labels = example.labels
    unseen = labels.beats["sample"][~trusted_beats(labels.beats)].tolist()
    covered = ranges.without(labels.covered, [(sample, sample + 1) for sample in unseen])
    return replace(example, labels=replace(labels, covered=covered, spans=trusted_spans(labels.spans)))


def _labelled(example: Example, task: Task) -> Ranges:
    """Return the sample ranges that have labels for the task, so that the rest need not be analysed."""
    if example.signal is None or example.is_noise:
        return ()
    labels = example.labels
    parts = [(span.start, span.stop) for span in labels.spans] if task == Task.AF else list(labels.covered)
    if task == Task.WAVES:
        parts += [(sample, sample + 1) for sample in labels.beats["sample"][has_waves(labels.beats)]]
    reach, edge = round(JOINED_WITHIN_S * example.fs), round(example.fs)
    joined = ranges.union((start, stop + reach) for start, stop in parts)
    return ranges.clip([(start - edge, stop - reach + edge) for start, stop in joined], 0, example.length)


def class_figures(pairs: Counter[tuple[str, str]], classes: Sequence[str]) -> dict[str, Any]:
    names = [*classes] if "AF" in classes else [*classes, ABSENT]
    # A beat that is wrongly called paced counts against its true class.
    if any(predicted == "Q" for _, predicted in +pairs):
        names.insert(-1, "Q")
    counts = np.array([[pairs[true, predicted] for predicted in names] for true in names])
    size = len(classes)
    hits, true, predicted = counts.diagonal()[:size], counts.sum(axis=1)[:size], counts.sum(axis=0)[:size]
    present = true > 0
    if not present.any():
        return {}
    figures: dict[str, Any] = {
        "f1": percent(np.mean(2 * hits[present] / (true + predicted)[present]), 1),
        "accuracy": percent(hits.sum(), counts.sum()),
    }
    if size > 1:
        figures["majority_f1"] = percent(2 * true.max() / (true.max() + true.sum()), present.sum())
        figures["majority_accuracy"] = percent(true.max(), true.sum())
    for index in np.flatnonzero(true + predicted).tolist():
        key = KEYS[classes[index]]
        figures[f"{key}_se"] = percent(hits[index], true[index])
        figures[f"{key}_ppv"] = percent(hits[index], predicted[index])
        figures[f"{key}_f1"] = percent(2 * hits[index], true[index] + predicted[index])
    return figures | {"confusion": {"classes": names, "counts": counts.tolist()}}


def _t_end_figures(tally: Tally) -> dict[str, Any]:
    errors_ms = np.abs(tally.t_errors_ms)
    return {
        "t_se": percent(len(errors_ms), tally.t_ends),
        "t_within_30ms": percent(int(np.sum(errors_ms <= T_END_TOLERANCE_MS)), tally.t_ends),
        "t_mae_ms": round(float(errors_ms.mean()), 1) if len(errors_ms) else None,
    }


def _optional_mark_figures(tally: Tally) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for name, counts in tally.marks.items():
        errors_ms = np.abs(tally.mark_errors_ms[name])
        figures |= {
            f"{name}_se": percent(len(errors_ms), counts["marked"]),
            f"{name}_within_20ms": percent(counts["right"] - counts["absent_too"], counts["marked"]),
            f"{name}_mae_ms": round(float(errors_ms.mean()), 1) if len(errors_ms) else None,
            f"{name}_absent_se": percent(counts["absent_too"], counts["absent"]),
        }
    return figures

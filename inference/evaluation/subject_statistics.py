"""Scores over subjects: a version's confidence intervals, and whether one version is worse than another.

One person's beats are right or wrong together, so the subject is the unit of every interval and test.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inference.evaluation.comparing import T_END_TOLERANCE_MS, Tally
from inference.evaluation.confusion import MIN_FOR_INTERVALS, level_figures, resamples
from inference.evaluation.scoring import CLASSES, class_figures, compare, figures_of, unseen_by
from inference.examples.example import Example
from inference.labels.schema import Flutter
from inference.recipes import Task
from inference.versions import Version

FORMAT = 1
# More of a subject's worst segments are kept than are listed, to find where two versions differ.
WORST_PER_SUBJECT = 30
MARK_COUNTS = ("marks", "marks_right")

# One subject's counts, ready for JSON: the `pairs` of true and predicted classes with their counts, `t_ends`,
# `t_ends_near`, and the `worst` segments as [recording name, start in seconds, errors]. With optional
# wave marks, it also has `marks` and `marks_right`.
Counts = Mapping[str, Any]


def score_subjects(
    version: Version,
    examples: Sequence[Example],
    flutter: Flutter = Flutter.NEITHER,
    progress: Callable[[float], None] | None = None,
    upstream: Mapping[Task, Version] | None = None,
) -> tuple[dict[str, Any], dict[str, Counts]]:
    """Return `scoring.score`'s metrics with 95% intervals, levels and speed, and each subject's counts."""
    groups = defaultdict(list)
    for example in unseen_by(version, examples):
        groups[example.subject].append(example)
    tallies: dict[str, Tally] = {}
    for subject, own in groups.items():

        def report(fraction: float) -> None:
            if progress:
                progress((len(tallies) + fraction) / len(groups))

        tallies[subject], _ = compare(version, own, flutter, report, upstream=upstream, own_classes=True)
    return summarize_subjects(version.task, tallies, version.model.classes)


def summarize_subjects(
    task: Task, tallies: Mapping[str, Tally], own_classes: Sequence[str] = ()
) -> tuple[dict[str, Any], dict[str, Counts]]:
    """Return what `score_subjects` does, from each subject's tally."""
    whole, levels = Tally(), []
    counts: dict[str, Counts] = {}
    for subject, tally in tallies.items():
        whole.add(tally)
        if tally.pairs.total() + tally.t_ends + tally.levels["classes"].total():
            levels.append(tally.levels)
        if tally.pairs.total() + tally.t_ends:
            near = int(np.sum(np.abs(tally.t_errors_ms) <= T_END_TOLERANCE_MS))
            pairs = [[*pair, count] for pair, count in sorted(tally.pairs.items()) if count]
            worst = [[*place, count] for place, count in tally.errors.most_common(WORST_PER_SUBJECT)]
            counts[subject] = {"pairs": pairs, "t_ends": tally.t_ends, "t_ends_near": near, "worst": worst}
            if any(marks := tally.optional_marks()):
                counts[subject] = {**counts[subject], **dict(zip(MARK_COUNTS, marks, strict=True))}
    scores = figures_of(task, whole, set(counts))
    if len(counts) >= MIN_FOR_INTERVALS:
        scores["intervals"] = intervals(task, list(counts.values()))
    orders = dict.fromkeys(whole.levels, CLASSES[task]) | {"classes": own_classes}
    by_level = {
        level: level_figures([each[level] for each in levels], orders[level])
        for level in sorted(whole.levels)
    }
    if levels:
        scores |= {
            "subjects": len(levels),
            "levels": {level: each for level, each in by_level.items() if each},
        }
    if counts:
        scores["corrections"] = round(corrections_of(counts.values()), 2)
    if counts and whole.took_s:
        scores["times_real_time"] = round(whole.analysed_s / whole.took_s)
    return scores, counts


def corrections_of(subjects: Iterable[Counts]) -> float:
    """Return the number of errors per 1,000 beats, wave marks or seconds of rhythm."""
    wrong = total = 0
    for counts in subjects:
        wrong += (
            counts["t_ends"] - counts["t_ends_near"] + counts.get("marks", 0) - counts.get("marks_right", 0)
        )
        total += counts["t_ends"] + counts.get("marks", 0)
        for true, predicted, count in counts["pairs"]:
            wrong += count * (true != predicted)
            total += count
    return 1000 * wrong / total


def pooled(task: Task, subjects: Collection[Counts]) -> dict[str, float]:
    """Pool the subjects' counts into metrics in percent, and their `corrections` per 1,000."""
    pairs: Counter[tuple[str, str]] = Counter()
    t_ends = near = 0
    for counts in subjects:
        for true, predicted, count in counts["pairs"]:
            pairs[true, predicted] += count
        t_ends, near = t_ends + counts["t_ends"], near + counts["t_ends_near"]
    figures = {
        key: value for key, value in class_figures(pairs, CLASSES[task]).items() if isinstance(value, float)
    }
    if t_ends:
        figures["t_within_30ms"] = 100 * near / t_ends
    return figures | {"corrections": corrections_of(subjects)}


def intervals(task: Task, subjects: Sequence[Counts]) -> dict[str, list[float]]:
    """Return each metric's 95% bootstrap interval. A rare class is missing from some of the resamples."""
    keys = sorted({(true, predicted) for counts in subjects for true, predicted, _ in counts["pairs"]})
    totals = ("t_ends", "t_ends_near", *MARK_COUNTS)
    table = np.zeros((len(subjects), len(keys) + len(totals)), dtype=np.int64)
    for row, counts in zip(table, subjects, strict=True):
        row[len(keys) :] = [counts.get(name, 0) for name in totals]
        for true, predicted, count in counts["pairs"]:
            row[keys.index((true, predicted))] = count
    resampled = defaultdict(list)
    for picks in resamples(len(subjects)):
        sums = table[picks].sum(axis=0).tolist()
        pairs = [(*key, count) for key, count in zip(keys, sums, strict=False)]
        summed = {"pairs": pairs, **dict(zip(totals, sums[len(keys) :], strict=True))}
        for key, value in pooled(task, [summed]).items():
            resampled[key].append(value)
    return {key: np.percentile(values, [2.5, 97.5]).round(2).tolist() for key, values in resampled.items()}


@dataclass(frozen=True)
class PairedComparison:
    """A candidate and a rival on the subjects that both were scored on. Each pair is (candidate, rival)."""

    subjects: dict[str, tuple[float, float]]  # corrections per 1,000
    corrections: tuple[float, float]  # the mean over subjects
    f1: tuple[float, float] | None  # pooled
    p_value: float | None  # of the two-sided paired t-test of the corrections

    @property
    def worse(self) -> bool:
        """Whether the candidate is worse in corrections or in F1.

        Significance is not required, since a few subjects seldom give it. A model that calls every beat
        normal needs few corrections, and only F1 shows how poor it is.
        """
        return self.corrections[0] > self.corrections[1] or bool(self.f1 and self.f1[0] < self.f1[1])

    @property
    def can_tell(self) -> bool:
        """Whether there are enough subjects. With a few, one person's ECG decides the comparison."""
        return len(self.subjects) >= MIN_FOR_INTERVALS

    @property
    def outcome(self) -> str:
        """Return "cannot tell", "worse", "no worse" or "better", which requires a significant difference."""
        if not self.can_tell:
            return "cannot tell"
        if self.worse:
            return "worse"
        return "better" if self.p_value is not None and self.p_value < 0.05 else "no worse"


def can_rank(task: Task, subjects: Mapping[str, Counts]) -> bool:
    """Whether the subjects can rank models. Without AF or ectopy, a model that never finds any is perfect."""
    found = {true for counts in subjects.values() for true, _, _ in counts["pairs"]} & set(CLASSES[task])
    return bool(subjects) and (task == Task.WAVES or len(found) > 1)


def compare_paired(
    task: Task, candidate: Mapping[str, Counts], rival: Mapping[str, Counts]
) -> PairedComparison | None:
    """Compare two versions on the subjects that they share. Return None if they share none."""
    shared = sorted(candidate.keys() & rival.keys())
    if not shared:
        return None
    ours, theirs = ([corrections_of([side[s]]) for s in shared] for side in (candidate, rival))
    first, second = (pooled(task, [side[s] for s in shared]).get("f1") for side in (candidate, rival))
    return PairedComparison(
        subjects=dict(zip(shared, zip(ours, theirs, strict=True), strict=True)),
        corrections=(float(np.mean(ours)), float(np.mean(theirs))),
        f1=None if first is None or second is None else (first, second),
        p_value=_paired_p(ours, theirs),
    )


def _paired_p(ours: Sequence[float], theirs: Sequence[float]) -> float | None:
    """Return the paired t-test's p-value, or None if every subject differs by the same amount."""
    if np.ptp(np.subtract(ours, theirs)) < 1e-9:
        return None
    from scipy.stats import ttest_rel  # it takes a second to import

    return float(ttest_rel(ours, theirs).pvalue)

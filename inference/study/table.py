"""A QT study's figures: replicates averaged, the change from baseline, and ICH E14's counts of outliers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from statistics import fmean

from inference.names import natural_order
from inference.report.resting import FIGURES
from inference.study.baselines import Baseline, Slot
from inference.study.ordering import positions_of

Figures = Mapping[str, float | None]

CORRECTIONS = {"qtcf_ms": "QTcF", "qtcb_ms": "QTcB"}
QTC_LIMITS_MS, RISE_LIMITS_MS = (450, 480, 500), (30, 60)


class Stage(StrEnum):
    BEFORE = "before baseline"
    BASELINE = "baseline"
    AFTER = "after baseline"


@dataclass(frozen=True)
class TimePoint:
    """Each of `FIGURES` for one slot, to one decimal. Only a slot after the baseline has the last two."""

    slot: Slot
    stage: Stage
    means: Figures
    baseline: Figures
    changes: Figures


def time_points(replicates: Mapping[Slot, Sequence[Figures]], baseline: Baseline) -> list[TimePoint]:
    """Return a row for each slot, by subject and then in order of time.

    QTc is corrected in each ECG before the replicates are averaged. A baseline of several time points is the
    mean of their means.
    """
    subjects = sorted({slot.subject for slot in replicates}, key=lambda code: (natural_order(code), code))
    periods = positions_of({slot.period for slot in replicates})
    visits = positions_of({baseline.visit, *(slot.visit for slot in replicates)})
    points = positions_of({*baseline.time_points, *(slot.time_point for slot in replicates)})
    means = {slot: _means(own) for slot, own in replicates.items()}
    groups = defaultdict(list)
    for slot in filter(baseline.includes, means):
        groups[baseline.group_of(slot)].append(slot)
    # A crossover that names no periods repeats its visits, the baseline among them, under each treatment.
    by_treatment = any(len({slot.treatment for slot in own} - {""}) > 1 for own in groups.values())

    def row(slot: Slot) -> TimePoint:
        is_early = baseline.follows(slot, visits, points)
        stage = Stage.BASELINE if baseline.includes(slot) else Stage.BEFORE if is_early else Stage.AFTER
        own = groups.get(baseline.group_of(slot), []) if stage == Stage.AFTER else []
        start = _means(
            [means[each] for each in own if not by_treatment or each.treatment in ("", slot.treatment)]
        )
        changes = {
            name: None if value is None or (was := start[name]) is None else value - was
            for name, value in means[slot].items()
        }
        return TimePoint(slot, stage, _rounded(means[slot]), _rounded(start), _rounded(changes))

    ranks = [{name: rank for rank, name in enumerate(each)} for each in (subjects, periods, visits, points)]

    def order(slot: Slot) -> tuple[object, ...]:
        subject, period, visit, point = (
            rank[name] for rank, name in zip(ranks, (slot.subject, *slot[2:]), strict=True)
        )
        return subject, period, slot.treatment if by_treatment else "", visit, point, slot.treatment

    return [row(slot) for slot in sorted(means, key=order)]


def outlier_counts(rows: Iterable[TimePoint], figure: str) -> dict[str, int]:
    """Count the subjects with a QTc in these rows, and those whose highest QTc or rise is over each limit."""
    highest: dict[str, float] = {}
    rises: dict[str, float] = {}
    for row in rows:
        for found, value in ((highest, row.means[figure]), (rises, row.changes[figure])):
            if value is not None:
                found[row.slot.subject] = max(value, found.get(row.slot.subject, value))
    return {
        "subjects": len(highest),
        **{f"over_{limit}": sum(value > limit for value in highest.values()) for limit in QTC_LIMITS_MS},
        "subjects_with_baseline": len(rises),
        **{f"rise_over_{limit}": sum(value > limit for value in rises.values()) for limit in RISE_LIMITS_MS},
    }


def _means(figures: Sequence[Figures]) -> Figures:
    """Each figure's mean is over those that have it."""
    known = {name: [value for each in figures if (value := each[name]) is not None] for name in FIGURES}
    return {name: fmean(values) if values else None for name, values in known.items()}


def _rounded(figures: Figures) -> Figures:
    """Adding zero turns -0.0 into 0.0."""
    return {name: None if value is None else round(value, 1) + 0.0 for name, value in figures.items()}

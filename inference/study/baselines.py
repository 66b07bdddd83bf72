"""Which of a subject's ECGs are the baseline that the others are compared with."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from inference.study.ordering import Phase, Position, positions_of


class Slot(NamedTuple):
    """Whose ECG it is and when it was taken. ECGs of one slot are replicates. An unused part is ""."""

    subject: str
    treatment: str = ""
    period: str = ""
    visit: str = ""
    time_point: str = ""


class Kind(StrEnum):
    FIXED = "fixed"  # some time points of one visit
    EACH_VISIT = "each_visit"  # some time points of the same visit
    TIME_MATCHED = "time_matched"  # the same time point of one visit


@dataclass(frozen=True)
class Baseline:
    """Each period has a baseline of its own. A fixed one with no `time_points` is all of its visit."""

    kind: Kind = Kind.FIXED
    visit: str = ""
    time_points: tuple[str, ...] = ()

    def includes(self, slot: Slot) -> bool:
        if self.kind == Kind.EACH_VISIT:
            return slot.time_point in self.time_points
        takes_all = self.kind == Kind.TIME_MATCHED or not self.time_points
        return slot.visit == self.visit and (takes_all or slot.time_point in self.time_points)

    def group_of(self, slot: Slot) -> tuple[str, ...]:
        """A slot is compared with the baseline's slots that have the same group."""
        shared = {Kind.FIXED: "", Kind.EACH_VISIT: slot.visit, Kind.TIME_MATCHED: slot.time_point}
        return slot.subject, slot.period, shared[self.kind]

    def follows(self, slot: Slot, visits: Mapping[str, Position], points: Mapping[str, Position]) -> bool:
        """Whether the baseline is known to be later than the slot, as it is for a screening ECG."""
        visit = visits[slot.visit]
        if self.kind != Kind.EACH_VISIT and slot.visit != self.visit:
            return visit.precedes(visits[self.visit])
        is_early = any(points[slot.time_point].precedes(points[each]) for each in self.time_points)
        return is_early or (self.kind == Kind.EACH_VISIT and visit.phase == Phase.SCREENING)


def guess_baseline(slots: Collection[Slot]) -> Baseline:
    """Choose the baseline that a study with these slots most likely has."""
    visits, points = positions_of({s.visit for s in slots}), positions_of({s.time_point for s in slots})
    taken = {(slot.visit, slot.time_point) for slot in slots}
    names = [name for name, at in visits.items() if at.phase != Phase.SCREENING] or list(visits)
    if not names:
        return Baseline()
    points_of = {name: [point for point in points if (name, point) in taken] for name in names}
    predose = {name: tuple(each for each in points_of[name] if points[each].is_before_dose) for name in names}
    if _crosses_over(slots) and all(predose[name] for name in names if visits[name].phase != Phase.END):
        chosen = {each for own in predose.values() for each in own}
        return Baseline(Kind.EACH_VISIT, "", tuple(each for each in points if each in chosen))

    named = [name for name in names if visits[name].is_baseline]
    undosed = (
        named[:1] or [name for name in names if visits[name].is_before_dose and visits[name].numbers[-1]][-1:]
    )
    first = (undosed or names)[0]
    later = {point for name in names[names.index(first) + 1 :] for point in points_of[name]}
    matched = later.intersection(points_of[first])
    if len(matched) > 1 and 2 * len(matched) >= len(later) and (undosed or not predose[first]):
        return Baseline(Kind.TIME_MATCHED, first)
    if undosed and not named:  # a single ECG on the day before gives way to the first day's pre-dose ones
        first = next((name for name in names[names.index(first) + 1 :][:1] if predose[name]), first)
    return Baseline(
        Kind.FIXED, first, predose[first] or (() if undosed else tuple(filter(None, points_of[first][:1])))
    )


def _crosses_over(slots: Collection[Slot]) -> bool:
    """Whether a subject has different treatments at different visits of one period."""
    treatments, by_visit = defaultdict(set), defaultdict(set)
    for slot in slots:
        if slot.treatment:
            treatments[slot.subject, slot.period].add(slot.treatment)
            by_visit[slot.subject, slot.period, slot.visit].add(slot.treatment)
    return any(own != treatments[key[:2]] for key, own in by_visit.items())

"""How well two sets of labels agree, in counts that add up over recordings.

Only marks that were imported or seen count. Two readers who both left a proposal unseen have not agreed.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.disagreements import Side, trusted_beats, trusted_spans, trusted_waves, unmatched
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, Beats, Labels, Rhythm, beat_classes

#: The rows and columns of a confusion table. The last is a beat that only the other side has.
CLASSES = ("N", "A", "V", "Q", "none")
#: Bland and Altman's limits hold 95% of normally distributed differences.
LIMITS_SD = 1.96


@dataclass(frozen=True)
class Agreement:
    """The agreement of two sides. Each difference is the second side's value minus the first's."""

    confusion: NDArray[np.int64] = field(default_factory=lambda: np.zeros((5, 5), dtype=np.int64))
    #: Seconds, by whether the first side (rows) and the second call them AF.
    af_s: NDArray[np.float64] = field(default_factory=lambda: np.zeros((2, 2)))
    # For the T-ends that both measured: their count, and the sums of the signed, absolute and squared
    # differences in ms.
    t_sums: NDArray[np.float64] = field(default_factory=lambda: np.zeros(4))

    def __add__(self, other: "Agreement") -> "Agreement":
        return Agreement(self.confusion + other.confusion, self.af_s + other.af_s, self.t_sums + other.t_sums)

    def __bool__(self) -> bool:
        return bool(self.confusion.any() or self.af_s.any() or self.t_sums.any())

    def as_lists(self) -> list[Any]:
        return [self.confusion.tolist(), self.af_s.tolist(), self.t_sums.tolist()]

    @classmethod
    def from_lists(cls, lists: list[Any]) -> "Agreement":
        return cls(*map(np.array, lists))

    def figures(self) -> dict[str, float | None]:
        """Return the agreement statistics. A statistic is None if there is no data for it."""
        classes = self.confusion[:-1, :-1]
        matched, lone = int(classes.sum()), int(self.confusion.sum() - classes.sum())
        count, total, sizes, squares = self.t_sums.tolist()
        bias, sd = bias_and_sd(count, total, squares)
        either_af_s = self.af_s.sum() - self.af_s[0, 0]
        return {
            "beats": matched + lone,
            "matched_percent": _percent(matched, matched + lone),
            "same_class_percent": _percent(classes.trace(), matched),
            "kappa": kappa(classes),
            "af_s": float(either_af_s),
            "af_overlap_percent": _percent(self.af_s[1, 1], either_af_s),
            "t_ends": int(count),
            "t_bias_ms": bias,
            "t_sd_ms": sd,
            "t_mae_ms": sizes / count if count else None,
            "t_low_ms": None if bias is None or sd is None else bias - LIMITS_SD * sd,
            "t_high_ms": None if bias is None or sd is None else bias + LIMITS_SD * sd,
        }


def bias_and_sd(count: float, total: float, squares: float) -> tuple[float | None, float | None]:
    """Return the mean and the standard deviation of differences, from their sum and their sum of squares."""
    sd = (max(squares - total**2 / count, 0) / (count - 1)) ** 0.5 if count > 1 else None
    return total / count if count else None, sd


def kappa(confusion: NDArray[np.int64]) -> float | None:
    """Return Cohen's kappa, or None if both sides give every beat the same single class."""
    total = int(confusion.sum())
    by_chance = int(confusion.sum(axis=0) @ confusion.sum(axis=1))
    return (
        None
        if by_chance == total**2
        else (total * int(confusion.trace()) - by_chance) / (total**2 - by_chance)
    )


def agreement(one: Side, other: Side, fs: float) -> Agreement:
    """Count how two sides agree on beat classes, seconds of AF and T-ends. `fs` is in Hz."""
    differences = t_end_pairs(one, other, fs)[:, 2]
    t_sums = [len(differences), differences.sum(), np.abs(differences).sum(), np.square(differences).sum()]
    return Agreement(
        _confusion(one.labels, other.labels, fs), _af_s(one.labels, other.labels, fs), np.array(t_sums)
    )


def t_end_pairs(one: Side, other: Side, fs: float) -> NDArray[np.float64]:
    """Return a row for each beat whose T-end both sides measured.

    The columns are the beat's time in s, the mean R to T-end interval in ms, and the difference in ms.
    """
    ours, theirs = match(one.waves["sample"], other.waves["sample"], fs)
    a, b = one.waves[ours], other.waves[theirs]
    both = trusted_waves(a) & trusted_waves(b) & (a["t_end"] != NOWHERE) & (b["t_end"] != NOWHERE)
    a, b = a[both], b[both]
    means = (a["t_end"] - a["sample"] + b["t_end"] - b["sample"]) / 2
    return np.column_stack([a["sample"] / fs, means * 1000 / fs, (b["t_end"] - a["t_end"]) * 1000 / fs])


def _confusion(one: Labels, other: Labels, fs: float) -> NDArray[np.int64]:
    table = np.zeros((len(CLASSES), len(CLASSES)), dtype=np.int64)
    ours, theirs = match(one.beats["sample"], other.beats["sample"], fs)
    a, b = one.beats[ours], other.beats[theirs]
    both = trusted_beats(a) & trusted_beats(b)
    np.add.at(table, (_codes(a[both]), _codes(b[both])), 1)
    np.add.at(table[:, -1], _codes(_missed_by_other(one, ours, other)), 1)
    np.add.at(table[-1], _codes(_missed_by_other(other, theirs, one)), 1)
    return table


def _missed_by_other(labels: Labels, matched: NDArray[np.intp], other: Labels) -> Beats:
    """Return the beats that the other side lacks, unless the other side's nearest beat was never seen."""
    lone = unmatched(labels.beats, matched, other)
    lone = lone[trusted_beats(lone)]
    if not len(other.beats):
        return lone
    samples = other.beats["sample"]
    nearest = np.searchsorted((samples[:-1] + samples[1:]) / 2, lone["sample"])
    return lone[trusted_beats(other.beats)[nearest]]


def _codes(beats: Beats) -> NDArray[np.intp]:
    return np.argmax(beat_classes(beats)[:, None] == np.array(CLASSES), axis=1)


def _af_s(one: Labels, other: Labels, fs: float) -> NDArray[np.float64]:
    def by_af(labels: Labels) -> list[list[ranges.Range]]:
        spans = trusted_spans(labels.spans)
        return [[(s.start, s.stop) for s in spans if (s.rhythm == Rhythm.AF) == af] for af in (False, True)]

    return np.array([[ranges.total(ranges.shared(a, b)) / fs for b in by_af(other)] for a in by_af(one)])


def _percent(part: float, whole: float) -> float | None:
    return 100 * float(part) / float(whole) if whole else None

"""The wave marks that a project may label besides QRS onsets and T-ends: P onset, P end and QRS end.

A beat holds each as a distance in samples from its R, which keeps its row small. A distance of 0 means that
there is no such position. With an origin, the mark was then judged to be absent or unmeasurable, and without
one it is unlabelled.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference.labels.schema import NOWHERE, Beats, Labels, Origin

Mask = NDArray[np.bool_]
Positions = NDArray[np.int64]

ABSENT = 0
#: The farthest that a mark may lie from its R, in samples. It is over 3 s at the highest sampling rate.
MAX_FROM_R = 32_000
#: In a save, a mark that was not sent, and so stays as it is.
UNSENT = -(2**15)
#: The column of the P peak, which is imported or proposed. Like a T peak, it is not a mark of its own.
P_PEAK = "p_peak_from_r"


@dataclass(frozen=True)
class OptionalMark:
    name: str
    title: str
    #: The columns of `BEAT` that hold it.
    from_r: str
    origin: str
    seen: str
    #: -1 for a mark before the R, and 1 for one after it.
    side: int

    @property
    def fields(self) -> tuple[str, ...]:
        return self.from_r, self.origin, self.seen, *[P_PEAK] * (self.side < 0)

    def is_labelled(self, beats: Beats) -> Mask:
        return beats[self.origin] != Origin.NONE.value

    def is_absent(self, beats: Beats) -> Mask:
        """Which beats were judged to have no such mark, or none that can be measured."""
        return self.is_labelled(beats) & (beats[self.from_r] == ABSENT)

    def is_trusted(self, beats: Beats) -> Mask:
        """Which beats have this mark imported or seen."""
        return (beats[self.origin] == Origin.IMPORTED) | (beats[self.seen] & self.is_labelled(beats))

    def positions(self, beats: Beats) -> Positions:
        """Return the mark's sample in each beat, or NOWHERE."""
        return np.where(self.is_labelled(beats), positions_of(beats, self.from_r), NOWHERE)


P_ONSET, P_END, QRS_END = OPTIONAL_MARKS = tuple(
    OptionalMark(name, title, f"{name}_from_r", f"{name}_origin", f"{name}_seen", side)
    for name, title, side in (("p_onset", "P onset", -1), ("p_end", "P end", -1), ("qrs_end", "QRS end", 1))
)
BY_NAME = {mark.name: mark for mark in OPTIONAL_MARKS}
DISTANCES = (*(mark.from_r for mark in OPTIONAL_MARKS), P_PEAK)
OPTIONAL_FIELDS = tuple(dict.fromkeys(name for mark in OPTIONAL_MARKS for name in mark.fields))
#: The marks that every project labels, and the titles of all five in order of time.
QT_MARKS = ("qrs_onset", "t_end")
TITLES = {
    "p_onset": "P onset",
    "p_end": "P end",
    "qrs_onset": "QRS onset",
    "qrs_end": "QRS end",
    "t_end": "T-end",
}


def named(names: Collection[str]) -> tuple[OptionalMark, ...]:
    """Return the optional marks among these names."""
    return tuple(mark for mark in OPTIONAL_MARKS if mark.name in names)


def marks_in(*tables: Beats) -> tuple[OptionalMark, ...]:
    """Return the optional marks that any beat of these tables has."""
    return tuple(
        mark for mark in OPTIONAL_MARKS if any(np.count_nonzero(beats[mark.origin]) for beats in tables)
    )


def positions_of(beats: Beats, column: str) -> Positions:
    """Return one of the `DISTANCES` as samples, or NOWHERE."""
    return np.where(beats[column] == ABSENT, NOWHERE, beats["sample"] + beats[column])


def distances(positions: ArrayLike, samples: ArrayLike) -> Positions:
    """Return each position's distance from its R. One that is NOWHERE or out of reach is ABSENT."""
    apart = np.subtract(positions, samples, dtype=np.int64)
    return np.where((np.asarray(positions) == NOWHERE) | (np.abs(apart) > MAX_FROM_R), ABSENT, apart)


def measure_from(rows: Beats, samples: Positions) -> None:
    """Count the rows' distances from other R positions, in place, so that the marks stay where they are."""
    if (rows["sample"] != samples).any() and marks_in(rows):
        for column in DISTANCES:
            rows[column] = distances(positions_of(rows, column), samples)


def only(beats: Beats, kept: Collection[OptionalMark]) -> Beats:
    """Return the beats without the other optional marks. They are copied only if they have any."""
    others = [mark for mark in marks_in(beats) if mark not in kept]
    beats = beats.copy() if others else beats
    for mark in others:
        for name in mark.fields:
            beats[name] = 0
    return beats


def labels_with_only(labels: Labels, kept: Collection[OptionalMark]) -> Labels:
    return replace(labels, beats=only(labels.beats, kept))


def lacking(beats: Beats, marks: Iterable[OptionalMark]) -> Mask:
    """Which beats have one of these marks unlabelled."""
    return np.any([np.zeros(len(beats), bool), *(~mark.is_labelled(beats) for mark in marks)], axis=0)


def has_no_p_wave(beats: Beats) -> Mask:
    """Which beats were judged to have no P wave: neither its onset nor its end has a position."""
    judged = P_ONSET.is_labelled(beats) | P_END.is_labelled(beats)
    return judged & (beats[P_ONSET.from_r] == ABSENT) & (beats[P_END.from_r] == ABSENT)


def faults(beats: Beats, next_qrs: Positions) -> list[tuple[OptionalMark, str, Mask]]:
    """List each rule of these marks, with what is said of a beat that breaks it and the beats that do.

    A P wave may start inside the previous T wave, as it does at a high rate and in a premature beat.
    """
    r = beats["sample"]
    previous = np.append(-1, r)[:-1]
    qrs = np.where(beats["qrs_onset"] == NOWHERE, r, beats["qrs_onset"])
    onset, end, qrs_end = (r + beats[mark.from_r] for mark in OPTIONAL_MARKS)
    end_fits = (end > previous) & (end <= qrs) & (end < r)
    rules = [
        (P_END, "before the previous beat", end <= previous),
        (P_END, "inside its QRS", end > qrs),
        (P_ONSET, "before the previous beat", onset <= previous),
        (P_ONSET, "inside its QRS", onset >= qrs),
        (P_ONSET, "after its P end", end_fits & (onset >= end)),
        (QRS_END, "before its R", qrs_end < r),
        (QRS_END, "after its T-end", (beats["t_end"] != NOWHERE) & (qrs_end >= beats["t_end"])),
        (QRS_END, "inside the next beat", qrs_end >= next_qrs),
        *((mark, "too far from its R", np.abs(beats[mark.from_r]) > MAX_FROM_R) for mark in OPTIONAL_MARKS),
    ]
    return [
        (mark, f"has its {mark.title} {place}", broken & (beats[mark.from_r] != ABSENT))
        for mark, place, broken in rules
    ]


def cut_misplaced(beats: Beats, next_qrs: Positions) -> None:
    """Make each mark that breaks a rule unmeasurable, in place."""
    # Of a P onset and a P end that cross, the end gives way, unless only the onset is a model's.
    keeps_end = (beats[P_ONSET.origin] == Origin.PROPOSED) & (beats[P_END.origin] != Origin.PROPOSED)
    onset, end = beats[P_ONSET.from_r], beats[P_END.from_r]
    end[(end <= onset) & (onset != ABSENT) & ~keeps_end] = ABSENT
    for mark, _, broken in faults(beats, next_qrs):
        beats[mark.from_r][broken] = ABSENT
    beats[P_PEAK][~fits_p_wave(beats, beats[P_PEAK])] = ABSENT


def fits_p_wave(beats: Beats, peaks: NDArray[np.integer]) -> Mask:
    onset, end = beats[P_ONSET.from_r], beats[P_END.from_r]
    return (onset < peaks) & (peaks < end) & (end != ABSENT)


def intervals_ms(beats: Beats, fs: float) -> dict[str, NDArray[np.float64]]:
    """Return each beat's PR interval, P duration and QRS duration, or NaN where it lacks a mark."""
    qrs_onset = np.where(beats["onset_origin"] == Origin.NONE, NOWHERE, beats["qrs_onset"])
    p_onset, p_end, qrs_end = (mark.positions(beats) for mark in OPTIONAL_MARKS)
    limits = {"pr_ms": (p_onset, qrs_onset), "p_ms": (p_onset, p_end), "qrs_ms": (qrs_onset, qrs_end)}
    return {
        name: np.where((start == NOWHERE) | (stop == NOWHERE), np.nan, 1000 * (stop - start) / fs)
        for name, (start, stop) in limits.items()
    }

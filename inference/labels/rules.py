"""Rules that keep the layers consistent, with each other and across the edges of segments."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.cancelling import checkpoint
from inference.errors import InputError
from inference.labels import optional_marks
from inference.labels.optional_marks import marks_in
from inference.labels.schema import (
    BEAT,
    NOWHERE,
    SAME_BEAT_S,
    WAVE_ORIGINS,
    Beats,
    Labels,
    Origin,
    Span,
    has_qt_marks,
    new_beats,
)

#: The ventricles cannot fire twice within this, so two marks this close are one beat marked twice.
REFRACTORY_S = 0.100

ONSET_FIELDS = ("qrs_onset", "onset_origin")
T_FIELDS = ("t_peak", "t_end", "t_origin", "t_confidence")


def concatenate(parts: Sequence[Labels]) -> Labels:
    """Concatenate the labels of consecutive ranges. The beats are a new array."""
    return Labels(
        # Given the dtype, NumPy does not work out a common one field by field.
        beats=np.concatenate([part.beats for part in parts], dtype=BEAT) if parts else new_beats(),
        spans=tuple(span for part in parts for span in part.spans),
        covered=ranges.union(covered for part in parts for covered in part.covered),
        notes=tuple(note for part in parts for note in part.notes),
        custom=tuple(mark for part in parts for mark in part.custom),
        measurement=next((part.measurement for part in parts if part.measurement), None),
    )


def next_qrs(beats: Beats) -> NDArray[np.int64]:
    """Return the sample at which each beat's next QRS starts: its onset, or else its R.

    The last beat gets the largest integer.
    """
    starts = np.where(beats["qrs_onset"] == NOWHERE, beats["sample"], beats["qrs_onset"])
    return np.append(starts[1:], np.iinfo(np.int64).max)[: len(beats)]


def cut_overruns(beats: Beats) -> Beats:
    """Return a copy without the wave marks that lie outside their own beat.

    A T wave that the next QRS cuts off is unmeasurable, not short. An onset that is not between
    the previous R and its own is dropped. A P wave or a QRS end gives way to those marks.
    """
    checkpoint()
    beats = beats.copy()
    previous = np.append(-1, beats["sample"])[:-1]
    beats["qrs_onset"][(beats["qrs_onset"] > beats["sample"]) | (beats["qrs_onset"] <= previous)] = NOWHERE
    beats["t_end"][(beats["t_end"] <= beats["sample"]) | (beats["t_end"] >= next_qrs(beats))] = NOWHERE
    beats["t_peak"][(beats["t_peak"] <= beats["sample"]) | (beats["t_peak"] > beats["t_end"])] = NOWHERE
    if marks_in(beats):
        optional_marks.cut_misplaced(beats, next_qrs(beats))
    return beats


def match(
    ours: NDArray[np.int64], theirs: NDArray[np.int64], fs: float, within_s: float = SAME_BEAT_S
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pair up two sorted arrays of sample indices, and return the indices of the pairs in each array.

    Two positions are the same beat if each is the other's nearest and they are within 150 ms.
    """
    if not len(ours) or not len(theirs):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    partners = nearest(ours, theirs)
    mutual = nearest(theirs, ours)[partners] == np.arange(len(ours))
    paired = np.flatnonzero(mutual & (np.abs(theirs[partners] - ours) <= within_s * fs))
    return paired, partners[paired]


def nearest(positions: NDArray[np.int64], candidates: NDArray[np.int64]) -> NDArray[np.intp]:
    """Return, for each position, the index of the nearest of the sorted `candidates`."""
    return np.searchsorted((candidates[:-1] + candidates[1:]) / 2, positions)


def with_waves(beats: Beats, source: Beats, fs: float) -> Beats:
    """A copy of `beats` with the wave marks that `source` has for the same beats."""
    checkpoint()
    beats = beats.copy()
    ours, theirs = match(beats["sample"], source["sample"], fs)
    for origin, fields in (("onset_origin", ONSET_FIELDS), ("t_origin", T_FIELDS)):
        marked = source[origin][theirs] != Origin.NONE
        for name in (*fields, "waves_seen"):
            beats[name][ours[marked]] = source[name][theirs[marked]]
    if marks := marks_in(source):
        rows = source[theirs]
        optional_marks.measure_from(rows, beats["sample"][ours])
        for mark in marks:
            marked = mark.is_labelled(rows)
            for name in mark.fields:
                beats[name][ours[marked]] = rows[name][marked]
    return beats


def keep_waves(beats: Beats, origins: Iterable[Origin]) -> Beats:
    """A copy that holds only the wave marks of these origins."""
    beats, blank = beats.copy(), new_beats([0])[0]
    kept = np.zeros(len(Origin), dtype=bool)
    kept[list(origins)] = True
    for origin, fields in (("onset_origin", ONSET_FIELDS), ("t_origin", T_FIELDS)):
        dropped = ~kept[beats[origin]]
        for name in fields:
            beats[name][dropped] = blank[name]
    beats["waves_seen"] &= has_qt_marks(beats)
    for mark in marks_in(beats):
        dropped = ~kept[beats[mark.origin]] & mark.is_labelled(beats)
        for name in mark.fields:
            beats[name][dropped] = blank[name]
    return beats


def forget_seen_waves(beats: Beats) -> None:
    for name in ("waves_seen", *(mark.seen for mark in optional_marks.OPTIONAL_MARKS)):
        beats[name] = False


def as_proposed(beats: Beats) -> Beats:
    """A copy in which every mark is a program's, and unseen."""
    beats = beats.copy()
    for origin in ("origin", *WAVE_ORIGINS.values()):
        beats[origin][beats[origin] != Origin.NONE] = Origin.PROPOSED
    beats["seen"] = False
    forget_seen_waves(beats)
    return beats


def join_spans(spans: Iterable[Span], edges: Iterable[int]) -> tuple[Span, ...]:
    """Join adjacent spans that have the same rhythm. Imported spans are joined only at `edges`.

    Spans that differ in origin or in having been seen stay apart, because scores count only the
    imported and the seen.
    """
    at = set(edges)
    joined: list[Span] = []
    for span in spans:
        last = joined[-1] if joined else None
        joinable = span.origin != Origin.IMPORTED or span.start in at
        if last and last.stop == span.start and joinable and _meaning(last) == _meaning(span):
            joined[-1] = replace(last, stop=span.stop)
        else:
            joined.append(span)
    return tuple(joined)


def _meaning(span: Span) -> tuple[object, ...]:
    return span.kind, span.origin, span.seen


def check_beats(beats: Beats, own: NDArray[np.bool_], moved: NDArray[np.bool_], fs: float) -> None:
    """Raise InputError for the first beat that breaks a label rule.

    `beats` includes the neighbours for context. Only `own` rows are checked. Only `moved` rows are checked
    for being too close, since this person is not responsible for an imported pair.
    """
    sample, onset, t_end = beats["sample"], beats["qrs_onset"], beats["t_end"]
    previous = np.append(-np.inf, sample)[:-1]
    previous_t_end = np.append(NOWHERE, t_end)[:-1]
    previous_moved, previous_own = np.append(False, moved)[:-1], np.append(False, own)[:-1]
    has_onset, has_t_end = own & (onset != NOWHERE), own & (t_end != NOWHERE)
    faults = {
        f"is under {REFRACTORY_S * 1000:.0f} ms from the beat before it": (moved | previous_moved)
        & (sample - previous < REFRACTORY_S * fs),
        "has its QRS onset after its R": has_onset & (onset > sample),
        "has its QRS onset before the previous beat": has_onset & (onset <= previous),
        "has its T-end before its R": has_t_end & (t_end <= sample),
        "has its T-end inside the next beat. Move it, or mark it unmeasurable": has_t_end
        & (t_end >= next_qrs(beats)),
        # A new R inside a neighbour's T wave is R-on-T, and makes that T-end unmeasurable.
        "has its QRS onset before the previous T-end": has_onset
        & ~previous_own
        & ~moved
        & (onset <= previous_t_end),
    }
    if marks_in(beats):
        faults |= {fault: own & broken for _, fault, broken in optional_marks.faults(beats, next_qrs(beats))}
    for fault, broken in faults.items():
        if broken.any():
            raise InputError(f"The beat at sample {sample[broken][0]} {fault}.")


def check_spans(spans: Sequence[Span], start: int, stop: int) -> None:
    """Raise InputError unless the sorted spans lie side by side inside [start, stop)."""
    for span in spans:
        if not start <= span.start < span.stop <= stop:
            raise InputError(
                f"The rhythm span from sample {span.start} to {span.stop} is empty or outside its "
                f"segment, which runs from {start} to {stop}."
            )
    for before, after in pairwise(spans):
        if after.start < before.stop:
            raise InputError(f"Two rhythm spans overlap at sample {after.start}.")

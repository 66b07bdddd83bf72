"""Preparing examples for training windows: their labelled ranges, resampled to the network's rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference import ranges
from inference.architectures.unet.inputs import RATE, conditioned
from inference.architectures.unet.model import P_MAPS, Map
from inference.examples.example import Example
from inference.labels.schema import NOWHERE, Beats, Origin, Rhythm, beat_classes, between, has_waves
from inference.labels.wave_bounds import BOUND_MARKS, bounds_at
from inference.ranges import Range, Ranges
from inference.signal.chunks import Chunk, Floats

Positions = NDArray[np.float64]

MARGIN_S = 12
LONGEST_S = 2400
# The most hours of signal in memory at a time. The shipped recipes hold all of their public data.
MAX_HOURS_IN_MEMORY, SHIPPED_HOURS = 6, 200
# A larger set is sampled in pieces of this length, so that many subjects fit in memory.
PIECE_S = 120


@dataclass(eq=False)
class Strip:
    """A part of one lead. Positions are fractional samples at `RATE`, and NaN where there is no mark."""

    subject: str
    samples: Floats
    marks: Positions  # one row per beat, and a column for each map
    known: NDArray[np.bool_]  # one row per sample: whether each map's target is known
    knots: Positions  # one row per beat: where its PR interval, QRS, T wave and diastole start
    beat_weights: Positions  # each beat's sampling weight for learning beat detection
    wave_weights: Positions  # each beat's sampling weight for learning waves
    model_labelled: bool = False
    other_leads: list["Strip"] = field(default_factory=list)


def strip_samples(
    examples: Sequence[Example], rng: np.random.Generator, max_hours: float
) -> Iterator[list[Strip]]:
    """Yield lists of strips endlessly: all strips if they fit in memory, or else a new sample each time."""
    parts = [(example, part) for example in examples for part in _labelled_parts(example, LONGEST_S)]
    if sum((stop - start) / example.fs for example, (start, stop) in parts) <= max_hours * 3600:
        yield from repeat(_strips(parts))
    parts = [(example, part) for example in examples for part in _labelled_parts(example, PIECE_S)]
    # Beats with waves are often few, so they are oversampled to appear in every list.
    waves = np.array([has_waves(between(example.labels.beats, *part)).sum() for example, part in parts])
    odds = waves / max(waves.sum(), 1) + 1 / len(parts)
    count = min(len(parts), round(max_hours * 3600 / PIECE_S))
    while True:
        yield _strips([parts[at] for at in rng.choice(len(parts), count, replace=False, p=odds / odds.sum())])


def _strips(parts: Sequence[tuple[Example, Range]]) -> list[Strip]:
    strips = [_strip(*part) for part in parts]
    _link_leads(strips)
    return strips


def shares(strips: Sequence[Strip], counts: ArrayLike) -> Positions:
    """Return the probability of drawing each strip, given how many marks it has.

    A subject's share grows with the square root of its marks on one lead, since new subjects teach more than
    new beats.
    """
    per_lead = np.array(counts) / [1 + len(strip.other_leads) for strip in strips]
    totals: Counter[str] = Counter()
    for strip, count in zip(strips, per_lead, strict=True):
        totals[strip.subject] += count
    weights = per_lead / np.sqrt([max(totals[strip.subject], 1) for strip in strips])
    return weights / max(weights.sum(), 1e-9)


def _labelled_parts(example: Example, longest_s: int) -> list[Range]:
    if example.signal is None:
        return []
    beats, margin, longest = example.labels.beats, round(MARGIN_S * example.fs), round(longest_s * example.fs)
    labelled = [*example.labels.covered, *((r, r + 1) for r in beats["sample"][has_waves(beats)])]
    widened = ranges.clip(((start - margin, stop + margin) for start, stop in labelled), 0, example.length)
    parts = [(at, min(at + longest, stop)) for start, stop in widened for at in range(start, stop, longest)]
    return [part for part in parts if len(between(beats, *part))]


def _strip(example: Example, part: Range) -> Strip:
    assert example.signal is not None
    start, stop = part
    chunk = Chunk.read(example.signal, example.fs, start, stop, example.gaps)
    samples, beats = conditioned(chunk), between(example.labels.beats, start, stop)

    def at_rate(positions: NDArray[np.int64] | Ranges) -> Positions:
        return (np.asarray(positions, dtype=np.float64) - start) * RATE / example.fs

    bounds = bounds_at(example.bounds, beats["sample"])
    columns = np.full((len(beats), len(Map)), NOWHERE)
    for kind, name in enumerate(("sample", "qrs_onset", "t_peak", "t_end")):
        columns[:, kind] = beats[name]
    for kind, name in enumerate(BOUND_MARKS, Map.P_ONSET):
        columns[:, kind] = bounds[name]
    columns[beats["onset_origin"] == Origin.NONE, Map.ONSET] = NOWHERE
    columns[beats["t_origin"] == Origin.NONE, Map.T_PEAK : Map.T_END + 1] = NOWHERE
    marks = np.where(columns == NOWHERE, np.nan, at_rate(columns))

    known = _known_waves(beats, marks, len(samples), example.labels.covered)
    _add_known_bounds(known, marks, bounds["p_judged"])
    af = ranges.clip(example.labels.ranges_of(Rhythm.AF), start, stop)
    marks[ranges.contains(af, beats["sample"]), Map.P_ONSET : Map.P_END + 1] = np.nan
    for first, last in at_rate(af).astype(int):
        known[first:last, P_MAPS] = True
    for first, last in at_rate(ranges.clip(example.labels.covered, start, stop)).astype(int):
        known[first:last, Map.R] = True
    known[:, Map.UNREADABLE] = known[:, Map.R]
    hidden = [*example.unreadable(), *_flutter(example), *((a + start, b + start) for a, b in chunk.gaps)]
    for first, last in at_rate(ranges.clip(hidden, start, stop)).astype(int):
        known[first:last] = False

    counted = ranges.contains(example.labels.covered, beats["sample"])
    return Strip(
        subject=example.subject,
        samples=samples,
        marks=marks,
        known=known,
        knots=_knots(marks),
        beat_weights=counted * _difficulty(beats, marks[:, Map.R], samples),
        wave_weights=has_waves(beats).astype(np.float64),
        model_labelled=example.model_labelled,
    )


def _flutter(example: Example) -> Ranges:
    """Return the ranges of ventricular flutter, whose waves look like beats but are not marked as beats."""
    edges = [note for note in example.labels.notes if note.symbol in ("[", "]")]
    stops = [*(note.sample for note in edges[1:]), example.length]
    return tuple((note.sample, stop) for note, stop in zip(edges, stops, strict=False) if note.symbol == "[")


def _known_waves(beats: Beats, marks: Positions, length: int, covered: Ranges) -> NDArray[np.bool_]:
    """A beat's waves are known up to the next beat, unless unmarked beats may lie between the two."""
    known = np.zeros((length, len(Map)), dtype=bool)
    r = marks[:, Map.R]
    intervals = np.diff(r, append=np.inf)
    usual = min(np.median(intervals), 2 * RATE)
    adjacent = (intervals < 1.4 * usual) | (
        ranges.contains(covered, beats["sample"]) & (intervals < 3 * RATE)
    )
    for row in np.flatnonzero(has_waves(beats)):
        _, onset, t_peak, t_end = marks[row, : Map.T_END + 1]
        first = max(int(np.fmin(r[row] - 0.1 * RATE, onset - 0.05 * RATE)), 0)
        alone = np.fmax(t_end + 0.08 * RATE, r[row] + 0.25 * RATE)
        last = int(r[row] + intervals[row] - 0.08 * RATE if adjacent[row] else alone)
        known[first:last, Map.R] = True
        if beats["t_origin"][row] != Origin.NONE:
            known[first:last, Map.T_END] = True
            known[first:last, Map.T_PEAK] = np.isfinite(t_peak)
            known[first:last, Map.BEFORE_T_END] = np.isfinite(t_end)
        if np.isfinite(onset):
            known[max(first - RATE // 10, 0) : int(r[row]) + RATE // 10, Map.ONSET] = True
    return known


def _add_known_bounds(known: NDArray[np.bool_], marks: Positions, p_judged: NDArray[np.bool_]) -> None:
    """A missing P wave counts only after a marked beat, since annotators may start at a QRS."""
    r = marks[:, Map.R]
    intervals = np.diff(r, prepend=-np.inf)
    follows = intervals < min(1.4 * np.median(intervals), 2 * RATE)
    for row in np.flatnonzero(p_judged):
        first = r[row - 1] + 0.05 * RATE if follows[row] else marks[row, Map.P_ONSET] - 0.1 * RATE
        if np.isfinite(first):
            known[max(int(first), 0) : int(r[row] + 0.05 * RATE), P_MAPS] = True
    for at, onset in marks[np.isfinite(marks[:, Map.QRS_END])][:, [Map.R, Map.ONSET]]:
        part = slice(max(int(at - 0.16 * RATE), 0), int(at + 0.24 * RATE))
        known[part, Map.QRS_END], known[part, Map.IN_QRS] = True, np.isfinite(onset)


def _knots(marks: Positions) -> Positions:
    r = marks[:, Map.R]
    room = np.maximum(np.diff(r, append=r[-1] + RATE), 1)
    t_end = np.where(
        np.isnan(marks[:, Map.T_END]), np.minimum(0.36 * RATE, 0.6 * room), marks[:, Map.T_END] - r
    )
    # A knot right on a mark would give the mark away, as the place where the noise changes its pitch.
    slack = RATE * 0.06 * np.random.default_rng(0).random((2, len(r)))
    qrs, p_onset = r - 0.06 * RATE, np.fmin(marks[:, Map.P_ONSET], r - 0.2 * RATE)
    diastole = np.minimum(r + t_end + slack[0], np.append(qrs[1:], np.inf))
    knots = np.column_stack([p_onset - slack[1], qrs, r + 0.06 * RATE, diastole])
    return np.maximum.accumulate(knots.ravel()).reshape(-1, 4)


def _difficulty(beats: Beats, r: Positions, samples: Floats) -> Positions:
    """Weight each beat. Ectopic, small and early beats and pauses are rare, and are where a detector errs."""
    around = np.clip(r.astype(int)[:, None] + np.arange(-8, 9), 0, len(samples) - 1)
    small = np.ptp(samples[around], axis=1) < 0.5
    pause = np.diff(r, append=r[-1]) > 1.7 * RATE
    intervals = np.diff(r, prepend=r[0] - RATE)
    early = intervals < min(0.45 * RATE, 0.7 * np.median(intervals))
    return 1.0 + 4 * np.isin(beat_classes(beats), ["V", "Q"]) + 4 * small + 4 * pause + 8 * early


def _link_leads(strips: Sequence[Strip]) -> None:
    """Strips of one subject with the same length and the same beats are leads of one recording."""
    groups = defaultdict(list)
    for strip in strips:
        groups[strip.subject, len(strip.samples), len(strip.marks)].append(strip)
    for group in groups.values():
        for strip in group:
            strip.other_leads = [
                other
                for other in group
                if other is not strip and np.abs(other.marks[:, 0] - strip.marks[:, 0]).max() < 0.12 * RATE
            ]

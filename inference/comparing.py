"""Comparing proposed labels with an example's own, one task at a time.

Only marks that were imported or seen count as truth: otherwise a model would be graded on its own output.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.agreement import trusted_beats, trusted_spans
from inference.examples import Example
from inference.label_rules import match
from inference.labels import NOWHERE, Beats, Flutter, Labels, Origin, Rhythm, beat_classes
from inference.ranges import Ranges

#: In a pair of classes, a beat that was missed or invented.
ABSENT = "-"
#: A T-end this near the reference needs no correcting.
T_END_TOLERANCE_MS = 30.0
AF_WINDOW_S = 30


@dataclass
class Tally:
    """What comparisons found, added up over examples."""

    pairs: Counter[tuple[str, str]] = field(default_factory=Counter)  # (true, called): beats or seconds
    windows: Counter[tuple[bool, bool]] = field(default_factory=Counter)  # (true, called) AF in 30 s
    t_ends: int = 0
    t_errors_ms: list[float] = field(default_factory=list)
    #: (confidence, how right the mark was) by the kind of mark, as versions' calibrations name them.
    outcomes: defaultdict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, other: "Tally") -> None:
        self.pairs.update(other.pairs)
        self.windows.update(other.windows)
        self.t_ends += other.t_ends
        self.t_errors_ms += other.t_errors_ms
        for kind, outcomes in other.outcomes.items():
            self.outcomes[kind] += outcomes


def compare_waves(example: Example, found: Labels, tally: Tally) -> None:
    true, called, confidence = _paired_beats(example, found)
    there, marked = true != ABSENT, called != ABSENT
    pairs = zip(
        np.where(there, "beat", ABSENT).tolist(), np.where(marked, "beat", ABSENT).tolist(), strict=True
    )
    tally.pairs.update(pairs)
    tally.outcomes["beat"] += zip(confidence[marked].tolist(), there[marked].tolist(), strict=True)

    truth = example.labels.beats
    trusted = (truth["t_origin"] == Origin.IMPORTED) | (
        truth["waves_seen"] & (truth["t_origin"] != Origin.NONE)
    )
    truth = truth[trusted & (truth["t_end"] != NOWHERE) & ranges.contains(found.covered, truth["sample"])]
    measured = found.beats[found.beats["t_end"] != NOWHERE]
    ours, theirs = match(truth["t_end"], measured["t_end"], example.fs)
    errors_ms = (measured["t_end"][theirs] - truth["t_end"][ours]) * 1000 / example.fs
    tally.t_ends += len(truth)
    tally.t_errors_ms += errors_ms.tolist()

    # For calibration a T-end goes with its beat, so that one far off counts as wrong.
    ours, theirs = match(truth["sample"], measured["sample"], example.fs)
    near = np.abs(measured["t_end"][theirs] - truth["t_end"][ours]) * 1000 / example.fs <= T_END_TOLERANCE_MS
    tally.outcomes["t_end"] += zip(measured["t_confidence"][theirs].tolist(), near.tolist(), strict=True)


def compare_ectopy(example: Example, found: Labels, tally: Tally) -> None:
    true, called, confidence = _paired_beats(example, found)
    known = true != "Q"  # no call on a fusion, paced or unknown beat is right or wrong
    tally.pairs.update(zip(true[known].tolist(), called[known].tolist(), strict=True))
    for symbol in "NAV":
        these = known & (called == symbol)
        tally.outcomes[symbol] += zip(
            confidence[these].tolist(), (true[these] == symbol).tolist(), strict=True
        )


def compare_af(example: Example, found: Labels, tally: Tally, flutter: Flutter) -> None:
    trusted = trusted_spans(example.labels.spans)
    (part,) = found.covered
    af, other = replace(example, labels=Labels(spans=trusted).within(*part)).af_ranges(flutter)
    called = found.ranges_of(Rhythm.AF)
    in_af, in_other, in_called = _SamplesIn(af), _SamplesIn(other), _SamplesIn(called)
    for name, truth in (("AF", af), ("non-AF", other)):
        hit = sum(in_called(start, stop) for start, stop in truth)
        tally.pairs[name, "AF"] += round(hit / example.fs)
        tally.pairs[name, "non-AF"] += round((ranges.total(truth) - hit) / example.fs)

    window = round(AF_WINDOW_S * example.fs)
    for start in range(-(-part[0] // window) * window, part[1] - window + 1, window):
        stop = start + window
        if in_af(start, stop) + in_other(start, stop) > window / 2:
            tally.windows[in_af(start, stop) > window / 2, in_called(start, stop) > window / 2] += 1

    for span in found.spans:
        as_af, as_other = in_af(span.start, span.stop), in_other(span.start, span.stop)
        if span.confidence is not None and as_af + as_other:
            right = as_af if span.rhythm == Rhythm.AF else as_other
            tally.outcomes["span"].append((span.confidence, right / (as_af + as_other)))


class _SamplesIn:
    """How many samples of a stretch lie in some ranges."""

    def __init__(self, parts: Ranges) -> None:
        self._edges = np.array(parts or [(0, 0)]).ravel()
        inside = np.diff(self._edges) * (np.arange(len(self._edges) - 1) % 2 == 0)
        self._before = np.concatenate([[0], np.cumsum(inside)])

    def __call__(self, start: int, stop: int) -> float:
        first, last = np.interp([start, stop], self._edges, self._before)
        return float(last - first)


def _paired_beats(example: Example, found: Labels) -> tuple[NDArray[np.str_], NDArray[np.str_], NDArray]:
    """The true class, called class and confidence of each beat that either side has."""
    truth, beats = example.labels.beats, found.beats
    ours, theirs = match(truth["sample"], beats["sample"], example.fs)
    called = np.full(len(truth), ABSENT)
    confidence = np.zeros(len(truth), dtype=np.float32)
    called[ours], confidence[ours] = beat_classes(beats)[theirs], beats["confidence"][theirs]

    trusted = trusted_beats(truth)
    judged = trusted & _scorable(example, truth) & ranges.contains(found.covered, truth["sample"])
    invented = np.delete(beats, theirs)
    invented = invented[_scorable(example, invented)]
    if len(truth):
        # Nobody vouches for the absence of a beat among marks that nobody looked at.
        invented = invented[trusted[np.searchsorted(truth["sample"][:-1], invented["sample"])]]
    return (
        np.concatenate([beat_classes(truth)[judged], np.full(len(invented), ABSENT)]),
        np.concatenate([called[judged], beat_classes(invented)]),
        np.concatenate([confidence[judged], invented["confidence"]]),
    )


def _scorable(example: Example, beats: Beats) -> NDArray[np.bool_]:
    samples = beats["sample"]
    return ranges.contains(example.labels.covered, samples) & ~ranges.contains(example.unreadable(), samples)

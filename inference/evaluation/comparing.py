"""Comparing proposed labels with an example's own, one task at a time.

Only marks that were imported or seen count as truth: otherwise a model would be graded on its own output.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.analysis.verdicts import by_ectopy
from inference.architectures.interface import Pairs, counted
from inference.examples.example import Example, is_af
from inference.labels.disagreements import trusted_beats, trusted_spans
from inference.labels.optional_marks import marks_in
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, SAME_BEAT_S, Beats, Flutter, Labels, Origin, Rhythm, beat_classes
from inference.tracks import tracks

#: In a pair of classes, a beat that was missed or invented.
ABSENT = "-"
# A T-end within this distance of the reference needs no correction.
T_END_TOLERANCE_MS = 30.0
# The same for a P onset, a P end and a QRS end.
MARK_TOLERANCE_MS = 20.0
SEGMENT_S = 30


@dataclass
class Tally:
    """The counts from comparing predictions with reference labels, added up over examples."""

    pairs: Pairs = field(default_factory=Counter)  # beats or seconds, by (true class, predicted class)
    # The same counts at other levels: `sample`, `beat`, `segment`, and a model's own `classes`.
    levels: defaultdict[str, Pairs] = field(default_factory=lambda: defaultdict(Counter))
    #: How many marks or seconds are wrong, by the example's name and the segment's start in seconds.
    errors: Counter[tuple[str, int]] = field(default_factory=Counter)
    analysed_s: float = 0.0
    took_s: float = 0.0
    t_ends: int = 0
    t_errors_ms: list[float] = field(default_factory=list)
    #: For each optional wave mark, the reference's marks by outcome: `marked`, `absent`, `absent_too` and
    #: `right`, which counts those that need no correction. The errors are of the marks that were found.
    marks: defaultdict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    mark_errors_ms: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    # Pairs of (confidence, correctness from 0 to 1) for each kind of mark in a version's calibration.
    outcomes: defaultdict[str, list[tuple[float, float]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, other: "Tally") -> None:
        self.pairs.update(other.pairs)
        for level, pairs in other.levels.items():
            self.levels[level].update(pairs)
        self.errors.update(other.errors)
        self.analysed_s += other.analysed_s
        self.took_s += other.took_s
        self.t_ends += other.t_ends
        self.t_errors_ms += other.t_errors_ms
        for kind, outcomes in other.outcomes.items():
            self.outcomes[kind] += outcomes
        for name, counts in other.marks.items():
            self.marks[name].update(counts)
            self.mark_errors_ms[name] += other.mark_errors_ms[name]

    def optional_marks(self) -> tuple[int, int]:
        """Return how many optional wave marks were scored, and how many of them need no correction."""
        total = sum(self.marks.values(), Counter())
        return total["marked"] + total["absent"], total["right"]

    def count(self, level: str, true: NDArray[np.str_], predicted: NDArray[np.str_]) -> None:
        self.levels[level].update(zip(true.tolist(), predicted.tolist(), strict=True))

    def count_errors(self, example: Example, samples: NDArray[np.int64]) -> None:
        """Count an error at each position."""
        starts_s = samples // round(SEGMENT_S * example.fs) * SEGMENT_S
        self.errors.update((example.name, start_s) for start_s in starts_s.tolist())


def compare_waves(example: Example, found: Labels, tally: Tally) -> None:
    samples, true, predicted, confidence = _paired_beats(example, found)
    there, marked = true != ABSENT, predicted != ABSENT
    pairs = zip(
        np.where(there, "beat", ABSENT).tolist(), np.where(marked, "beat", ABSENT).tolist(), strict=True
    )
    tally.pairs.update(pairs)
    tally.count_errors(example, samples[there != marked])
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
    tally.count_errors(example, np.delete(truth["sample"], ours[np.abs(errors_ms) <= T_END_TOLERANCE_MS]))
    _compare_optional_marks(example, found, tally)
    # A segment is right when none of the marks that it is judged by needs correcting.
    for index in np.unique(np.append(samples, truth["sample"]) // round(SEGMENT_S * example.fs)).tolist():
        tally.levels["segment"][
            "right", "wrong" if tally.errors[example.name, index * SEGMENT_S] else "right"
        ] += 1

    # For calibration, T-ends are matched by their beats, so that one which is far off counts as wrong.
    ours, theirs = match(truth["sample"], measured["sample"], example.fs)
    near = np.abs(measured["t_end"][theirs] - truth["t_end"][ours]) * 1000 / example.fs <= T_END_TOLERANCE_MS
    tally.outcomes["t_end"] += zip(measured["t_confidence"][theirs].tolist(), near.tolist(), strict=True)


def _compare_optional_marks(example: Example, found: Labels, tally: Tally) -> None:
    beats = example.labels.beats
    for mark in marks_in(beats):
        truth = beats[mark.is_trusted(beats) & ranges.contains(found.covered, beats["sample"])]
        ours, theirs = match(truth["sample"], found.beats["sample"], example.fs)
        true, predicted, says_absent = (
            mark.positions(truth),
            np.full(len(truth), NOWHERE),
            np.zeros(len(truth), bool),
        )
        predicted[ours], says_absent[ours] = (
            mark.positions(found.beats[theirs]),
            mark.is_absent(found.beats[theirs]),
        )
        errors_ms, is_marked = (predicted - true) * 1000 / example.fs, true != NOWHERE
        is_found = is_marked & (predicted != NOWHERE) & (np.abs(errors_ms) <= 1000 * SAME_BEAT_S)
        right = np.where(is_marked, is_found & (np.abs(errors_ms) <= MARK_TOLERANCE_MS), says_absent)
        outcomes = {
            "marked": is_marked,
            "absent": ~is_marked,
            "absent_too": right & ~is_marked,
            "right": right,
        }
        tally.marks[mark.name].update({name: int(rows.sum()) for name, rows in outcomes.items()})
        tally.mark_errors_ms[mark.name] += errors_ms[is_found].tolist()
        tally.count_errors(example, truth["sample"][~right])


def compare_ectopy(example: Example, found: Labels, tally: Tally) -> None:
    samples, true, predicted, confidence = _paired_beats(example, found)
    known = true != "Q"  # no prediction for a fusion, paced or unknown beat is right or wrong
    tally.pairs.update(zip(true[known].tolist(), predicted[known].tolist(), strict=True))
    tally.count_errors(example, samples[known & (true != predicted)])
    _compare_samples_and_segments(example, found, tally)
    for symbol in "NAV":
        these = known & (predicted == symbol)
        tally.outcomes[symbol] += zip(
            confidence[these].tolist(), (true[these] == symbol).tolist(), strict=True
        )


def _compare_samples_and_segments(example: Example, found: Labels, tally: Tally) -> None:
    """Count ectopy per sample of the `beat` track, and per segment as PAC, PVC or neither."""
    starts, stops, scored = trusted_segments(example, found)
    starts, stops = starts[scored], stops[scored]
    tally.count(
        "segment", *(by_ectopy(side.beats, starts, stops, "neither") for side in (example.labels, found))
    )
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        true, predicted = (tracks(side, example.fs, start, stop) for side in (example.labels, found))
        known = true.beat_valid & (true.beat > 0)
        tally.levels["sample"] += counted(true.beat[known], predicted.beat[known], (ABSENT, "N", "A", "V"))


def trusted_segments(
    example: Example, found: Labels
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """Return each whole segment's start and stop, and whether all its beats were imported or seen."""
    (first, last), size = found.covered[0], round(SEGMENT_S * example.fs)
    starts = np.arange(-(-first // size) * size, last - size + 1, size)
    beats, stops = example.labels.beats, starts + size
    unseen = beats["sample"][~trusted_beats(beats)]
    whole = (
        ranges.overlaps(ranges.without(example.labels.covered, example.unreadable()), starts, stops) == size
    )
    return starts, stops, whole & (np.searchsorted(unseen, starts) == np.searchsorted(unseen, stops))


def compare_af(example: Example, found: Labels, tally: Tally, flutter: Flutter) -> None:
    trusted = trusted_spans(example.labels.spans)
    (part,) = found.covered
    af, other = replace(example, labels=Labels(spans=trusted).within(*part)).af_ranges(flutter)
    predicted, _ = replace(example, labels=found).af_ranges(flutter)
    for name, truth in (("AF", af), ("non-AF", other)):
        hit = ranges.total(ranges.shared(truth, predicted))
        tally.pairs[name, "AF"] += round(hit / example.fs)
        tally.pairs[name, "non-AF"] += round((ranges.total(truth) - hit) / example.fs)
    for start, stop in [*ranges.without(af, predicted), *ranges.shared(other, predicted)]:
        tally.count_errors(example, np.arange(start + example.fs / 2, stop, example.fs).astype(np.int64))

    def named(in_af: NDArray[np.bool_]) -> NDArray[np.str_]:
        return np.where(in_af, "AF", "non-AF")

    samples = example.labels.labelled_beats()["sample"]
    samples = samples[ranges.contains([*af, *other], samples)]
    tally.count("beat", *(named(ranges.contains(side, samples)) for side in (af, predicted)))

    starts, stops, _ = trusted_segments(example, found)
    in_af, in_other, in_called = (
        ranges.overlaps(side, starts, stops) / (stops - starts) for side in (af, other, predicted)
    )
    known = in_af + in_other > 0.5
    tally.count("segment", named(in_af[known] > 0.5), named(in_called[known] > 0.5))

    edges = np.array([(span.start, span.stop) for span in found.spans], dtype=np.int64).reshape(-1, 2).T
    for span, as_af, as_other in zip(
        found.spans, ranges.overlaps(af, *edges), ranges.overlaps(other, *edges), strict=True
    ):
        if span.confidence is not None and span.rhythm != Rhythm.OTHER and as_af + as_other:
            right = as_af if is_af(span, flutter) else as_other
            tally.outcomes["span"].append((span.confidence, right / (as_af + as_other)))


def _paired_beats(
    example: Example, found: Labels
) -> tuple[NDArray, NDArray[np.str_], NDArray[np.str_], NDArray]:
    """Return the sample, true class, predicted class and confidence of each beat that either side has."""
    truth, beats = example.labels.beats, found.beats
    ours, theirs = match(truth["sample"], beats["sample"], example.fs)
    predicted = np.full(len(truth), ABSENT)
    confidence = np.zeros(len(truth), dtype=np.float32)
    predicted[ours], confidence[ours] = beat_classes(beats)[theirs], beats["confidence"][theirs]

    trusted = trusted_beats(truth)
    scored = trusted & _scorable(example, truth) & ranges.contains(found.covered, truth["sample"])
    extra = np.delete(beats, theirs)
    extra = extra[_scorable(example, extra)]
    if len(truth):
        # An extra beat is no error among reference marks that nobody looked at.
        extra = extra[trusted[np.searchsorted(truth["sample"][:-1], extra["sample"])]]
    return (
        np.concatenate([truth["sample"][scored], extra["sample"]]),
        np.concatenate([beat_classes(truth)[scored], np.full(len(extra), ABSENT)]),
        np.concatenate([predicted[scored], beat_classes(extra)]),
        np.concatenate([confidence[scored], extra["confidence"]]),
    )


def _scorable(example: Example, beats: Beats) -> NDArray[np.bool_]:
    samples = beats["sample"]
    return ranges.contains(example.labels.covered, samples) & ~ranges.contains(example.unreadable(), samples)

"""Finding short strips in which a version errs, or two versions differ, to show with the approved labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.analysis.pipeline import analyze_range
from inference.evaluation.comparing import SEGMENT_S, T_END_TOLERANCE_MS
from inference.evaluation.subject_statistics import Counts
from inference.examples.example import Example
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, Labels, Rhythm, beat_classes
from inference.recipes import Task
from inference.versions import Version, default_versions

#: T-ends differ by little, so their strips are shorter.
STRIP_S = {Task.WAVES: 4, Task.AF: 8, Task.ECTOPY: 8}


@dataclass(frozen=True)
class Difference:
    """A strip of a test recording, with the approved and the proposed labels of its samples [start, stop)."""

    example: Example
    start: int
    stop: int
    approved: Labels
    #: One version's labels, or each of two versions'.
    proposed: tuple[Labels, ...]
    #: Where the one version is wrong, or where the two differ.
    samples: NDArray[np.int64]
    #: The errors of each in the segment around the strip.
    errors: tuple[int, ...]


def likely_places(ours: Mapping[str, Counts], theirs: Mapping[str, Counts]) -> Iterator[tuple[str, int]]:
    """Yield the recording and start in seconds of each subject's segments where the errors differ most.

    Gains and losses take turns, so that a few strips show both.
    """
    gains, losses = [], []
    for subject in sorted(ours.keys() & theirs.keys()):
        first, second = (
            {(name, start_s): count for name, start_s, count in side[subject].get("worst", ())}
            for side in (ours, theirs)
        )
        changes = sorted((first.get(place, 0) - second.get(place, 0), place) for place in first | second)
        gains += [(rank, change, place) for rank, (change, place) in enumerate(changes) if change < 0]
        losses += [(rank, -change, place) for rank, (change, place) in enumerate(changes[::-1]) if change > 0]
    for pair in zip_longest(sorted(gains), sorted(losses)):
        yield from (each[2] for each in pair if each)


def segment_at(example: Example, start_s: int) -> ranges.Range:
    """Return the samples of the segment that scoring counted errors in."""
    return round(start_s * example.fs), min(round((start_s + SEGMENT_S) * example.fs), example.length)


def labels_as_scored(version: Version, example: Example, part: ranges.Range) -> Labels:
    """Run a version on a segment as scoring does, after the shipped versions of the earlier tasks."""
    assert example.signal is not None
    task, second = version.task, next(iter(example.other_leads), None)
    versions = {each: default_versions()[each] for each in list(Task)[: list(Task).index(task)]}
    versions[task] = version
    return analyze_range(example.signal, example.fs, versions, part, gaps=example.gaps, second=second)


def difference_in(task: Task, example: Example, part: ranges.Range, proposed: Sequence[Labels]) -> Difference:
    """Return the strip of a segment in which one version errs most, or two versions differ most."""
    fs, approved = example.fs, example.labels.within(*part)
    errors = [_errors(task, approved, each, fs) for each in proposed]
    samples = errors[0]
    if len(proposed) > 1:  # moving a T-end by half the tolerance is visible, and may take it over
        samples = differing_samples(task, proposed[0], proposed[1], fs, T_END_TOLERANCE_MS / 2)
    size, middle = round(STRIP_S[task] * fs), part[0]
    if len(samples):
        inside = np.searchsorted(samples, samples + size * 3 // 4) - np.arange(len(samples))
        first = int(inside.argmax())
        middle = (samples[first] + samples[first + inside[first] - 1]) // 2
    start = int(max(part[0], min(middle - size // 2, part[1] - size)))
    strip = start, min(start + size, part[1])
    return Difference(
        example,
        *strip,
        approved=approved.within(*strip),
        proposed=tuple(each.within(*strip) for each in proposed),
        samples=samples[ranges.contains([strip], samples)],
        errors=tuple(map(len, errors)),
    )


def _errors(task: Task, approved: Labels, found: Labels, fs: float) -> NDArray[np.int64]:
    """Return where the labels differ from the approved ones, in what those cover."""
    labelled = [(span.start, span.stop) for span in approved.spans] if task == Task.AF else approved.covered
    if task == Task.WAVES:
        labelled = [*labelled, *((at, at + 1) for at in approved.beats["sample"])]
    samples = differing_samples(task, approved, found, fs, T_END_TOLERANCE_MS)
    return samples[ranges.contains(labelled, samples)]


def differing_samples(
    task: Task, one: Labels, other: Labels, fs: float, tolerance_ms: float
) -> NDArray[np.int64]:
    """Return the sorted samples of the beats that differ, or one for each second of AF that only one has."""
    if task == Task.AF:
        ours, theirs = one.ranges_of(Rhythm.AF), other.ranges_of(Rhythm.AF)
        parts = ranges.union([*ranges.without(ours, theirs), *ranges.without(theirs, ours)])
        return np.array([at for start, stop in parts for at in np.arange(start + fs / 2, stop, fs)], np.int64)
    first, second = one.beats, other.beats
    rows, other_rows = match(first["sample"], second["sample"], fs)
    if task == Task.ECTOPY:
        differs = beat_classes(first)[rows] != beat_classes(second)[other_rows]
    else:
        apart_ms = np.abs(first["t_end"][rows] - second["t_end"][other_rows]) * 1000 / fs
        differs = (apart_ms > tolerance_ms) & (first["t_end"][rows] != NOWHERE)
    unmatched = [np.delete(first["sample"], rows), np.delete(second["sample"], other_rows)]
    return np.sort(np.concatenate([first["sample"][rows[differs]], *unmatched]))

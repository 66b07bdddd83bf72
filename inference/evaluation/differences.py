"""Finding short strips in which two versions propose different labels, to show beside the approved ones."""

from collections.abc import Iterator, Mapping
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
    """A strip of a test recording, with three sets of labels for its samples [start, stop)."""

    example: Example
    start: int
    stop: int
    approved: Labels
    candidate: Labels
    rival: Labels
    #: Where the two versions differ.
    samples: NDArray[np.int64]
    #: The errors of each in the segment around the strip, the candidate's first.
    errors: tuple[int, int]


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


def difference_at(example: Example, start_s: int, candidate: Version, rival: Version) -> Difference | None:
    """Run both versions on a segment as scoring does, and return the strip where they differ most, if any."""
    assert example.signal is not None
    fs, task, second = example.fs, candidate.task, next(iter(example.other_leads), None)
    part = (round(start_s * fs), min(round((start_s + SEGMENT_S) * fs), example.length))
    earlier = {each: default_versions()[each] for each in list(Task)[: list(Task).index(task)]}
    ours, theirs = (
        analyze_range(example.signal, fs, earlier | {task: version}, part, gaps=example.gaps, second=second)
        for version in (candidate, rival)
    )
    # Moving a T-end by half the tolerance is visible, and may take it over.
    samples = differing_samples(task, ours, theirs, fs, T_END_TOLERANCE_MS / 2)
    if not len(samples):
        return None
    size = round(STRIP_S[task] * fs)
    inside = np.searchsorted(samples, samples + size * 3 // 4) - np.arange(len(samples))
    first = int(inside.argmax())
    middle = (samples[first] + samples[first + inside[first] - 1]) // 2
    start = int(max(part[0], min(middle - size // 2, part[1] - size)))
    strip, approved = (start, min(start + size, part[1])), example.labels.within(*part)
    errors = [len(_errors(task, approved, side, fs)) for side in (ours, theirs)]
    return Difference(
        example,
        *strip,
        approved=approved.within(*strip),
        candidate=ours.within(*strip),
        rival=theirs.within(*strip),
        samples=samples[ranges.contains([strip], samples)],
        errors=(errors[0], errors[1]),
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

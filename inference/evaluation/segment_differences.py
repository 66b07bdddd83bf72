"""How much two models differ in each segment of a recording, with no reference to judge them by."""

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.evaluation.comparing import T_END_TOLERANCE_MS
from inference.labels.rules import match
from inference.labels.schema import NOWHERE, Labels, Rhythm, beat_classes
from inference.recipes import Task


def differences_by_segment(
    task: Task, one: Labels, other: Labels, fs: float, size: int, length: int
) -> NDArray[np.float64]:
    """Count what the task's score would count as corrections, with either side as the truth.

    That is beats and T-ends for `waves`, beats and their classes for `ectopy`, and whole seconds of AF.
    `size` is the length of a segment and `length` that of the recording, both in samples.
    """
    starts = np.arange(0, length, size)
    if task == Task.AF:
        ours, theirs = one.ranges_of(Rhythm.AF), other.ranges_of(Rhythm.AF)
        disputed = ranges.union([*ranges.without(ours, theirs), *ranges.without(theirs, ours)])
        return np.floor(ranges.overlaps(disputed, starts, starts + size) / fs)
    rows, other_rows = match(one.beats["sample"], other.beats["sample"], fs)
    a, b = one.beats[rows], other.beats[other_rows]
    if task == Task.ECTOPY:
        differ = beat_classes(a) != beat_classes(b)
    else:
        measured = (a["t_end"] != NOWHERE) & (b["t_end"] != NOWHERE)
        differ = measured & (np.abs(a["t_end"] - b["t_end"]) * 1000 / fs > T_END_TOLERANCE_MS)
    samples = np.concatenate(
        [
            a["sample"][differ],
            np.delete(one.beats["sample"], rows),
            np.delete(other.beats["sample"], other_rows),
        ]
    )
    return np.bincount(samples // size, minlength=len(starts)).astype(float)

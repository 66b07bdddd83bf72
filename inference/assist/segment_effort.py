"""How much correcting each segment of a proposal is likely to need."""

import numpy as np
from numpy.typing import NDArray

from inference.labels.schema import NOWHERE, CustomMark, Labels, Layer, Span

#: A T-end is seldom near certain, and a wrong one costs less than a wrong beat.
T_END_WEIGHT = 0.1
# An error in a whole segment's rhythm counts as this many beats.
RHYTHM_WEIGHT = 5

Column = NDArray[np.float64]


def doubts_by_segment(labels: Labels, size: int, length: int) -> dict[Layer, Column]:
    """Return the weighted errors that the confidences predict for each segment, by layer.

    `size` is the length of a segment and `length` that of the recording, both in samples.
    """
    beats, count = labels.beats, -(-length // size)
    rhythm = np.zeros(count)
    for span in labels.spans:
        index, share = shares_of(span, size, length)
        rhythm[index] += share * (0 if span.confidence is None else 1 - span.confidence)
    custom = np.zeros(count)
    for mark in labels.custom:
        index, share = shares_of(mark, size, length)
        custom[index] += share * (0 if mark.confidence is None else 1 - mark.confidence)
    t_ends = np.nan_to_num(1 - beats["t_confidence"]) * (beats["t_end"] != NOWHERE)
    return {
        Layer.BEATS: np.bincount(
            beats["sample"] // size, np.nan_to_num(1 - beats["confidence"]), count
        ).astype(float),
        Layer.WAVES: T_END_WEIGHT * np.bincount(beats["sample"] // size, t_ends, count).astype(float),
        Layer.RHYTHM: RHYTHM_WEIGHT * rhythm,
        Layer.CUSTOM: RHYTHM_WEIGHT * custom,
    }


def shares_of(span: Span | CustomMark, size: int, length: int) -> tuple[NDArray[np.int64], Column]:
    """Return the indices of the segments that a span overlaps, and the share of each that it covers."""
    index = np.arange(span.start // size, -(-span.stop // size))
    starts, stops = index * size, np.minimum((index + 1) * size, length)
    return index, (np.minimum(stops, span.stop) - np.maximum(starts, span.start)) / (stops - starts)

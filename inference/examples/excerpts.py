"""Reading a labelled recording a piece at a time, with its labelled beats."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from inference.examples.example import Example
from inference.labels.schema import between
from inference.signal.chunks import Chunk

Positions = NDArray[np.int64]

# The signal that is read on each side, for filters to settle in.
MARGIN_S = 4
# Beats are included this much farther, for features that are relative to the typical RR interval.
BEATS_MARGIN_S = 90
PIECE_S = 600


def excerpt(example: Example, start: int, stop: int) -> tuple[Chunk, int]:
    """Return a chunk that holds the samples [start, stop), and the chunk's first sample in the recording."""
    assert example.signal is not None
    margin, beats_margin = round(MARGIN_S * example.fs), round(BEATS_MARGIN_S * example.fs)
    first = max(0, start - margin)
    chunk = Chunk.read(example.signal, example.fs, first, min(example.length, stop + margin), example.gaps)
    chunk.beats = between(example.labels.beats, start - beats_margin, stop + beats_margin).copy()
    chunk.beats["sample"] -= first
    return chunk, first


def excerpts(
    example: Example, positions: Positions, seconds: float
) -> Iterator[tuple[Chunk, int, Positions]]:
    """Yield chunks that together hold `seconds` from each of the sorted sample `positions`.

    Each chunk comes with its first sample in the recording, and its positions relative to that sample.
    """
    pieces = positions // round(PIECE_S * example.fs)
    for group in np.split(positions, np.flatnonzero(np.diff(pieces)) + 1) if len(positions) else ():
        chunk, first = excerpt(example, int(group[0]), int(group[-1]) + round(seconds * example.fs))
        yield chunk, first, group - first

"""Reading a labelled recording a piece at a time, with its labelled beats."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from inference.examples.example import Example
from inference.labels.schema import between
from inference.signal.chunks import Chunk

Positions = NDArray[np.int64]

#: Signal on each side, for filters to settle in.
MARGIN_S = 4
#: Beats are known this much farther, for what is set against the usual interval.
BEATS_MARGIN_S = 90
PIECE_S = 600


def excerpt(example: Example, start: int, stop: int) -> tuple[Chunk, int]:
    """A chunk that holds [start, stop), and the position of its first sample."""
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
    """Excerpts that between them hold `seconds` from each sorted position, each with its own positions."""
    pieces = positions // round(PIECE_S * example.fs)
    for group in np.split(positions, np.flatnonzero(np.diff(pieces)) + 1) if len(positions) else ():
        chunk, first = excerpt(example, int(group[0]), int(group[-1]) + round(seconds * example.fs))
        yield chunk, first, group - first

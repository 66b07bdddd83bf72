"""Detecting unreadable signal without a model: a disconnected lead or a saturated amplifier."""

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.ranges import Ranges
from inference.signal.chunks import Chunk

STEP_S = 0.25
# Even in asystole, the signal of a connected electrode varies by at least one ADC step within this time.
SHORTEST_FLAT_S = 2.0

CLIPPING_BLOCK_S = 2.0
#: Clipped R peaks take far less of the time than this, and stay readable.
CLIPPED_SHARE = 0.5
# Each rail must hold this share of the samples, or a noiseless baseline would be taken for a rail.
RAIL_SHARE = 0.1


def unreadable(chunk: Chunk) -> Ranges:
    """Return the sample ranges in which the lead is flat or swings from rail to rail."""
    if not len(chunk):
        return ()
    return ranges.union([*flat(chunk), *clipped(chunk)])


def flat(chunk: Chunk) -> Ranges:
    """Return the sample ranges that hold one value: the lead is off, or the amplifier is stuck at a rail."""
    edges = _edges(chunk, STEP_S)
    changes = np.append(False, chunk.samples[1:] != chunk.samples[:-1])
    still = ~np.logical_or.reduceat(changes, edges[:-1])
    # The step in which the value is reached is not flat, so one step fewer is enough.
    shortest = min((SHORTEST_FLAT_S - STEP_S) * chunk.fs, len(chunk))
    stretches = [(int(edges[first]), int(edges[stop])) for first, stop in ranges.runs(still)]
    return tuple((start, stop) for start, stop in stretches if stop - start >= shortest)


def clipped(chunk: Chunk) -> Ranges:
    """Return the sample ranges in which most samples lie at the highest or the lowest value."""
    edges = _edges(chunk, CLIPPING_BLOCK_S)
    starts, lengths = edges[:-1], np.diff(edges)
    highest, lowest = np.maximum.reduceat(chunk.samples, starts), np.minimum.reduceat(chunk.samples, starts)
    high, low = (
        np.add.reduceat(chunk.samples == np.repeat(rail, lengths), starts, dtype=np.int32) / lengths
        for rail in (highest, lowest)
    )
    railed = (high + low > CLIPPED_SHARE) & (np.minimum(high, low) > RAIL_SHARE) & (highest > lowest)
    railed &= lengths >= chunk.fs
    return tuple((int(edges[first]), int(edges[stop])) for first, stop in ranges.runs(railed))


def _edges(chunk: Chunk, seconds: float) -> NDArray[np.int64]:
    return np.append(np.arange(0, len(chunk) - 0.5, seconds * chunk.fs).astype(np.int64), len(chunk))

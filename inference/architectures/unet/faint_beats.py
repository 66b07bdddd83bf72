"""Finding where the beats suddenly become faint, since they may then be P waves with no QRS.

The network sees every signal scaled to one height, at which a P wave can pass for a QRS.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.unet.beats import around
from inference.architectures.unet.inputs import RATE
from inference.ranges import Ranges
from inference.signal.chunks import Chunk

#: A faint beat is lower than a tall P wave, and than this share of the beats of the last `MEMORY_S`.
FAINT_MV, FAINT_SHARE = 0.25, 0.2
MEMORY_S = 50
# A height is the median over this many beats, and this many faint beats in a row make a stretch.
RUN = 5


def faint_stretches(chunk: Chunk, samples: NDArray[np.int64]) -> Ranges:
    """Return the sample ranges around each run of beats that are faint in both leads."""
    if len(samples) < 2 * RUN:
        return ()
    faint = _are_faint(chunk, samples)
    if faint.any() and chunk.second is not None:
        faint &= _heights(chunk.second, samples) < FAINT_MV
    edges = np.concatenate([[0], (samples[:-1] + samples[1:]) // 2, [len(chunk)]])
    return tuple((int(edges[a]), int(edges[b])) for a, b in ranges.runs(faint) if b - a >= RUN)


def _are_faint(chunk: Chunk, samples: NDArray[np.int64]) -> NDArray[np.bool_]:
    heights = _heights(chunk, samples)
    faint = heights < FAINT_MV
    if faint.any():
        usual = np.median(sliding_window_view(np.pad(heights, RUN // 2, mode="reflect"), RUN), axis=1)
        seconds = (samples / chunk.fs).astype(np.int64)
        highest = np.zeros(MEMORY_S + seconds[-1] + 1, np.float32)
        np.maximum.at(highest, MEMORY_S + seconds, usual)
        faint &= heights < FAINT_SHARE * sliding_window_view(highest, MEMORY_S + 1)[seconds].max(axis=1)
    return faint


def _heights(chunk: Chunk, samples: NDArray[np.int64]) -> NDArray[np.float32]:
    centres = np.round(samples * RATE / chunk.fs).astype(np.int64)
    return np.ptp(around(chunk.at_rate(RATE), centres, -8, 9, outside=0), axis=1)

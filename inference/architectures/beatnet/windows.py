"""The windows of beats in which a chunk is analysed.

Each minute's beats are classified in a window of their own, centred on them. Chunks start on whole minutes,
so a beat gets the same window wherever the recording was cut.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from inference.architectures.beatnet.features import FEATURES, describe
from inference.architectures.beatnet.shapes import FS, cut
from inference.signal.chunks import Chunk, Floats

WINDOW_BEATS = 128
# A minute with more beats is split between windows, so that every beat has neighbours on both sides.
MAX_CLASSIFIED = 104
#: How far beyond its minute a window may reach.
REACH_S = 55
# Features are computed for this many windows at a time, few enough to stay in the processor's cache.
GROUP = 8


@dataclass(frozen=True)
class Windows:
    """`features[lead, row[i], place[i]]` describes beat i. It is all zeros for an absent lead."""

    features: Floats
    row: NDArray[np.int64]
    place: NDArray[np.int64]


def windows_of(chunk: Chunk) -> Windows:
    """Compute the windows' features for a chunk that has at least one beat."""
    samples = np.ascontiguousarray(chunk.beats["sample"])
    times_s = samples / chunk.fs
    shapes, rr_s = cut(chunk.at_rate(FS), times_s)
    # Beats may have been missed in unreadable signal, so an interval across it is not a pause.
    after = np.searchsorted(samples, [start for start, _ in chunk.unreadable])
    rr_s[after[after < len(samples)]] = np.nan

    firsts, lengths, decided = np.array(plan(times_s)).T
    features = np.zeros((2, len(firsts), WINDOW_BEATS, FEATURES), dtype=np.float32)
    leads = [shapes] if chunk.second is None else [shapes, cut(chunk.second.at_rate(FS), times_s)[0]]
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        for group in np.array_split(rows, -(-len(rows) // GROUP)):
            beats = firsts[group, None] + np.arange(length)
            for index, lead in enumerate(leads):
                features[index, group, :length] = describe(lead[beats], rr_s[beats])
    row = np.repeat(np.arange(len(firsts)), decided)
    return Windows(features, row, np.arange(len(samples)) - firsts[row])


def plan(times_s: NDArray[np.float64]) -> list[tuple[int, int, int]]:
    """Return each window's first beat, its length, and the number of beats that it classifies."""
    windows = []
    for minute in np.unique(times_s // 60):
        bounds_s = 60 * minute + np.array([-REACH_S, 0, 60, 60 + REACH_S])
        earliest, start, stop, latest = np.searchsorted(times_s, bounds_s).tolist()
        length = min(WINDOW_BEATS, latest - earliest)
        parts = -(-(stop - start) // MAX_CLASSIFIED)
        for low, high in pairwise(start + (stop - start) * part // parts for part in range(parts + 1)):
            first = min(max((low + high - length) // 2, earliest), latest - length)
            windows.append((first, length, high - low))
    return windows

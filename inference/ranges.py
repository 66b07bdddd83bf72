"""Sets of half-open integer ranges, such as the samples that a layer covers."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Range = tuple[int, int]
Ranges = tuple[Range, ...]


def union(ranges: Iterable[Range]) -> Ranges:
    """Merge ranges into sorted ranges that neither overlap nor touch."""
    merged: list[Range] = []
    for start, stop in sorted((int(a), int(b)) for a, b in ranges if a < b):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], stop))
        else:
            merged.append((start, stop))
    return tuple(merged)


def clip(ranges: Iterable[Range], start: int, stop: int) -> Ranges:
    """The parts of `ranges` inside [start, stop)."""
    return union((max(a, start), min(b, stop)) for a, b in ranges)


def complement(ranges: Iterable[Range], start: int, stop: int) -> Ranges:
    """The parts of [start, stop) outside `ranges`."""
    edges = [start, *(edge for part in clip(ranges, start, stop) for edge in part), stop]
    return union(zip(edges[::2], edges[1::2], strict=True))


def shared(ours: Iterable[Range], theirs: Iterable[Range]) -> Ranges:
    """Return the positions that are in both sets of ranges."""
    ours = union(ours)
    return without(ours, without(ours, theirs))


def without(ours: Iterable[Range], theirs: Iterable[Range]) -> Ranges:
    """Return the positions of `ours` that are not in `theirs`."""
    ours = union(ours)
    if not ours:
        return ()
    start, stop = ours[0][0], ours[-1][1]
    return complement([*complement(ours, start, stop), *theirs], start, stop)


def total(ranges: Iterable[Range]) -> int:
    """How many positions the ranges hold."""
    return sum(stop - start for start, stop in union(ranges))


def contains(ranges: Iterable[Range], positions: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Whether each position lies in one of the ranges."""
    edges = np.array(union(ranges), dtype=np.int64).ravel()
    return np.searchsorted(edges, positions, side="right") % 2 == 1


def runs(mask: NDArray[np.bool_]) -> Ranges:
    """Return the index ranges in which `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))


def overlaps(ranges: Ranges, starts: NDArray[np.int64], stops: NDArray[np.int64]) -> NDArray[np.float64]:
    """Count the positions of each [start, stop) that lie in `ranges`, which are sorted and disjoint."""
    edges = np.array(ranges or [(0, 0)]).ravel()
    before = np.append(0, np.cumsum(np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0)))
    return np.interp(stops, edges, before) - np.interp(starts, edges, before)

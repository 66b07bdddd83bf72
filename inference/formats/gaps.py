"""Putting a file's samples at their own times, with gaps where it has none."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference import ranges
from inference.errors import InputError
from inference.formats.limits import MIN_SHARE_BETWEEN_GAPS
from inference.formats.source import MISSING, Integers, Lead
from inference.ranges import Ranges

Positions = NDArray[np.int64]


def with_gaps_inserted(name: str, lead: Lead, before: ArrayLike, missing: ArrayLike) -> Lead:
    """Return the lead with `missing[i]` missing samples inserted before sample `before[i]`, which is
    sorted.
    """
    counts = np.rint(np.asarray(missing, float)).clip(0)
    if not len(counts):
        return lead
    if not lead.length >= (lead.length + counts.sum()) * MIN_SHARE_BETWEEN_GAPS:
        raise InputError(f"{name} is almost wholly gaps. Check its times, or split it where they jump.")
    edges = np.concatenate([[0], np.asarray(before, np.int64), [lead.length]])
    shifts = np.append(0, np.cumsum(counts)).astype(np.int64)
    fetch = partial(_read_spread, lead.fetch, edges[:-1] + shifts, edges[1:] + shifts, shifts)
    return replace(lead, length=lead.length + int(shifts[-1]), fetch=fetch)


def with_gaps_masked(lead: Lead, gaps: Ranges) -> Lead:
    """Return the lead with the samples in `gaps` marked as missing, where the file holds only padding."""

    def fetch(start: int, stop: int) -> Integers:
        integers = lead.fetch(start, stop).copy()
        for a, b in ranges.clip(gaps, start, stop):
            integers[a - start : b - start] = MISSING
        return integers

    return replace(lead, fetch=fetch) if gaps else lead


def _read_spread(
    fetch: Callable[[int, int], Integers],
    starts: Positions,
    stops: Positions,
    shifts: Positions,
    start: int,
    stop: int,
) -> Integers:
    integers = np.full(stop - start, MISSING, np.int32)
    runs = slice(np.searchsorted(stops, start, side="right"), np.searchsorted(starts, stop))
    lows, highs, shifts = starts[runs].clip(start), stops[runs].clip(None, stop), shifts[runs]
    if len(lows) and (first := int(lows[0] - shifts[0])) < (last := int(highs[-1] - shifts[-1])):
        held = fetch(first, last)
        for low, high, shift in zip(lows.tolist(), highs.tolist(), shifts.tolist(), strict=True):
            integers[low - start : high - start] = held[low - shift - first : high - shift - first]
    return integers

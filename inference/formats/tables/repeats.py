"""Leaving out the rows of a packet that a logger wrote twice, with the same times and the same values."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A packet is no longer than this, and is repeated no later.
MAX_ROWS = 1024
#: Fewer equal rows under one time may be a slow wave.
MIN_ROWS_UNDER_ONE_TIME = 4

#: Columns of values, of which the last is the time.
Block = list[NDArray[Any]]


class RepeatedRows:
    def __init__(self) -> None:
        self.count = 0

    def warnings(self, name: str) -> list[str]:
        return [
            f"{name} repeats {self.count:,} of its rows, times and all. The copies were left out."
        ] * bool(self.count)

    def left_out_of(self, blocks: Iterator[Block]) -> Iterator[Block]:
        held: Block = []
        for block in (each for each in blocks if len(each[-1])):
            times = block[-1]
            if (times[1:] > times[:-1]).all() and (not held or held[-1][-1] < times[0]):
                yield from [held] * bool(held)
                held = block
                continue
            if held:
                yield from [[column[: -2 * MAX_ROWS] for column in held]] * (len(held[-1]) > 2 * MAX_ROWS)
                block = [np.append(old[-2 * MAX_ROWS :], new) for old, new in zip(held, block, strict=True)]
            is_copy = _copies(np.column_stack(block))
            self.count += int(is_copy.sum())
            held = [column[~is_copy] for column in block] if is_copy.any() else block
        yield from [held] * bool(held)


def _copies(rows: NDArray[np.float64]) -> NDArray[np.bool_]:
    times, is_copy = rows[:, -1], np.zeros(len(rows), bool)
    steps = np.diff(times)
    falls = np.flatnonzero(steps < 0) + 1
    for at in falls.tolist() if len(falls) < len(rows) / 4 else ():
        first = max(at - MAX_ROWS, 0)
        for start in first + np.flatnonzero(times[first:at] == times[at])[:1]:
            length = min(at - start, len(rows) - at)
            is_same = _equal(rows[start : start + length], rows[at : at + length]).all(axis=1)
            stop = at + int(np.append(is_same, False).argmin())
            # A clock that starts again goes on from there. After a copy, it goes on from before.
            is_copy[at:stop] |= stop == len(rows) or times[stop] > times[at - 1] or times[stop] == times[at]
    if np.mean(steps == 0) < 0.1:
        is_copy[1:] |= (steps == 0) & _equal(rows[1:], rows[:-1]).all(axis=1) & _has_room_for_one(times)
        return is_copy
    edges = np.flatnonzero(np.diff(times, prepend=-np.inf, append=np.inf))
    lengths = np.diff(edges)
    usual = int(np.median(lengths)) if len(lengths) else 0
    for start, length in zip(edges[:-1][lengths > 1.5 * usual], lengths[lengths > 1.5 * usual], strict=True):
        one, other = rows[start : start + length // 2], rows[start + length // 2 : start + length]
        if (
            len(one) == len(other) >= MIN_ROWS_UNDER_ONE_TIME
            and _equal(one, other).all()
            and np.ptp(one, axis=0).any()
        ):
            is_copy[start + len(one) : start + length] = True
    return is_copy


def _equal(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (one == other) | (np.isnan(one) & np.isnan(other))


def _has_room_for_one(times: NDArray[np.float64]) -> bool:
    """Whether the times are exact, so that two rows with one time cannot be two samples, rounded."""
    steps = np.diff(times)
    distinct = steps[steps > 0]
    equal_rows = np.sum(steps == 0)
    return bool(
        len(distinct)
        and equal_rows < 0.01 * len(steps)
        and np.ptp(np.percentile(distinct, [5, 95])) < 0.5 * np.median(distinct)
    )

"""Sorting episodes a page at a time, and comparing two tables of them."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from inference.episodes.finding import Episodes, Mask, rates_bpm

ORDERS = ("kind", "longest", "fastest", "slowest", "time")
#: Above any position or length in samples.
SAMPLES = 2**40
#: Above any kind's number.
KIND_NUMBERS = 2**8

Keys = NDArray[np.int64]


def sort_keys(episodes: Episodes, order: str, fs: float) -> tuple[Keys, Keys]:
    """Return each episode's rank in one of `ORDERS`, and a second key that no two episodes share."""
    kinds, lengths = episodes["kind"].astype(np.int64), episodes["stop"] - episodes["start"]
    if order in ("fastest", "slowest"):
        rates = rates_bpm(episodes, fs) * (-1000 if order == "fastest" else 1000)
        ranks = np.nan_to_num(rates, nan=SAMPLES).astype(np.int64)
    else:
        ranks = {"kind": kinds * SAMPLES - lengths, "longest": -lengths, "time": episodes["start"]}[order]
    return ranks, episodes["start"] * KIND_NUMBERS + kinds


def count_up_to(keys: tuple[Keys, Keys], last: Sequence[int]) -> int:
    """Count the episodes up to the one that had these keys, which may be gone."""
    return int(np.sum((keys[0] < last[0]) | (keys[0] == last[0]) & (keys[1] <= last[1])))


def page_of(keys: tuple[Keys, Keys], offset: int, limit: int) -> NDArray[np.intp]:
    """Return the rows of one page, without sorting the rest."""
    ranks, ties = keys
    if offset >= (stop := min(offset + limit, len(ranks))):
        return np.zeros(0, np.intp)
    low, high = np.partition(ranks, (offset, stop - 1))[[offset, stop - 1]]
    rows = np.flatnonzero((low <= ranks) & (ranks <= high))
    return rows[np.lexsort((ties[rows], ranks[rows]))][offset - np.sum(ranks < low) :][: stop - offset]


def _positions(episodes: Episodes, name: str) -> Keys:
    """Lay the kinds end to end. A table in order of kind and time then has rising positions."""
    return episodes["kind"].astype(np.int64) * SAMPLES + episodes[name]


def overlapping(episodes: Episodes, others: Episodes) -> Mask:
    """Which episodes overlap one of their own kind among the `others`, which are as `episodes_of` gives."""
    first = np.searchsorted(_positions(others, "stop"), _positions(episodes, "start"))
    return first < np.searchsorted(_positions(others, "start"), _positions(episodes, "stop"), side="right")


def among(episodes: Episodes, others: Episodes) -> Mask:
    """Which episodes are among the `others` with the same kind and edges. Those may be in any order."""
    if not len(others):
        return np.zeros(len(episodes), bool)
    starts = _positions(others, "start")
    order = np.argsort(starts, kind="stable")
    own = _positions(episodes, "start")
    rows = order[np.searchsorted(starts[order], own, side="right") - 1]  # of equal starts, the last one
    return (starts[rows] == own) & (others["stop"][rows] == episodes["stop"])

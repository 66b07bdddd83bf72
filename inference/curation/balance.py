"""Undersampling so that no class, heart rate, subject or value of a free field outweighs the others."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from inference.curation.selection import BAND_EDGES, BANDS, Selection
from inference.curation.windows import WINDOW, Windows

Codes = NDArray[np.intp]


def bands_of(windows: Windows) -> Codes:
    """Return the index in `BANDS` of each window's heart rate."""
    return np.searchsorted(BAND_EDGES, windows["bpm"], side="right")


def balanced_recordings(subjects: Sequence[int], values: Sequence[str], seed: int) -> NDArray[np.bool_]:
    """Return which recordings to keep so that each value has as many. Subjects take turns."""
    subject, value = (np.unique(each, return_inverse=True)[1] for each in (subjects, values))
    rows = np.random.default_rng(seed).permutation(len(value))
    rows = rows[np.argsort(_rank_in_group(value[rows], subject[rows]), kind="stable")]
    kept = np.zeros(len(value), dtype=bool)
    kept[rows] = _rank_in_group(value[rows]) < np.bincount(value).min(initial=len(value))
    return kept


def balanced(
    windows: Sequence[Windows], subjects: Sequence[int], selection: Selection, values: Sequence[str] = ()
) -> list[Windows]:
    """Return each recording's windows that are kept. Subjects take turns, and empty groups are ignored.

    `values` has each recording's value of the field `balance_by`.
    """
    sizes = [len(each) for each in windows]
    table = np.concatenate([np.zeros(0, WINDOW), *windows])
    subject = np.repeat(np.unique(subjects, return_inverse=True)[1], sizes).astype(np.intp)
    kind = np.unique(table["kind"], return_inverse=True)[1]
    cell = kind * len(BANDS) + bands_of(table) * selection.balance_rates

    if values:
        cell = cell * len(set(values)) + np.repeat(np.unique(values, return_inverse=True)[1], sizes)

    # `rows` is in order of preference throughout. A subject's cap is spread over the bands.
    rows = np.random.default_rng(selection.seed).permutation(len(table))
    rows = rows[np.argsort(_rank_in_group(cell[rows], subject[rows]), kind="stable")]
    if selection.most_a_subject:
        rows = rows[_rank_in_group(kind[rows], subject[rows]) < selection.most_a_subject]
    if selection.balance_rates or values:
        sizes_of_cells = np.bincount(cell[rows])[cell[rows]]
        smallest = np.full(kind.max(initial=0) + 1, len(table))
        np.minimum.at(smallest, kind[rows], sizes_of_cells)
        ranks = _rank_in_group(cell[rows])
        rows = rows[np.argsort(ranks, kind="stable")]
        rows = rows[np.sort(ranks) < smallest[kind[rows]]]
    if selection.balance_kinds and len(rows):
        rows = rows[_rank_in_group(kind[rows]) < np.unique(kind[rows], return_counts=True)[1].min()]

    kept = np.zeros(len(table), dtype=bool)
    kept[rows] = True
    return [each[keep] for each, keep in zip(windows, np.split(kept, np.cumsum(sizes)), strict=False)]


def _rank_in_group(*keys: Codes) -> Codes:
    """For each row, count the earlier rows that have the same keys."""
    groups = np.ravel_multi_index(keys, [key.max(initial=0) + 1 for key in keys])
    order = np.argsort(groups, kind="stable")
    ranks = np.empty(len(groups), dtype=np.intp)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks

"""Metrics from counts of true and predicted classes, at any level: samples, beats, segments or pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.architectures.interface import Pairs

RESAMPLES = 1000
# With fewer subjects than this, a bootstrap interval means almost nothing.
MIN_FOR_INTERVALS = 5


def resamples(subjects: int) -> NDArray[np.int64]:
    """Return the subject indices of the bootstrap, with a row for each resample."""
    return np.random.default_rng(0).integers(subjects, size=(RESAMPLES, subjects))


def level_figures(subjects: Sequence[Pairs], order: Sequence[str] = ()) -> dict[str, Any]:
    """Compute metrics in percent from each subject's counts. The result is empty if nothing was counted.

    `f1` is the mean over the classes that occur in the reference. Classes are listed in `order`, and any
    others after them.
    """
    subjects = [pairs for pairs in subjects if pairs.total()]
    if not subjects:
        return {}
    occurring = {name for pairs in subjects for pair in +pairs for name in pair}
    names = [*dict.fromkeys(name for name in [*order, *sorted(occurring)] if name in occurring)]
    tables = np.array(
        [[[pairs[true, predicted] for predicted in names] for true in names] for pairs in subjects]
    )
    whole = tables.sum(axis=0)
    hits, true, predicted = whole.diagonal(), whole.sum(axis=1), whole.sum(axis=0)
    figures = {key: round(float(value), 2) for key, value in _overall(whole).items()} | {
        "majority_accuracy": percent(true.max(), true.sum()),
        "sensitivity": [*map(percent, hits, true)],
        "precision": [*map(percent, hits, predicted)],
        "confusion": {"classes": names, "counts": whole.tolist()},
        "subjects": len(subjects),
    }
    if len(subjects) < MIN_FOR_INTERVALS:
        return figures
    drawn = _overall(np.array([tables[picks].sum(axis=0) for picks in resamples(len(subjects))]))
    return figures | {
        "intervals": {key: np.percentile(each, [2.5, 97.5]).round(2).tolist() for key, each in drawn.items()}
    }


def percent(part: float, whole: float) -> float | None:
    return round(100 * float(part) / float(whole), 2) if whole else None


def _overall(tables: NDArray[np.int64]) -> dict[str, NDArray[np.float64]]:
    hits, true, predicted = tables.diagonal(axis1=-2, axis2=-1), tables.sum(axis=-1), tables.sum(axis=-2)
    f1 = (2 * hits / np.maximum(true + predicted, 1)).sum(axis=-1) / (true > 0).sum(axis=-1)
    return {"accuracy": 100 * hits.sum(axis=-1) / true.sum(axis=-1), "f1": 100 * f1}

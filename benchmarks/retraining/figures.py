"""Counting errors by held-out subject, and intervals over seeds and subjects."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.retraining.team import Versions
from inference.evaluation.comparing import ABSENT, Tally
from inference.evaluation.scoring import compare
from inference.examples.example import Example
from inference.versions import Version

#: A row of sums for each subject.
Table = NDArray[np.float64]
RESAMPLES = 2000


def tallies(version: Version, examples: Sequence[Example], start: Versions) -> list[Tally]:
    return [compare(version, [example], upstream=start)[0] for example in examples]


def corrections(found: Sequence[Tally]) -> Table:
    """Return each subject's wrong beats or seconds, and how many the reference has."""
    wrong = [sum(count for (true, called), count in each.pairs.items() if true != called) for each in found]
    there = [sum(count for (true, _), count in each.pairs.items() if true != ABSENT) for each in found]
    return np.column_stack([wrong, there]).astype(float)


def per_thousand(table: Table) -> float:
    return round(1000 * float(table[:, 0].sum() / table[:, 1].sum()), 2)


def drop_percent(before: Table, after: Table) -> float:
    return 100 * (before[:, 0].sum() - after[:, 0].sum()) / max(before[:, 0].sum(), 1)


def summary(
    key: str, figure: Callable[[Table, Table], float], before: Table, after: Sequence[Table]
) -> dict[str, Any]:
    """Return the mean of a figure over the seeds, each seed's, and a 95% bootstrap interval.

    A resample draws both the held-out subjects and the seeds.
    """
    rng, means = np.random.default_rng(0), []
    for _ in range(RESAMPLES):
        subjects, seeds = (rng.integers(count, size=count) for count in (len(before), len(after)))
        means.append(np.mean([figure(before[subjects], after[seed][subjects]) for seed in seeds]))
    by_seed = [float(figure(before, table)) for table in after]
    return {
        key: round(float(np.mean(by_seed)), 2),
        f"{key}_interval": np.percentile(means, [2.5, 97.5]).round(2).tolist(),
        f"{key}_by_seed": np.round(by_seed, 2).tolist(),
    }

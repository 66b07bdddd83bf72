"""Sampling positions of each class from many examples, so that no subject dominates."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.examples.example import Example


@dataclass(frozen=True)
class Pool:
    """The samples of one class in each example, and the probability of drawing each example."""

    positions: list[NDArray[np.int64]]
    probabilities: NDArray[np.float64]

    def __len__(self) -> int:
        return sum(map(len, self.positions))

    def draw(self, rng: np.random.Generator) -> tuple[int, int]:
        """The index of an example, and a position in it."""
        index = int(rng.choice(len(self.probabilities), p=self.probabilities))
        return index, int(rng.choice(self.positions[index]))


def pools_of(
    examples: Sequence[Example], found: Sequence[Mapping[str, NDArray[np.int64]]]
) -> dict[str, Pool]:
    """Return a pool for each class that occurs. `found` has each example's positions by class."""
    pools = {}
    for name in found[0] if found else ():
        positions = [by_class[name] for by_class in found]
        totals: Counter[str] = Counter()
        for example, these in zip(examples, positions, strict=True):
            totals[example.subject] += len(these)
        # A subject is weighted by the square root of its count, since new subjects teach more than new beats.
        probabilities = np.array(
            [len(p) / max(totals[e.subject], 1) ** 0.5 for e, p in zip(examples, positions, strict=True)]
        )
        if probabilities.sum():
            pools[name] = Pool(positions, probabilities / probabilities.sum())
    return pools

"""Drawing places of each class from many examples, so that no subject drowns the others."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.examples.example import Example


@dataclass(frozen=True)
class Pool:
    """Where one class is found: positions in each example, and how often to draw that example."""

    positions: list[NDArray[np.int64]]
    odds: NDArray[np.float64]

    def __len__(self) -> int:
        return sum(map(len, self.positions))

    def draw(self, rng: np.random.Generator) -> tuple[int, int]:
        """The index of an example, and a position in it."""
        index = int(rng.choice(len(self.odds), p=self.odds))
        return index, int(rng.choice(self.positions[index]))


def pools_of(
    examples: Sequence[Example], found: Sequence[Mapping[str, NDArray[np.int64]]]
) -> dict[str, Pool]:
    """A pool for each class that has any. `found` has each example's positions by class."""
    pools = {}
    for name in found[0] if found else ():
        positions = [by_class[name] for by_class in found]
        totals: Counter[str] = Counter()
        for example, these in zip(examples, positions, strict=True):
            totals[example.subject] += len(these)
        # A subject counts by the root of what it has: new people teach more than new beats.
        odds = np.array(
            [len(p) / max(totals[e.subject], 1) ** 0.5 for e, p in zip(examples, positions, strict=True)]
        )
        if odds.sum():
            pools[name] = Pool(positions, odds / odds.sum())
    return pools

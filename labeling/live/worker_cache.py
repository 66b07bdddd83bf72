"""What a worker caches of a test between steps, so that each new second is cheap to label.

The database stays the source of truth.
"""

from collections.abc import Mapping

import numpy as np

from inference.formats.source import Integers
from inference.live.blocks import AFTER_S, BEFORE_S, BLOCK_S, WARM_UP_S, Block
from inference.networks.runtime import Runs
from labeling.live import chunks, results
from labeling.models import LiveState, LiveTest

#: The span of signal that labelling the last two blocks reads.
KEPT_S = WARM_UP_S + BEFORE_S + 2 * BLOCK_S + AFTER_S
KEPT_BLOCKS = 3


class WorkerCache:
    def __init__(self) -> None:
        self.revision: int | None = None  # the revision of the live state for which this cache is valid
        self._runs: dict[int, Runs] = {}
        self._start, self._samples = 0, np.zeros(0, np.int32)
        self._last: dict[int, Block] = {}  # no stored block lies between these or after them

    def read(self, test: LiveTest, start: int, stop: int) -> Integers:
        """Return the same as `chunks.read`, querying only the samples that are not cached."""
        assert test.fs
        if not self._start <= start <= self._start + len(self._samples):
            self._start, self._samples = start, self._samples[:0]
        if stop > (end := self._start + len(self._samples)):
            self._samples = np.concatenate([self._samples, chunks.read(test, end, stop)])
        found = self._samples[start - self._start : stop - self._start]
        old = max(len(self._samples) - round(KEPT_S * test.fs), 0)
        self._start, self._samples = self._start + old, self._samples[old:]
        return found

    def forget_from(self, position: int) -> None:
        """Drop the cached samples from `position` on, because a new chunk starts there."""
        self._samples = self._samples[: max(position - self._start, 0)]

    def runs_of(self, index: int) -> Runs:
        """Return the cached network outputs for a block.

        Only the latest two are kept, as steps alternate between them.
        """
        self._runs = dict(sorted(({index: {}} | self._runs).items())[-2:])
        return self._runs.get(index, {})

    def around(self, live_state: LiveState, index: int, count: int) -> dict[int, Block]:
        """Return the same as `results.blocks_around`, perhaps with one or two earlier blocks."""
        if self._last and min(self._last) < index:
            return dict(self._last)
        found = results.blocks_around(live_state, index, count)
        self._last = dict(found) if sum(each >= index for each in found) < count else {}
        return found

    def remember(self, made: Mapping[int, Block], regridded: bool) -> None:
        if regridded:
            self._last = {}
        elif self._last:
            self._last = dict(sorted({**self._last, **made}.items())[-KEPT_BLOCKS:])

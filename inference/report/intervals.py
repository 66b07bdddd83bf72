"""A recording's RR intervals as a Lorenz plot and a histogram, and selecting beats in either."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.episodes import without_heart_rate
from inference.labels.schema import Labels
from inference.ranges import Ranges

Milliseconds = NDArray[np.float64]

# The approximate resolution of the plots. Intervals longer than `LONGEST_MS` are drawn at that edge.
STEP_MS = 8
LONGEST_MS = 3000
PAUSE_MS = 2000
# An interval midway between two steps is rounded up, in single precision as in double.
HALF = 0.501


def rr_ms(labels: Labels, fs: float, gaps: Ranges = ()) -> Milliseconds:
    """The interval before each beat. It is NaN for the first, and across a gap or time with no heart rate."""
    samples = np.ascontiguousarray(labels.beats["sample"])
    intervals = np.diff(samples, prepend=np.nan) * 1000 / fs
    edges = np.array(ranges.union([*gaps, *without_heart_rate(labels, fs)]), dtype=np.int64).ravel()
    passed = np.searchsorted(edges, samples, side="right")
    intervals[(np.diff(passed, prepend=0) > 0) | (passed % 2 == 1)] = np.nan
    return intervals


@dataclass(frozen=True)
class Lorenz:
    """The RR intervals before and after each beat, rounded as plotted, so a lasso selects what it shows.

    The plot is a square grid of steps. Its last row and column stand for an unknown interval.
    """

    steps: NDArray[np.int32]  # of the interval before each beat
    step_ms: float
    side: int

    @classmethod
    def of(cls, labels: Labels, fs: float, gaps: Ranges = ()) -> "Lorenz":
        return cls.of_intervals(rr_ms(labels, fs, gaps), fs)

    @classmethod
    def of_intervals(cls, intervals_ms: NDArray[np.floating], fs: float) -> "Lorenz":
        # Steps of whole samples keep a histogram from looking like a comb.
        step_ms = max(1, round(STEP_MS * fs / 1000)) * 1000 / fs
        side = int(LONGEST_MS / step_ms + HALF) + 2
        steps = np.nan_to_num(np.minimum(intervals_ms, LONGEST_MS) / step_ms + HALF, nan=side - 1, copy=False)
        return cls(steps.astype(np.int32), step_ms, side)

    @cached_property
    def cells(self) -> NDArray[np.int32]:
        """Each beat's cell of the grid, counted row by row."""
        return self.steps * self.side + np.append(self.steps, np.int32(self.side - 1))[1:]

    def between(self, low_ms: float, high_ms: float) -> NDArray[np.bool_]:
        return ((self._axis_ms >= low_ms) & (self._axis_ms <= high_ms))[self.steps]

    def inside(self, corners: Sequence[Sequence[float]]) -> NDArray[np.bool_]:
        """Which beats lie in the polygon, by the even-odd rule, as in Plotly's lasso."""
        inside = np.zeros(self.side**2, dtype=bool)
        inside[self.cells] = True
        taken = np.flatnonzero(inside)
        x, y = self._axis_ms[taken // self.side], self._axis_ms[taken % self.side]
        odd = np.zeros(len(taken), dtype=bool)
        for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
            odd ^= ((y0 > y) != (y1 > y)) & (((x - x0) * (y1 - y0) < (y - y0) * (x1 - x0)) == (y1 > y0))
        inside[taken] = odd & np.isfinite(x + y)
        return inside[self.cells]

    @cached_property
    def _axis_ms(self) -> Milliseconds:
        return np.append(np.arange(self.side - 1) * self.step_ms, np.nan)

"""A recording's RR intervals as a Lorenz plot and a histogram, and selecting beats in either."""

from collections.abc import Sequence
from dataclasses import dataclass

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


def rr_ms(labels: Labels, fs: float, gaps: Ranges = ()) -> Milliseconds:
    """The interval before each beat. It is NaN for the first, and across a gap, noise, VF or asystole."""
    samples = np.ascontiguousarray(labels.beats["sample"])
    intervals = np.diff(samples, prepend=np.nan) * 1000 / fs
    edges = np.array(ranges.union([*gaps, *without_heart_rate(labels)]), dtype=np.int64).ravel()
    passed = np.searchsorted(edges, samples, side="right")
    intervals[(np.diff(passed, prepend=0) > 0) | (passed % 2 == 1)] = np.nan
    return intervals


@dataclass(frozen=True)
class Lorenz:
    """The RR intervals before and after each beat, rounded as plotted, so a lasso selects what it shows."""

    before_ms: Milliseconds
    after_ms: Milliseconds
    step_ms: float

    @classmethod
    def of(cls, labels: Labels, fs: float, gaps: Ranges = ()) -> "Lorenz":
        # Steps of whole samples keep a histogram from looking like a comb.
        step_ms = max(1, round(STEP_MS * fs / 1000)) * 1000 / fs
        before = np.floor(np.minimum(rr_ms(labels, fs, gaps), LONGEST_MS) / step_ms + 0.5) * step_ms
        return cls(before, np.append(before, np.nan)[1:], step_ms)

    def points(self, chosen: NDArray[np.bool_]) -> tuple[Milliseconds, Milliseconds, NDArray[np.intp]]:
        """The distinct points of the chosen beats, and how many beats lie on each."""
        chosen = chosen & np.isfinite(self.before_ms + self.after_ms)
        points, counts = np.unique(self.before_ms[chosen] + 1j * self.after_ms[chosen], return_counts=True)
        return points.real, points.imag, counts

    def histogram(self, chosen: NDArray[np.bool_]) -> tuple[Milliseconds, NDArray[np.intp]]:
        """The distinct intervals before the chosen beats, and how many beats have each."""
        return np.unique(self.before_ms[chosen & np.isfinite(self.before_ms)], return_counts=True)

    def between(self, low_ms: float, high_ms: float) -> NDArray[np.bool_]:
        return (self.before_ms >= low_ms) & (self.before_ms <= high_ms)

    def inside(self, corners: Sequence[Sequence[float]]) -> NDArray[np.bool_]:
        """Which beats lie in the polygon, by the even-odd rule, as in Plotly's lasso."""
        known = np.isfinite(self.before_ms + self.after_ms)
        points, where = np.unique(self.before_ms[known] + 1j * self.after_ms[known], return_inverse=True)
        x, y, odd = points.real, points.imag, np.zeros(len(points), dtype=bool)
        for (x0, y0), (x1, y1) in zip(corners, [*corners[1:], corners[0]], strict=True):
            odd ^= ((y0 > y) != (y1 > y)) & (((x - x0) * (y1 - y0) < (y - y0) * (x1 - x0)) == (y1 > y0))
        inside = np.zeros(len(known), dtype=bool)
        inside[known] = odd[where]
        return inside

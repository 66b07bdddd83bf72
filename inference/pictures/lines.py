"""Drawing many traces at once, as arrays."""

import numpy as np
from numpy.typing import NDArray

from inference.signal.chunks import Floats

#: A trace has this many values for each column of pixels, so that no peak falls between two.
PER_COLUMN = 4


def across(size: int) -> NDArray[np.float64]:
    """Return the x positions of a trace's values, from 0 at the picture's left edge to 1 at its right."""
    return np.linspace(0, 1, size * PER_COLUMN + 1)


def fitted(traces: Floats) -> Floats:
    """Each row scaled to fill the height, less a margin."""
    low, high = np.fmin.reduce(traces, axis=-1, keepdims=True), np.fmax.reduce(traces, axis=-1, keepdims=True)
    return 0.5 + 0.9 * (traces - (low + high) / 2) / np.maximum(high - low, 1e-9)


def inked(traces: Floats, size: int, thickness: float, on: NDArray[np.intp], pictures: int) -> Floats:
    """Count the anti-aliased lines that cover each pixel, in an array of shape (pictures, size, size).

    A trace is a row of heights at `across(size)`, from 0 at the bottom to 1 at the top, with NaN where
    nothing is drawn. `on` is the index of each trace's picture, and `thickness` is in pixels.
    """
    rows = (1 - traces) * size
    # A column reaches to the first value of the next, so that the line is unbroken.
    reach = int(max(thickness - 1, 0) / 2 * PER_COLUMN)
    padded = np.pad(rows, ((0, 0), (reach, reach)), constant_values=np.nan)
    shifted = [padded[:, at::PER_COLUMN][:, :size] for at in range(PER_COLUMN + 1 + 2 * reach)]
    top, bottom = np.fmin.reduce(shifted) - thickness / 2, np.fmax.reduce(shifted) + thickness / 2
    trace, column = np.nonzero(np.isfinite(top))

    # Ink starts at the top of a stroke and ends at its bottom, so a sum down the column fills it in.
    changes = np.zeros(pictures * (size + 2) * size)
    for edge, sign in ((top, 1), (bottom, -1)):
        rest, whole = np.modf(edge[trace, column].clip(0, size))
        first = (on[trace] * (size + 2) + whole.astype(np.intp)) * size + column
        changes += sign * np.bincount(np.append(first, first + size), np.append(1 - rest, rest), len(changes))
    return changes.reshape(pictures, size + 2, size)[:, :size].cumsum(axis=1, dtype=np.float32)


def drawn(traces: Floats, size: int, thickness: float) -> Floats:
    """A picture for each trace, from 0 for paper to 1 for ink."""
    return inked(traces, size, thickness, np.arange(len(traces)), len(traces)).clip(0, 1)

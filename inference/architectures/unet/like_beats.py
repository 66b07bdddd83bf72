"""Averaging over the beats nearby that look alike, whose waves are the same while their noise is not."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from inference.signal.chunks import Floats

# Beats are compared a block at a time, so that the work is a few matrix products.
BLOCK = 16


class LikeBeats:
    """Each beat's weights for the beats up to `reach` before and after it.

    A weight falls with the distance in the sequence, and as exp(-d²) with the distance d between the two rows
    of `features`.
    """

    def __init__(self, features: Floats, reach: int) -> None:
        self.count, self.reach = len(features), reach
        halves = np.einsum("ij,ij->i", features, features)[:, None] / np.float32(2)
        ones = np.ones_like(halves)
        # With these two columns added, one product gives -d², and 0 for the rows beyond the ends.
        own = self._blocks(np.hstack([2 * features, -2 * halves, -2 * ones]))[:, reach:-reach]
        weights = own @ self._blocks(np.hstack([features, ones, halves])).transpose(0, 2, 1)
        np.exp(np.maximum(weights, -30, out=weights), out=weights)
        apart = np.abs(np.arange(BLOCK + 2 * reach) - reach - np.arange(BLOCK)[:, None])
        weights *= np.maximum(1 - apart / (reach + 1), 0).astype(np.float32)
        self.weights, self.totals = weights, self._sums(weights, ones)

    def mean(self, values: Floats) -> Floats:
        """Return each beat's row of `values`, averaged over its like beats."""
        return self._sums(self.weights, values) / self.totals

    def _sums(self, weights: Floats, values: Floats) -> Floats:
        return (weights @ self._blocks(values)).reshape(-1, values.shape[1])[: self.count]

    def _blocks(self, rows: Floats) -> Floats:
        """Return the rows of each block of beats, with `reach` more on each side."""
        padded = np.pad(rows, ((self.reach, self.reach + BLOCK - self.count % BLOCK), (0, 0)))
        return sliding_window_view(padded, BLOCK + 2 * self.reach, axis=0)[::BLOCK].transpose(0, 2, 1)


def unit_rows(rows: Floats) -> Floats:
    """Return each row with a mean of 0 and a length of 1, which leaves only its shape."""
    rows = rows - np.einsum("ij->i", rows)[:, None] / np.float32(rows.shape[1])
    return rows / np.maximum(np.sqrt(np.einsum("ij,ij->i", rows, rows)), np.float32(1e-9))[:, None]

"""Averaging over the beats nearby that look alike, whose waves are the same while their noise is not."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from inference.signal.chunks import Floats

# Beats are compared a block at a time, so that the work is a few matrix products.
BLOCK = 32


def like_mean(values: Floats, features: Floats, reach: int) -> Floats:
    """Return each beat's row of `values`, averaged over the beats up to `reach` before and after it.

    A beat's weight falls with its distance in the sequence, and as exp(-d²) with the distance d between the
    two rows of `features`.
    """
    count = len(values)
    if not count:
        return values
    padding = ((reach, reach + -count % BLOCK), (0, 0))

    def blocks(rows: Floats) -> Floats:
        return sliding_window_view(np.pad(rows, padding), BLOCK + 2 * reach, axis=0)[::BLOCK]

    near, present = blocks(features), blocks(np.ones((count, 1), np.float32))
    own = np.ascontiguousarray(near[:, :, reach:-reach].transpose(0, 2, 1))
    squares = (own**2).sum(axis=2, keepdims=True) + (near**2).sum(axis=1, keepdims=True) - 2 * own @ near
    apart = np.abs(np.arange(BLOCK + 2 * reach) - reach - np.arange(BLOCK)[:, None])
    nearness = np.maximum(1 - apart / (reach + 1), 0).astype(np.float32)
    weights = np.exp(-np.clip(squares, 0, 30)) * nearness * present
    weights /= np.maximum(weights.sum(axis=2, keepdims=True), 1e-20)
    return (weights @ blocks(values).transpose(0, 2, 1)).reshape(-1, values.shape[1])[:count]


def unit_rows(rows: Floats) -> Floats:
    """Return each row with a mean of 0 and a length of 1, which leaves only its shape."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / np.maximum(np.sqrt((rows**2).sum(axis=1, keepdims=True)), np.float32(1e-9))

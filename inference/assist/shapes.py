"""Each beat's waves as a few numbers, scaled so that a distance means the same in every recording."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from inference.architectures.beatnet import shapes as cutting
from inference.signal.chunks import Chunk, Floats
from inference.signal.interface import Signal

Halves = NDArray[np.float16]
#: Called with the fraction done, from 0 to 1. It may raise to stop the work.
OnProgress = Callable[[float], None]

#: The columns of one lead.
QRS, T, P = slice(0, 11), slice(11, 15), slice(15, 21)
COLUMNS = P.stop

PIECE_SAMPLES = 2**19
PIECE_BEATS = 2**16
# Scales are estimated from at most this many beats.
SCALE_BEATS = 4000
#: However clean the signal, a wave varies by this share of the QRS's size with breathing and posture.
MIN_VARIATION = {"qrs": 0.15, "t": 0.12, "p": 0.015}
PARTS = {"qrs": QRS, "t": T, "p": P}


def ignore_progress(fraction: float) -> None:
    pass


def cut(
    leads: Sequence[Signal], fs: float, samples: NDArray[np.int64], progress: OnProgress = ignore_progress
) -> Floats:
    """Return features of shape (beats, leads, COLUMNS) at sorted R samples, in the signal's units."""
    waves = np.zeros((len(samples), len(leads), COLUMNS), dtype=np.float32)
    breaks = (np.flatnonzero(np.diff(samples // PIECE_SAMPLES)) + 1).tolist()
    reach = round(cutting.REACH_S * fs)
    for first, stop in zip([0, *breaks], [*breaks, len(samples)], strict=True) if len(samples) else ():
        progress(first / len(samples))
        start = max(0, int(samples[first]) - reach)
        for index, lead in enumerate(leads):
            signal = Chunk.read(lead, fs, start, int(samples[stop - 1]) + reach).at_rate(cutting.FS)
            values, _ = cutting.cut(signal, (samples[first:stop] - start) / fs)
            waves[first:stop, index] = values @ _cosines()
    return waves


@dataclass(frozen=True)
class Scale:
    """A recording's feature scale.

    Similar beats lie about 1 apart in each wave, and a noisy lead counts less.
    """

    qrs_size: Floats  # (leads,)
    variation: Floats  # (leads, COLUMNS)
    usual: Floats  # (leads, COLUMNS)

    @classmethod
    def of(cls, waves: Floats) -> "Scale":
        if not len(waves):
            waves = np.ones((1, *waves.shape[1:]), dtype=np.float32)
        rows = spread(np.arange(len(waves)), SCALE_BEATS)
        size = np.median(np.linalg.norm(waves[rows][..., QRS], axis=-1), axis=0)
        size = np.maximum(size, 0.05 * size.max() + 1e-9)
        variation = np.empty(waves.shape[1:], dtype=np.float32)
        for name, part in PARTS.items():
            # In bigeminy and trigeminy, the nearest similar beat is two or three beats back.
            steps = [
                waves[rows][..., part] - waves[(rows - lag) % len(waves)][..., part] for lag in (1, 2, 3)
            ]
            noise = np.median(np.linalg.norm(steps, axis=-1), axis=1).min(axis=0)
            variation[:, part] = np.hypot(noise, MIN_VARIATION[name] * size)[:, None]
        return cls(size, variation * np.sqrt(len(size), dtype=np.float32), np.median(waves[rows], axis=0))

    def applied(self, waves: Floats) -> Halves:
        shapes = np.empty(waves.shape, dtype=np.float16)
        for first in range(0, len(waves), PIECE_BEATS):
            part = waves[first : first + PIECE_BEATS]
            # Large beats vary in proportion to their size, and would otherwise each look like a new shape.
            size = np.square(part[..., QRS]).sum(axis=-1) / np.square(self.qrs_size)
            scaled = part / self.variation
            scaled[..., : T.stop] *= ((1 + size[..., None]) / 2) ** -0.35
            p = scaled[..., P] - (self.usual / self.variation)[:, P]
            scaled[..., P] = p * (1 + np.square(p).sum(axis=-1, keepdims=True)) ** -0.25
            shapes[first : first + PIECE_BEATS] = np.clip(scaled, -100, 100)
        return shapes


def spread(rows: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """Sample at most `most` rows, from all along them. Even steps could lock on to a bigeminy."""
    if len(rows) <= most:
        return rows
    edges = np.arange(most + 1) * len(rows) // most
    return rows[np.random.default_rng(0).integers(edges[:-1], edges[1:])]


def representatives(
    rows: NDArray[np.intp], ranks: NDArray[np.float64], first: int, sampled: int
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return the rows of lowest rank and a sample of the others, with how many rows each represents."""
    if len(rows) <= first + sampled:
        return rows, np.ones(len(rows))
    ordered = rows[np.argpartition(ranks[rows], first)]
    sample = spread(np.sort(ordered[first:]), sampled)
    counts = np.repeat([1, (len(rows) - first) / sampled], [first, sampled])
    return np.concatenate([ordered[:first], sample]), counts


def squared_distances(ours: Floats, theirs: Floats) -> Floats:
    """Return the squared distances between rows, with shape (len(ours), len(theirs))."""
    squares = ours @ (-2 * theirs.T)
    squares += np.einsum("ik,ik->i", ours, ours)[:, None]
    squares += np.einsum("ik,ik->i", theirs, theirs)
    return np.maximum(squares, 0, out=squares)


@cache
def _cosines() -> Floats:
    """Return the matrix from a beat's values to each wave's lowest cosine terms, which drop the noise."""

    def terms(length: int, first: int, count: int) -> NDArray[np.float64]:
        basis = np.cos(np.pi * np.outer(np.arange(length) + 0.5, np.arange(first, first + count)) / length)
        return basis / np.linalg.norm(basis, axis=0)

    matrix = np.zeros((len(cutting.TIMES_S), COLUMNS))
    matrix[cutting.QRS, QRS] = terms(len(cutting.QRS_TIMES_S), 1, QRS.stop)
    # Later than ten values, the next beat often intrudes. The T wave is measured from the PR segment.
    t = terms(10, 0, T.stop - T.start)
    matrix[cutting.T.start : cutting.T.start + 10, T] = t
    matrix[cutting.QRS.start : cutting.QRS.start + 3, T] = -t.sum(axis=0) / 3
    # The P wave rides on a slope of baseline or of T wave, and ends before the foot of the QRS.
    line = np.vander(np.arange(15), 2)
    matrix[5:20, P] = (np.eye(15) - line @ np.linalg.pinv(line)) @ terms(15, 2, P.stop - P.start)
    return matrix.astype(np.float32)

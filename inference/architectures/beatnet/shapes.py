"""Cut each beat out of a signal, at fixed times around its QRS.

One matrix product filters and samples all the beats at once.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from inference.signal.chunks import Floats

FS = 128

P_TIMES_S = np.linspace(-0.36, -0.06, 21)
QRS_TIMES_S = np.linspace(-0.10, 0.11, 22)
T_TIMES_S = np.linspace(0.13, 0.53, 17)
TIMES_S = np.concatenate([P_TIMES_S, QRS_TIMES_S, T_TIMES_S])
P = slice(0, len(P_TIMES_S))
QRS = slice(P.stop, P.stop + len(QRS_TIMES_S))
T = slice(QRS.stop, len(TIMES_S))

# Each cutoff is under the Nyquist rate of its wave's spacing, and well under the mains frequencies.
CUTOFFS_HZ = np.repeat([20.0, 32.0, 14.0], [len(P_TIMES_S), len(QRS_TIMES_S), len(T_TIMES_S)])
KERNEL_REACH_S = 0.07

SEARCH_TIMES_S = np.linspace(-0.15, 0.15, 31)
#: The signal that a beat needs on each side of its R, baseline included.
REACH_S = 1.5


def cut(signal: Floats, times_s: NDArray[np.float64]) -> tuple[Floats, Floats]:
    """Each beat's values at `TIMES_S` around its QRS in a signal at `FS`, and the interval before it.

    The first interval is unknown, and so NaN.
    """
    reach = round(REACH_S * FS)
    padded = np.pad(signal - signal[0], reach, mode="edge")
    centres = _centres(padded, np.rint(times_s * FS).astype(np.int64).clip(0, len(signal)) + reach)
    rr_s = np.diff(centres, prepend=np.nan) / FS
    return _values(padded, centres) - _wander(padded, centres), rr_s.astype(np.float32)


def _centres(signal: Floats, samples: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return the centroid of each QRS's slopes, which does not depend on the peak that a detector chose."""
    energy = np.square(np.diff(_sampled(signal, samples, search=True)))
    times_s = ((SEARCH_TIMES_S[1:] + SEARCH_TIMES_S[:-1]) / 2).astype(np.float32)
    shift_s = np.zeros(len(samples), dtype=np.float32)
    for _ in range(4):
        weights = energy * np.maximum(1 - np.square((times_s - shift_s[:, None]) / 0.11), 0)
        shift_s = weights @ times_s / (weights.sum(axis=1) + 1e-20)
    return samples + shift_s.astype(np.float64) * FS


def _values(signal: Floats, centres: NDArray[np.float64]) -> Floats:
    nearest = np.rint(centres).astype(np.int64)
    values, slopes = np.hsplit(_sampled(signal, nearest, search=False), [len(TIMES_S)])
    # Half a sample is a tenth of an R wave, so the rounding is undone along the slope.
    values[:, QRS] += slopes * ((centres - nearest) / FS).astype(np.float32)[:, None]
    return values


def _wander(signal: Floats, centres: NDArray[np.float64]) -> Floats:
    """The baseline under each beat, as a straight line."""
    block = FS // 16
    means = signal[: len(signal) // block * block].reshape(-1, block) @ np.full(block, 1 / block, np.float32)
    kernel = np.hanning(27)
    smooth = np.convolve(means, kernel / kernel.sum(), mode="same")
    middles = (np.arange(len(means)) + 0.5) * block - 0.5
    before, after = (np.interp(centres + side_s * FS, middles, smooth)[:, None] for side_s in (-0.3, 0.3))
    return (before + (after - before) * (TIMES_S + 0.3) / 0.6).astype(np.float32)


def _sampled(signal: Floats, samples: NDArray[np.int64], *, search: bool) -> Floats:
    first, matrix = _sampler(search=search)
    return np.lib.stride_tricks.sliding_window_view(signal, len(matrix))[samples + first] @ matrix


@cache
def _sampler(*, search: bool) -> tuple[int, Floats]:
    """Return the offset from R of the first sample needed, and the matrix from samples to values.

    Those are the values at `SEARCH_TIMES_S`, or else the values at `TIMES_S` and then the QRS's slopes.
    """
    times_s, cutoffs_hz = (SEARCH_TIMES_S, np.array([25.0])) if search else (TIMES_S, CUTOFFS_HZ)
    offsets = np.arange(int((times_s[0] - KERNEL_REACH_S) * FS), int((times_s[-1] + KERNEL_REACH_S) * FS) + 1)

    def low_pass(at_s: NDArray[np.float64]) -> NDArray[np.float64]:
        lags_s = offsets[:, None] / FS - at_s
        taper = np.cos(np.pi / 2 * np.clip(lags_s / KERNEL_REACH_S, -1, 1)) ** 2
        kernels = np.sinc(2 * cutoffs_hz * lags_s) * taper
        return kernels / kernels.sum(axis=0)

    matrix = low_pass(times_s)
    if not search:
        slopes = (low_pass(times_s + 0.001) - low_pass(times_s - 0.001)) / 0.002
        matrix = np.hstack([matrix, slopes[:, QRS]])
    return int(offsets[0]), matrix.astype(np.float32)

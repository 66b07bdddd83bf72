"""Deriving a T peak from the signal, for a T-end that came without one."""

import numpy as np
from numpy.typing import NDArray

from inference.labels.schema import NOWHERE, Beats
from inference.signal.interface import Signal

#: The peak is sought in the last part of the way from R to T-end, which is clear of even a wide QRS.
SEARCH_SHARE = 0.55
MAX_SEARCH_S = 0.25
SMOOTHING_S = 0.02
PIECE_SAMPLES = 2**18


def with_t_peaks(beats: Beats, signal: Signal, fs: float) -> Beats:
    """A copy in which every T-end has a peak between it and its R. Peaks already there are kept."""
    beats = beats.copy()
    r, peak, end = beats["sample"], beats["t_peak"], beats["t_end"]
    peak[end == NOWHERE] = NOWHERE
    rows = np.flatnonzero((end != NOWHERE) & ((peak <= r) | (peak > end)))
    if len(rows):
        for group in np.split(rows, np.flatnonzero(np.diff(end[rows] // PIECE_SAMPLES)) + 1):
            peak[group] = _peaks(signal, fs, r[group], end[group])
    return beats


def _peaks(signal: Signal, fs: float, r: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the sample at which the smoothed signal is farthest from the chord across each T wave."""
    reach = np.minimum((end - r) * SEARCH_SHARE, MAX_SEARCH_S * fs).astype(np.int64).clip(0)
    half = round(SMOOTHING_S * fs / 2)
    start = max(int((end - reach).min()) - half, 0)
    values = np.asarray(signal[start : int(end.max()) + half + 1], np.float64)
    if not len(values):
        return end - reach // 2
    smooth = np.convolve(np.pad(values, half, mode="edge"), np.ones(2 * half + 1), mode="valid")

    back = np.minimum(np.arange(reach.max() + 1), reach[:, None])
    wave = smooth[np.minimum(end[:, None] - back - start, len(smooth) - 1)]
    chord = wave[:, :1] + (wave[:, -1:] - wave[:, :1]) * back / np.maximum(reach, 1)[:, None]
    height = np.nan_to_num(np.abs(wave - chord))
    # A flat or missing wave has no peak, so the middle of the search range is used.
    return end - np.where(height.max(axis=1) > 1e-9, height.argmax(axis=1), reach // 2)

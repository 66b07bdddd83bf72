"""Deriving a T peak or a P peak from the signal, for a wave that came without one."""

import numpy as np
from numpy.typing import NDArray

from inference.labels.optional_marks import P_END, P_ONSET, P_PEAK, fits_p_wave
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
    reach = np.minimum((end - r) * SEARCH_SHARE, MAX_SEARCH_S * fs).astype(np.int64).clip(0)
    for group in _in_pieces(rows, end):
        peak[group] = _peaks(signal, fs, reach[group], end[group])
    return beats


def with_p_peaks(beats: Beats, signal: Signal, fs: float) -> Beats:
    """A copy in which every P wave with both its ends has a peak between them, if there is room for one."""
    beats, onset, end = beats.copy(), P_ONSET.positions(beats), P_END.positions(beats)
    rows = np.flatnonzero((onset != NOWHERE) & (end > onset + 1) & ~fits_p_wave(beats, beats[P_PEAK]))
    for group in _in_pieces(rows, end):
        peaks = _peaks(signal, fs, (end - onset)[group], end[group]).clip(onset[group] + 1, end[group] - 1)
        beats[P_PEAK][group] = peaks - beats["sample"][group]
    return beats


def _in_pieces(rows: NDArray[np.intp], end: NDArray[np.int64]) -> list[NDArray[np.intp]]:
    return np.split(rows, np.flatnonzero(np.diff(end[rows] // PIECE_SAMPLES)) + 1) if len(rows) else []


def _peaks(signal: Signal, fs: float, reach: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the sample, up to `reach` before each end, at which the signal is farthest from the chord."""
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

"""The pictures that show the ECG as a line: strips, overlaid beats and single beats."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from inference.pictures.lines import across, drawn, fitted, inked
from inference.signal.chunks import Chunk, Floats
from inference.signal.interpolation import values_at

Positions = NDArray[np.int64]

OVERLAY_S = 30
OVERLAY_MV = 3
# The QRS complex is taken to reach this far after and before its R peak.
AFTER_QRS_S, BEFORE_QRS_S = 0.08, 0.06
SPECTRUM_HZ = 40
# A beat's length is compared with the mean of this many intervals on each side of it.
MEAN_OF_BEATS = 40


def filtered(chunk: Chunk, low_pass: bool) -> Floats:
    """Zero-phase fifth-order Butterworth from 0.5 Hz: up to 45 Hz, or with a notch at each mains rate."""
    from scipy.signal import sosfiltfilt

    samples = chunk.samples - chunk.samples[0]
    padding = min(round(2 * chunk.fs), len(chunk) - 1)
    return sosfiltfilt(_sections(chunk.fs, low_pass), samples, padtype="even", padlen=padding).astype(
        np.float32
    )


@cache
def _sections(fs: float, low_pass: bool) -> NDArray[np.float64]:
    from scipy.signal import butter, iirnotch, tf2sos

    if low_pass:
        return butter(5, (0.5, min(45, 0.45 * fs)), "bandpass", fs=fs, output="sos")
    notches = [tf2sos(*iirnotch(hz, 30, fs)) for hz in (50, 60) if hz < fs / 2]
    return np.vstack([butter(5, 0.5, "highpass", fs=fs, output="sos"), *notches])


def strips(chunk: Chunk, starts: Positions, size: int, *, seconds: float) -> Floats:
    return _between(chunk, starts, starts + seconds * chunk.fs, size)


def intervals(chunk: Chunk, starts: Positions, size: int, *, with_qrs: bool) -> Floats:
    """The R-R interval that holds the middle of each second."""
    r = _with_ends(chunk)
    after = np.searchsorted(r, starts + chunk.fs / 2).clip(1, len(r) - 1)
    before_s, after_s = (-BEFORE_QRS_S, -AFTER_QRS_S) if with_qrs else (AFTER_QRS_S, BEFORE_QRS_S)
    first = np.maximum(r[after - 1], starts - 2 * chunk.fs) + before_s * chunk.fs
    return _between(chunk, first, np.minimum(r[after], starts + 3 * chunk.fs) - after_s * chunk.fs, size)


def spectra(chunk: Chunk, starts: Positions, size: int, *, seconds: float) -> Floats:
    length = round(seconds * chunk.fs)
    pieces = chunk.shared(filtered, True).take(starts[:, None] + np.arange(length), mode="clip")
    heights = np.abs(np.fft.rfft(pieces * np.hanning(length)))
    bins = np.minimum(across(size) * SPECTRUM_HZ * seconds, heights.shape[1] - 1)
    flat = bins + heights.shape[1] * np.arange(len(starts))[:, None]
    return drawn(fitted(values_at(heights.ravel().astype(np.float32), flat)), size, _thin(size))


def overlays(chunk: Chunk, starts: Positions, size: int, *, fit: bool, seconds: float = OVERLAY_S) -> Floats:
    """Overlay the beats of each window, aligned on R, on a time axis that scales with the heart rate."""
    r = chunk.beats["sample"]
    first, stop = np.searchsorted(r, starts), np.searchsorted(r, starts + seconds * chunk.fs)
    on = np.repeat(np.arange(len(starts)), stop - first)
    beats = r[np.concatenate([np.arange(a, b) for a, b in zip(first, stop, strict=True)])]
    padded = np.append(r, 0)
    elapsed = np.maximum(padded[stop - 1] - padded[first], 1)
    bpm = np.where(stop - first > 1, 60 * chunk.fs * (stop - first - 1) / elapsed, 70).clip(20)[on, None]
    more_s = 0.15 * (bpm >= 90)
    before_s, after_s = 0.3 * 70 / bpm + more_s, 0.45 * 70 / bpm + more_s
    times_s = across(size) * (before_s + after_s) - before_s
    traces = values_at(chunk.shared(filtered, False), beats[:, None] + times_s * chunk.fs)

    half = np.full(len(starts), OVERLAY_MV, dtype=np.float32)
    for picture in np.unique(on) if fit else ():
        half[picture] = 1.3 * np.median(np.abs(traces[on == picture]).max(axis=1)) + 1e-9
    lines = inked(0.5 + traces / (2 * half[on, None]), size, _thin(size), on, len(starts))
    # A single beat stays visible, and many similar beats show darker.
    return 1 - np.exp(-0.7 * lines.clip(0))


def whole_beats(chunk: Chunk, samples: Positions, size: int) -> Floats:
    """Each beat between the midpoints to its neighbours, with R in the middle of 1.3 mean beat lengths."""
    r = _with_ends(chunk)
    at = np.searchsorted(r, samples).clip(1, len(r) - 2)
    low, high = np.maximum(at - MEAN_OF_BEATS, 0), np.minimum(at + MEAN_OF_BEATS, len(r) - 1)
    length = np.minimum((r[high] - r[low]) / (high - low), 3 * chunk.fs)
    offsets = (across(size) - 0.5) * 1.3 * length[:, None]
    traces = values_at(chunk.shared(filtered, True), samples[:, None] + offsets)
    traces[
        (2 * offsets < (r[at - 1] - samples)[:, None]) | (2 * offsets > (r[at + 1] - samples)[:, None])
    ] = np.nan
    return drawn(fitted(traces), size, max(1.5, size / 40))


def beat_windows(chunk: Chunk, samples: Positions, size: int) -> Floats:
    """Draw each beat from 130 samples before R to 170 samples after it, counted at 360 Hz."""
    return _between(chunk, samples - 130 / 360 * chunk.fs, samples + 170 / 360 * chunk.fs, size)


def _between(chunk: Chunk, starts: NDArray, stops: NDArray, size: int) -> Floats:
    positions = starts[:, None] + across(size) * (stops - starts)[:, None]
    return drawn(fitted(values_at(chunk.shared(filtered, True), positions)), size, _thin(size))


def _with_ends(chunk: Chunk) -> NDArray[np.float64]:
    """The R positions, and one more at each end, so that every beat has neighbours."""
    r = chunk.beats["sample"] if len(chunk.beats) else np.zeros(1)
    usual = (r[-1] - r[0]) / (len(r) - 1) if len(r) > 1 else chunk.fs
    return np.concatenate([[r[0] - usual], r, [r[-1] + usual]])


def _thin(size: int) -> float:
    return max(1.0, size / 180)

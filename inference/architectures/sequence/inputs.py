"""Causal preprocessing: no value here depends on a later sample."""

import numpy as np
from numpy.typing import NDArray

from inference.signal.chunks import Chunk, Floats
from inference.signal.interpolation import values_at

RATE = 128

CUTOFF_HZ = 35.0
FILTER_REACH_S = 0.04
# Resampled values lag by this many samples at every source rate: the filter's reach, plus one sample at 50 Hz
# for interpolation.
LAG = 8

# A window of this length holds a beat at any heart rate from 40 per minute.
PEAK_SAMPLES = 3 * RATE // 2
LEVEL_STEP = RATE // 4
LEVEL_STEPS = 40


def resampled(chunk: Chunk) -> Floats:
    """The chunk at `RATE`, without mains hum and `LAG` samples late."""
    reach = int(FILTER_REACH_S * chunk.fs)
    times = np.arange(-reach, reach + 1) / chunk.fs
    cutoff_hz = min(CUTOFF_HZ, 0.45 * chunk.fs)
    taps = np.sinc(2 * cutoff_hz * times) * np.cos(np.pi / 2 * times / FILTER_REACH_S) ** 2
    samples = np.pad(chunk.samples - chunk.samples[0], reach)
    smooth = np.zeros(len(chunk), np.float32)
    for shift, tap in enumerate((taps / taps.sum()).astype(np.float32)):  # thrice as fast as np.convolve
        smooth += tap * samples[shift : shift + len(chunk)]

    positions = (np.arange(resampled_length(chunk)) - LAG) * (chunk.fs / RATE)
    values = values_at(smooth, positions)
    values[:LAG] = 0
    return values


def resampled_length(chunk: Chunk) -> int:
    return int(np.ceil(len(chunk) * RATE / chunk.fs))


def conditioned(samples: Floats) -> Floats:
    """Samples at `RATE` without their baseline, scaled so that a QRS is about 1 high."""
    level = samples - trailing_mean(trailing_mean(samples, RATE // 2), RATE)
    return level / usual_peak(np.abs(level))


def compressed(ecg: Floats) -> Floats:
    """Amplify the small waves and compress the artefacts."""
    return np.arcsinh(3 * ecg)


def usual_peak(values: Floats) -> Floats:
    """Return the median peak height of the last ten seconds, which is never 0."""
    peaks = trailing_max(values, PEAK_SAMPLES)
    usual = peaks.copy()
    if len(values) > PEAK_SAMPLES:
        medians = trailing_median(peaks[PEAK_SAMPLES::LEVEL_STEP], LEVEL_STEPS)
        usual[PEAK_SAMPLES:] = np.repeat(medians, LEVEL_STEP)[: len(values) - PEAK_SAMPLES]
    # When a flat lead starts to show a signal, the median is still that of the flat line.
    return np.maximum(usual, peaks / 8) + np.float32(1e-20)


def trailing_mean(values: Floats, width: int) -> Floats:
    """The mean of the last `width` values, or of as many as there have been."""
    sums = np.cumsum(values, dtype=np.float64)
    sums[width:] = sums[width:] - sums[:-width]
    sums[:width] /= np.arange(1, min(width, len(values)) + 1)
    sums[width:] /= width
    return sums.astype(np.float32)


def trailing_max(values: Floats, width: int) -> Floats:
    """The largest of the last `width` values, by doubling the stretch that each entry covers."""
    largest, covered = values.copy(), 1
    while covered < width:
        step = min(covered, width - covered)
        largest[step:] = np.maximum(largest[step:], largest[:-step])
        covered += step
    return largest


def trailing_median(values: NDArray, count: int) -> Floats:
    """The median of the last `count` rows, or of as many as there have been."""
    padded = np.full((count - 1 + len(values), *values.shape[1:]), np.inf, np.float32)
    padded[: count - 1 : 2] = -np.inf  # as many below as above, so that the middle stays in its place
    padded[count - 1 :] = values
    # This is `sliding_window_view` without its checks, which take longer than sorting a live block does.
    windows = np.ndarray((*values.shape, count), np.float32, padded, 0, (*padded.strides, padded.strides[0]))
    return np.sort(windows, axis=-1)[..., count // 2]

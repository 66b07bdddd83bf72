"""The U-Net's preprocessing: one rate, no baseline, no mains hum, and QRS complexes about 1 high."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference.signal.chunks import Chunk, Floats

RATE = 128

# Every block holds a beat at any heart rate from 30 per minute, so its range is a QRS height.
BLOCK = 2 * RATE
#: The scale is the median over this many blocks: neither a pause nor an artefact under 10 s moves it.
SCALE_BLOCKS = 11
#: Two running means of this length follow the baseline and leave the T wave's shape alone.
BASELINE_SAMPLES = 193
CUTOFF_HZ = 41.0


def conditioned(chunk: Chunk) -> Floats:
    """The chunk at `RATE`, filtered and scaled. It is 0 in gaps."""
    samples = filtered(chunk)
    return samples / _scale(samples)


def filtered(chunk: Chunk) -> Floats:
    """The chunk at `RATE`, without its baseline and without what lies at 50 Hz and above."""
    samples = chunk.at_rate(RATE)
    samples = samples - samples[0]
    gaps = [
        (int(start * RATE / chunk.fs), min(int(stop * RATE / chunk.fs) + 2, len(samples)))
        for start, stop in chunk.gaps
    ]
    # A step where the signal comes back would look like a QRS.
    for start, stop in gaps:
        ends = samples[max(start - 1, 0)], samples[min(stop, len(samples) - 1)]
        samples[start:stop] = np.linspace(*ends, stop - start)
    samples = band_limited(samples)
    for start, stop in gaps:
        if stop - start > RATE // 4:
            samples[start:stop] = 0
    return samples


def band_limited(samples: Floats) -> Floats:
    """Filter samples that are at `RATE`, with no delay."""
    offsets = np.arange(-15, 16)
    taps = np.sinc(2 * CUTOFF_HZ / RATE * offsets) * np.kaiser(len(offsets), 5.5)
    padded = np.pad(samples, len(offsets) // 2, mode="reflect")
    smooth = np.convolve(padded, (taps / taps.sum()).astype(np.float32), mode="valid")
    return smooth - running_mean(running_mean(smooth, BASELINE_SAMPLES), BASELINE_SAMPLES)


def running_mean(values: NDArray[np.floating], width: int) -> Floats:
    """The centred mean over an odd `width`."""
    sums = np.cumsum(np.pad(values, (width // 2 + 1, width // 2), mode="reflect"), dtype=np.float64)
    return (sums[width:] - sums[:-width]).astype(np.float32) / np.float32(width)


def compressed(samples: Floats) -> Floats:
    """Amplify the small waves and compress the artefacts. The result has a channel axis."""
    return np.arcsinh(4 * samples)[..., None]


def _scale(samples: Floats) -> Floats:
    """Return the median QRS height around each sample, ignoring flat blocks."""
    starts = np.arange(0, len(samples), BLOCK)
    heights = np.maximum.reduceat(samples, starts) - np.minimum.reduceat(samples, starts)
    around = sliding_window_view(np.pad(heights, SCALE_BLOCKS // 2), SCALE_BLOCKS)
    around = np.sort(around, axis=1)
    alive = (around > 1e-3 * around[:, -1:]).sum(axis=1)
    medians = around[np.arange(len(around)), SCALE_BLOCKS - np.maximum((alive + 1) // 2, 1)]
    medians = np.where(medians > 1e-20, medians, np.float32(1))
    # Each median lies at its block's centre, with straight lines between them.
    edged = np.pad(medians, 1, mode="edge")
    ramp = np.arange(BLOCK, dtype=np.float32) / BLOCK
    lines = edged[:-1, None] + np.diff(edged)[:, None] * ramp
    return lines.ravel()[BLOCK // 2 :][: len(samples)]

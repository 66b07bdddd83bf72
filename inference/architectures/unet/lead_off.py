"""Synthetic signal from a lead that has come off, for training: mains hum and electrode pops."""

import numpy as np

from inference.architectures.unet.inputs import RATE, band_limited
from inference.signal.chunks import Floats


def hum(length: int, rng: np.random.Generator) -> Floats:
    """Return what the filter leaves of mains hum about 1 high: a ripple wherever its amplitude jumps."""
    time = np.arange(length + 2 * RATE)
    jumps = np.cumsum(rng.random(len(time)) < rng.uniform(0.1, 2.5) / RATE)
    amplitude = rng.uniform(0.3, 1.3, jumps[-1] + 1)[jumps]
    # A recorder that samples at 100 Hz folds 60 Hz down to 40 Hz, which the filter lets through.
    hertz = rng.choice((50, 60, 40), p=(0.47, 0.47, 0.06))
    wave = amplitude * np.sin(2 * np.pi * hertz / RATE * time + rng.uniform(0, 7))
    return band_limited(wave.astype(np.float32))[RATE:-RATE]


def pops(length: int, rng: np.random.Generator) -> Floats:
    """Return spikes and decaying steps about 1 high, at random moments and with no waves between them."""
    time, found = np.arange(length, dtype=np.float32), np.zeros(length, dtype=np.float32)
    usual_decay = np.exp(rng.uniform(-1.5, 0.3) if rng.random() < 0.6 else rng.uniform(0, 3.5))
    sign = rng.choice((0.5, 1.0))
    for at in rng.integers(0, length, rng.poisson(rng.uniform(0.3, 2) * length / RATE)):
        decay = usual_decay * np.exp(rng.normal(0, 0.3))
        shape = np.exp(-np.minimum(time[: length - at] / decay, 30))
        found[at:] += shape * np.exp(rng.normal(0, 0.5)) * (1 if rng.random() < sign else -1)
    return band_limited(found)

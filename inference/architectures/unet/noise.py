"""Noise for augmentation: recorded noise if the examples hold some, and synthetic noise."""

from collections.abc import Sequence

import numpy as np

from inference.architectures.unet.inputs import RATE, band_limited, filtered
from inference.examples.example import Example
from inference.signal.chunks import Chunk, Floats

SYNTHETIC_PIECES = 240
PIECE = 32 * RATE


class Noise:
    """Pieces of noise, filtered like the signal."""

    def __init__(self, examples: Sequence[Example], rng: np.random.Generator) -> None:
        self.rng = rng
        makers = (_coloured, _coloured, _banded, _electrode_motion)
        self.synthetic = [band_limited(makers[i % len(makers)](rng)) for i in range(SYNTHETIC_PIECES)]
        self.recorded = [
            filtered(Chunk.read(example.signal, example.fs, start, stop))
            for example in examples
            if example.is_noise and example.signal is not None
            for start, stop in example.labels.covered
            if stop - start >= PIECE / RATE * example.fs
        ]

    def draw(self, length: int) -> Floats:
        """A piece with a root mean square of 1, at a random speed and polarity."""
        rng = self.rng
        pool = self.recorded if self.recorded and rng.random() < 0.65 else self.synthetic
        source = pool[rng.integers(len(pool))]
        steps = np.arange(length) * rng.uniform(0.8, 1.25)
        needed = int(steps[-1]) + 2
        start = rng.integers(len(source) - needed)
        piece = np.interp(steps, np.arange(needed), source[start : start + needed]).astype(np.float32)
        return piece * np.float32(
            rng.choice((-1, 1)) / max(float(piece.std()), 0.2 * float(source[::16].std()), 1e-9)
        )

    def spikes(self, length: int) -> Floats:
        """A few lone electrode pops, about 1 high."""
        rng, time = self.rng, np.arange(length, dtype=np.float32)
        pops = np.zeros(length, dtype=np.float32)
        for at in rng.uniform(0, length, rng.integers(1, 4)):
            since = np.maximum(time - at, 0)
            rise, decay = rng.uniform(0.3, 1.5), np.exp(rng.uniform(0, 3.5))
            pops += rng.normal(0, 0.8) * (1 - np.exp(-since / rise)) * np.exp(-np.minimum(since / decay, 30))
        return band_limited(pops)


def _shaped(rng: np.random.Generator, gains: Floats) -> Floats:
    return np.fft.irfft(np.fft.rfft(rng.normal(size=PIECE)) * gains).astype(np.float32)


def _hertz() -> Floats:
    return np.maximum(np.fft.rfftfreq(PIECE, 1 / RATE), 0.3).astype(np.float32)


def _coloured(rng: np.random.Generator) -> Floats:
    """From white, as muscle and amplifiers make, to brown, as movement does."""
    return _shaped(rng, _hertz() ** -max(rng.uniform(-0.4, 1.2), 0))


def _banded(rng: np.random.Generator) -> Floats:
    """Tremor, fibrillatory waves and interference."""
    centre, octaves = np.exp(rng.uniform(np.log(5), np.log(40))), rng.uniform(0.05, 1)
    return _shaped(rng, np.exp(-0.5 * (np.log2(_hertz() / centre) / octaves) ** 2))


def _electrode_motion(rng: np.random.Generator) -> Floats:
    """A loose electrode: the level jumps at random moments."""
    jumps = rng.normal(size=PIECE) * (rng.random(PIECE) < rng.uniform(1, 8) / RATE)
    smooth = np.convolve(np.cumsum(jumps), np.hanning(rng.integers(3, 16)), mode="same")
    return (smooth + rng.normal(0, rng.uniform(0, 0.2), PIECE)).astype(np.float32)

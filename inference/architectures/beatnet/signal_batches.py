"""Training batches for the signal branch, from a pool of windows that is partly renewed at each step."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.random import Generator

from inference.architectures.beatnet.labelled_signal import LabelledSignal
from inference.architectures.beatnet.shapes import FS
from inference.architectures.beatnet.signal_network import BEAT_STRIDE, RHYTHM_STRIDE
from inference.architectures.beatnet.signal_sources import SignalSources
from inference.architectures.interface import Batch
from inference.architectures.rhythm_classes import (
    ANY_BEAT,
    ANY_RHYTHM,
    BeatClass,
    Masks,
    RhythmClass,
    as_columns,
    mask_of,
)
from inference.architectures.unet.inputs import compressed, conditioned
from inference.architectures.unet.noise import Noise
from inference.signal.chunks import Chunk, Floats

LENGTH = 12 * FS
# Each use of a window starts up to this many samples later.
MAX_SHIFT = 2 * RHYTHM_STRIDE
# Making a window costs as much as training on it, so each is used about this many times, with new noise.
REUSE = 3
POOL_WINDOWS = 6000
HEAD_START = 20

# Noise levels, as root mean square over QRS height. Above this one, the rhythm may or may not show.
READABLE_NOISE = 0.22


def batches(sources: SignalSources, noise: Noise | None, rows: int) -> Iterator[Batch]:
    """Yield batches of `rows` windows. With no `noise`, the windows are fresh and are not augmented."""
    rng = sources.rng
    fresh = (
        replace(window, samples=conditioned(Chunk(window.samples, FS)))
        for window in sources.windows(LENGTH + MAX_SHIFT)
    )
    while noise is None:
        yield _batch(list(islice(fresh, rows)), None, rng)
    pool = deque(islice(fresh, rows * HEAD_START), maxlen=POOL_WINDOWS)
    while True:
        pool.extend(islice(fresh, -(-rows // REUSE)))
        yield _batch([pool[index] for index in rng.integers(len(pool), size=rows)], noise, rng)


def _batch(windows: list[LabelledSignal], noise: Noise | None, rng: Generator) -> Batch:
    signal = np.zeros((len(windows), LENGTH), np.float32)
    rhythms = np.full((len(windows), LENGTH), ANY_RHYTHM, np.uint16)
    shapes = np.full((len(windows), LENGTH // BEAT_STRIDE), ANY_BEAT, np.uint16)
    for row, window in enumerate(windows):
        shift = min(int(rng.integers(MAX_SHIFT)), len(window.samples) // 2)
        length = min(len(window.samples) - shift, LENGTH)
        signal[row, :length] = window.samples[shift : shift + length]
        rhythms[row, :length] = window.rhythms[shift : shift + length]
        # A detector may put the R on any peak of the QRS.
        r = window.r - shift + rng.integers(-3, 4)
        inside = (r >= 0) & (r < length)
        shapes[row, r[inside] // BEAT_STRIDE] = window.beats[inside]
        if noise and add_noise(signal[row, :length], rhythms[row, :length], noise, rng):
            shapes[row] = ANY_BEAT
    if noise:
        gains = np.exp(rng.normal(0, 0.2, len(windows))) * rng.choice((-1, 1), len(windows))
        signal *= gains[:, None].astype(np.float32)
    targets = {
        "rhythms": as_columns(rhythms[:, RHYTHM_STRIDE // 2 :: RHYTHM_STRIDE], len(RhythmClass)),
        "shapes": as_columns(shapes, len(BeatClass)),
    }
    return {"signal": compressed(signal)}, targets


def add_noise(samples: Floats, rhythms: Masks, noise: Noise, rng: Generator) -> bool:
    """Add noise in place to samples whose QRS is about 1 high, and widen the masks where it hides the rhythm.

    Return whether the noise hides the beats' shapes.
    """
    kind, time = rng.random(), np.arange(len(samples), dtype=np.float32)
    envelope = np.ones(len(samples), np.float32)
    if rng.random() < 0.5:
        reach = np.float32(rng.uniform(0.7, 4) * FS)
        envelope = np.clip((reach - np.abs(time - np.float32(rng.uniform(0, len(samples))))) / 16, 0, 1)
    level = 0.0
    if kind < 0.03:  # the lead comes off
        level = np.exp(rng.uniform(np.log(READABLE_NOISE), 0))
        samples *= 1 - envelope
        samples += np.float32(level) * envelope * noise.draw(len(samples))
        rhythms[envelope > 0.5] = mask_of(RhythmClass.NOISE)
    elif kind < 0.6:
        level = np.exp(rng.uniform(np.log(0.005), np.log(0.6 if kind < 0.2 else 0.1)))
        samples += np.float32(level) * envelope * noise.draw(len(samples))
        if level >= READABLE_NOISE:
            rhythms[envelope > 0] |= mask_of(RhythmClass.NOISE)
    if rng.random() < 0.06:
        samples += np.float32(0.5) * noise.spikes(len(samples))
    samples /= np.float32(max(1, 3 * level * envelope.mean()))
    return bool(level >= READABLE_NOISE)

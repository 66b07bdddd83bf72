"""Training batches for a causal network that learns every rhythm class and every beat class at once."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.random import Generator

from inference.architectures.beatnet.labelled_signal import LabelledSignal
from inference.architectures.beatnet.signal_batches import add_noise
from inference.architectures.beatnet.signal_sources import SHARES, SignalSources
from inference.architectures.beatnet.sources import Sources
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
from inference.architectures.sequence import retiming
from inference.architectures.sequence.inputs import LAG, PEAK_SAMPLES, RATE, resampled
from inference.architectures.sequence.windows import BEAT_READ_S
from inference.architectures.unet.noise import Noise
from inference.examples.example import Example
from inference.labels.schema import Flutter, Labels, between, new_beats
from inference.signal.chunks import Chunk, Floats

#: These networks have no beat branch, so they need more windows with ectopy and with real RR intervals.
CAUSAL_SHARES = SHARES | {"A": 0.14, "V": 0.08, "af": 0.04, "af strip": 0.14, "redrawn": 0.12, "drawn": 0.14}
#: The shares of the sinus windows that are retimed as AF, and that get premature beats instead. Few patients
#: have AF for long, and without this a network finds it only where fibrillatory waves show.
AS_AF, WITH_EARLY_BEATS = 0.3, 0.12
WINDOW_S = 40
#: Noise is added to each piece of this length on its own.
NOISE_SAMPLES = 20 * RATE
# Making a window costs as much as training on it, so each is used about this many times.
REUSE = 3
POOL_WINDOWS = 4000
HEAD_START = 20
# Each cue gets a random gain in each use of a window, so that no exact value can identify a patient.
GAIN_SPREAD = 0.15


@dataclass(frozen=True)
class Layout:
    """The shape of a batch, and how a window's samples become its frames."""

    rows: int
    steps: int
    stride: int
    delay_frames: int
    framed: Callable[[Floats], Floats]


# A window's frames, and the rhythm mask and the beat mask of each frame.
Framed = tuple[Floats, Masks, Masks]


def batches(
    examples: Sequence[Example], flutter: Flutter, layout: Layout, rng: Generator, *, augment: bool
) -> Iterator[Batch]:
    """Yield batches endlessly. Windows lie end to end in a row, so that short strips waste none of it."""
    sources = SignalSources(examples, Sources(examples, flutter, rng, augment=augment))
    noise = Noise(examples, rng) if augment else None
    windows = sources.windows(WINDOW_S * RATE, CAUSAL_SHARES)
    if augment:
        windows = (_retimed(window, rng) for window in windows)
    fresh = (_framed(window, layout, noise, rng) for window in windows if len(window.samples) >= RATE)

    def reused() -> Iterator[Framed]:
        pool = deque(islice(fresh, layout.rows * HEAD_START), maxlen=POOL_WINDOWS)
        for window in fresh:
            pool.append(window)
            for index in rng.integers(len(pool), size=REUSE):
                frames, *masks = pool[index]
                gains = rng.normal(1, GAIN_SPREAD, (frames.shape[1],)).astype(np.float32)
                gains[: layout.stride] = gains[0] * rng.choice((-1, 1))
                yield frames * gains, masks[0], masks[1]

    drawn = reused() if augment else fresh
    waiting: list[Framed] = []
    while True:
        total = layout.rows * layout.steps
        while sum(len(window[0]) for window in waiting) < total:
            waiting.append(next(drawn))
        joined = [np.concatenate(parts) for parts in zip(*waiting, strict=True)]
        frames, rhythms, shapes = (each[:total].reshape(layout.rows, layout.steps, -1) for each in joined)
        waiting = []
        yield (
            {"frames": frames},
            {
                "rhythms": as_columns(rhythms[..., 0], len(RhythmClass)),
                "shapes": as_columns(shapes[..., 0], len(BeatClass)),
            },
        )


def _retimed(window: LabelledSignal, rng: Generator) -> LabelledSignal:
    """Sometimes give a window of sinus rhythm the timing of AF, or of premature atrial beats."""
    draw, masks = rng.random(), [mask_of(BeatClass[name]) for name in "NAV"]
    if draw > AS_AF + WITH_EARLY_BEATS or len(window.r) <= 12 or not np.isin(window.beats, masks).all():
        return window
    if (window.rhythms != mask_of(RhythmClass.SINUS)).any() or np.diff(window.r).min() < RATE // 4:
        return window
    height = np.median(np.ptp(window.samples.take(window.r[:, None] + np.arange(-8, 9), mode="clip"), axis=1))
    beats = new_beats(window.r, symbol=np.array(list("NAV"))[np.searchsorted(masks, window.beats)])
    late = retiming.Window(np.pad(window.samples / (height or 1), (LAG, 0), mode="edge"), Labels(beats))
    result = (retiming.fibrillating if draw < AS_AF else retiming.with_early_beats)(late, rng)
    samples = result.samples[LAG:].astype(np.float32)
    beats = between(result.labels.beats, 0, len(samples))
    rhythms = np.full(len(samples), mask_of(RhythmClass.AF if draw < AS_AF else RhythmClass.SINUS), np.uint16)
    classes = np.array([mask_of(BeatClass[name]) for name in beats["symbol"].tolist()], np.uint16)
    return LabelledSignal(samples, rhythms, beats["sample"], classes)


def _framed(window: LabelledSignal, layout: Layout, noise: Noise | None, rng: Generator) -> Framed:
    samples, rhythms, beats = (
        window.samples - np.median(window.samples),
        window.rhythms.copy(),
        window.beats.copy(),
    )
    starts = np.arange(0, len(samples), PEAK_SAMPLES)
    samples /= np.median(np.maximum.reduceat(samples, starts) - np.minimum.reduceat(samples, starts)) or 1
    for start in range(0, len(samples) - RATE, NOISE_SAMPLES) if noise else ():
        part = slice(start, start + NOISE_SAMPLES)
        if noise and add_noise(samples[part], rhythms[part], noise, rng):
            beats[(window.r >= part.start) & (window.r < part.stop)] = ANY_BEAT
    frames = layout.framed(resampled(Chunk(samples, RATE)))

    # As at the end of a recording, zeros follow the frames until the last one has its label.
    delay, stride = layout.delay_frames, layout.stride
    late_rhythms = np.full(len(frames) + delay, ANY_RHYTHM, np.uint16)
    late_rhythms[delay:] = rhythms[stride // 2 :: stride][: len(frames)]
    late_beats = np.full(len(frames) + delay, ANY_BEAT, np.uint16)
    for offset in range(round(BEAT_READ_S * RATE / stride)):
        at = np.rint(window.r / stride).astype(np.int64) + offset
        late_beats[delay + at[at < len(frames)]] = beats[at < len(frames)]
    return np.pad(frames, ((0, delay), (0, 0))), late_rhythms, late_beats

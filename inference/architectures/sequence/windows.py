"""Training windows for `af` and `ectopy`, read from the signal one at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.sampling import pools_of
from inference.architectures.sequence import retiming
from inference.architectures.sequence.inputs import PEAK_SAMPLES, RATE, resampled
from inference.architectures.sequence.retiming import Window
from inference.architectures.unet.noise import Noise
from inference.examples.example import Example, is_af
from inference.labels.schema import Flutter, Labels, Rhythm, Span, beat_classes
from inference.recipes import Recipe, Task
from inference.signal.chunks import Chunk
from inference.tracks import tracks

#: How often a window is drawn around each class.
SHARES = {Task.AF: {"AF": 0.25, "other": 0.75}, Task.ECTOPY: {"N": 0.4, "A": 0.3, "V": 0.3}}
# The probabilities of retiming a window as AF, and of giving it premature beats.
RETIMED = {Task.AF: (0.25, 0.25), Task.ECTOPY: (0.06, 0.2)}
# This factor more signal is read than is needed, since retiming can shorten it.
SPARE = 1.3
NOISE_SAMPLES = 20 * RATE

# A beat's class is read over this long after its R, which is sure to be inside the beat.
BEAT_READ_S = 0.15
#: The weight of the other samples, whose errors are mostly about where a T wave ends.
UNREAD_WEIGHT = 0.1


def windows(
    examples: Sequence[Example], recipe: Recipe, length: int, rng: np.random.Generator, augment: bool
) -> Iterator[Window]:
    """Yield windows of at most `length` samples endlessly, with their classes balanced."""
    noise = Noise(examples, rng) if augment else None
    examples = [example for example in examples if not example.is_noise]
    pools = pools_of(examples, [_positions(example, recipe) for example in examples])
    shares = np.array([SHARES[recipe.task][name] for name in pools])
    # Validation subjects who lack a class would favour an epoch that never predicts it.
    retime = augment or len(pools) < len(SHARES[recipe.task])
    to_af, to_early = RETIMED[recipe.task]
    while True:
        pool = list(pools.values())[rng.choice(len(pools), p=shares / shares.sum())]
        index, position = pool.draw(rng)
        window = _read(examples[index], position, length, rng, augment)
        if retime and retiming.can_retime(window):
            choice = rng.random()
            in_af = any(span.rhythm == Rhythm.AF for span in window.labels.spans)
            if choice < to_af:
                window = retiming.fibrillating(window, rng)
            elif choice < to_af + to_early and not in_af:
                window = retiming.with_early_beats(window, rng)
        if noise:
            window = _with_noise(retiming.at_speed(window, np.exp(rng.normal(0, 0.1))), noise, rng)
        yield Window(window.samples[:length], window.labels)


def targets(labels: Labels, task: Task, flutter: Flutter, length: int) -> tuple[NDArray[np.int32], NDArray]:
    """Each sample's class and weight. The class is the `beat` track, or 1 for AF and 0 for the rest."""
    if task == Task.ECTOPY:
        found = tracks(labels, RATE, 0, length)
        weights = np.full(length, UNREAD_WEIGHT)
        read = labels.beats["sample"][:, None] + np.arange(round(BEAT_READ_S * RATE))
        weights[read[read < length]] = 1
        return found.beat.astype(np.int32), weights * found.beat_valid
    classes, known = np.zeros(length, dtype=np.int32), np.zeros(length, dtype=bool)
    for span in labels.spans:
        if (verdict := is_af(span, flutter)) is not None:
            classes[span.start : span.stop], known[span.start : span.stop] = verdict, True
    return classes, known


def label_targets(labels: Labels, length: int) -> tuple[NDArray[np.int32], NDArray]:
    """Return each sample's class and weight for the six codes of the `label` track."""
    found = tracks(labels, RATE, 0, length)
    return found.label.astype(np.int32), found.label_valid


def _positions(example: Example, recipe: Recipe) -> dict[str, NDArray[np.int64]]:
    if recipe.task == Task.ECTOPY:
        beats = example.labels.labelled_beats()
        classes = beat_classes(beats)
        return {name: beats["sample"][classes == name] for name in "NAV"}
    step = round(5 * example.fs)
    return {
        name: np.array([at for start, stop in parts for at in range(start, stop, step)], dtype=np.int64)
        for name, parts in zip(("AF", "other"), example.af_ranges(recipe.flutter), strict=True)
    }


def _read(example: Example, position: int, length: int, rng: np.random.Generator, augment: bool) -> Window:
    """The signal around a position, scaled so that a QRS is about 1 high."""
    assert example.signal is not None
    span = length * example.fs / RATE
    start = max(0, min(round(position - rng.uniform(0.3, 0.9) * span), example.length - round(span)))
    stop = min(example.length, start + round(SPARE * span))
    chunk = Chunk.read(example.signal, example.fs, start, stop, example.gaps)
    samples = resampled(chunk)
    if augment and example.other_leads and rng.random() < 0.3:
        other = example.other_leads[rng.integers(len(example.other_leads))]
        samples += np.float32(rng.normal(0, 0.5)) * resampled(Chunk.read(other, example.fs, start, stop))
    starts = np.arange(0, len(samples), PEAK_SAMPLES)
    height = np.median(np.maximum.reduceat(samples, starts) - np.minimum.reduceat(samples, starts))

    labels = example.labels.within(start, stop)
    gaps = [(first + start, last + start) for first, last in chunk.gaps]
    if gaps:
        present = ranges.complement(gaps, start, stop)
        parts = [labels.within(*part) for part in present]
        spans: tuple[Span, ...] = tuple(span for part in parts for span in part.spans)
        labels = Labels(labels.beats, spans, tuple(covered for part in parts for covered in part.covered))
    ends = np.array([start, stop], dtype=float)
    return Window(samples / (height or 1), retiming.mapped(labels, ends, (ends - start) * RATE / example.fs))


def _with_noise(window: Window, noise: Noise, rng: np.random.Generator) -> Window:
    """Add bursts of noise, and invert the lead half of the time."""
    samples = window.samples.copy()
    for _ in range(rng.integers(4)):
        start = rng.integers(len(samples))
        part = samples[start : start + rng.integers(RATE, NOISE_SAMPLES)]
        level = np.exp(rng.uniform(np.log(0.005), np.log(0.15)))
        part += np.float32(level) * noise.draw(NOISE_SAMPLES)[: len(part)] * np.hanning(len(part)) ** 0.25
    return Window(samples * np.float32(rng.choice((-1, 1))), window.labels)

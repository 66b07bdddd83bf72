"""Augmentation that gives one patient's beats another rhythm.

Few subjects have AF or many A beats, so a network could score well by recognising those subjects. With
retiming, every subject can have both.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from inference.architectures.sequence.inputs import LAG, RATE
from inference.labels.schema import NOWHERE, Labels, Rhythm, Span, beat_classes
from inference.signal.chunks import Floats
from inference.signal.interpolation import values_at

Positions = NDArray[np.float64]


@dataclass(frozen=True)
class Window:
    """Resampled signal, which runs `LAG` samples behind its labels."""

    samples: Floats
    labels: Labels


def mapped(labels: Labels, source: Positions, target: Positions) -> Labels:
    """Labels moved by the piecewise linear map from `source` to `target`."""

    def moved(positions: NDArray | int) -> NDArray[np.int64]:
        return np.round(np.interp(positions, source, target)).astype(np.int64)

    beats = labels.beats.copy()
    beats["sample"] = moved(beats["sample"])
    beats["t_end"] = np.where(beats["t_end"] == NOWHERE, NOWHERE, moved(beats["t_end"]))
    return Labels(
        beats,
        tuple(
            replace(span, start=int(moved(span.start)), stop=int(moved(span.stop))) for span in labels.spans
        ),
        tuple((int(moved(start)), int(moved(stop))) for start, stop in labels.covered),
        tuple(replace(note, sample=int(moved(note.sample))) for note in labels.notes),
    )


def warped(window: Window, source: Positions, target: Positions) -> Window:
    positions = np.interp(np.arange(int(target[-1])) - LAG, target, source) + LAG
    return Window(values_at(window.samples, positions), mapped(window.labels, source, target))


def at_speed(window: Window, factor: float) -> Window:
    ends = np.array([0.0, len(window.samples)])
    return warped(window, ends, ends / factor)


def can_retime(window: Window) -> bool:
    """Whether every beat of the window is known."""
    labels = window.labels
    whole = len(labels.covered) == 1 and labels.covered[0][1] - labels.covered[0][0] > len(window.samples) - 4
    return whole and len(labels.beats) > 12 and all(span.rhythm != Rhythm.UNREADABLE for span in labels.spans)


def fibrillating(window: Window, rng: np.random.Generator) -> Window:
    """Imitate AF: no P waves, independent intervals, and fibrillatory waves of any size down to none."""
    r = window.labels.beats["sample"]
    usual = np.clip(np.median(np.diff(r)) * rng.uniform(0.65, 1.1), 0.42 * RATE, 1.3 * RATE)
    intervals = usual * np.exp(rng.normal(0, rng.uniform(0.12, 0.3), len(r) - 1))
    result = _retimed(window, intervals, p_gains=np.zeros(len(r) - 1), before_r_s=0.07)
    beats = result.labels.beats
    beats["symbol"][beat_classes(beats) == "A"] = "N"
    hertz = rng.uniform(5, 8) + np.repeat(rng.normal(0, 1, len(result.samples) // 16 + 1), 16)
    waves = np.sin(2 * np.pi * np.cumsum(hertz[: len(result.samples)]) / RATE)
    samples = result.samples + (rng.uniform(0, 0.05) * waves).astype(np.float32)
    return Window(samples, replace(result.labels, spans=(Span(0, len(samples), Rhythm.AF),)))


def with_early_beats(window: Window, rng: np.random.Generator) -> Window:
    """Imitate a steady rhythm with A beats: single, in bigeminy or trigeminy, or in short runs."""
    classes = beat_classes(window.labels.beats)
    old = np.diff(window.labels.beats["sample"])
    usual, count = max(float(np.median(old)), 0.6 * RATE), len(old)
    breathing = np.sin(np.arange(count) * rng.uniform(0.6, 1.6)) * rng.uniform(0, 0.3) ** 2
    intervals = usual * np.exp(breathing + rng.normal(0, rng.uniform(0.005, 0.03), count))

    early = rng.random(count) < rng.uniform(0, 0.2)
    first, pattern = rng.integers(count), rng.random()
    if pattern < 0.25:
        early[first : first + rng.integers(6, 60) : rng.integers(2, 4)] = True
    elif pattern < 0.45:
        early[first : first + rng.integers(2, 12)] = True
    early = (early & (classes[1:] == "N")) | (classes[1:] == "A")
    coupling = rng.uniform(0.55, 0.82) * np.exp(rng.normal(0, 0.04, count))
    intervals[early] *= coupling[early]
    intervals[1:][early[:-1] & ~early[1:]] *= rng.uniform(1, 1.25)
    # Ventricular beats keep their own coupling and pause.
    own = (classes[1:] == "V") | (classes[:-1] == "V")
    intervals[own] = old[own]

    p_gains = np.where(early & (classes[1:] == "N"), rng.uniform(-1, 0.8), 1)
    result = _retimed(window, intervals, p_gains, before_r_s=0.2)
    result.labels.beats["symbol"][1:][early] = "A"
    return Window(result.samples, replace(result.labels, spans=(Span(0, len(result.samples), Rhythm.NSR),)))


def _retimed(window: Window, intervals: Positions, p_gains: Positions, before_r_s: float) -> Window:
    """Stretch the diastoles so that the beats come at `intervals`, and scale the P waves by `p_gains`."""
    r = window.labels.beats["sample"].astype(float)
    old = np.diff(r)
    starts = r[:-1] + np.minimum(0.36 * RATE, 0.55 * old)
    stops = r[1:] - np.minimum(before_r_s * RATE, 0.35 * old)

    samples = window.samples.copy()
    for index in np.flatnonzero(p_gains != 1):
        part = samples[int(starts[index]) + LAG : int(r[index + 1] - 0.07 * RATE) + LAG]
        if len(part) > 1:
            line = part[0] + (part[-1] - part[0]) * np.arange(len(part)) / (len(part) - 1)
            part[:] = line + p_gains[index] * (part - line)

    source = np.concatenate([[0], np.column_stack([starts, stops]).ravel(), [len(samples)]])
    lengths = np.diff(source)
    # A short interval first takes up the diastole, and then squeezes the waves before it.
    rigid = old - lengths[1::2]
    lengths[1::2] = np.maximum(intervals - rigid, 2)
    lengths[0:-1:2] = np.maximum(lengths[0:-1:2] + np.minimum(intervals - rigid, 0), 0.8 * lengths[0:-1:2])
    return warped(Window(samples, window.labels), source, np.append(0, np.cumsum(lengths)))

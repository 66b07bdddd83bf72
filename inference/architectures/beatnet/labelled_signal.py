"""A window of one lead with the classes that its labels allow, and reading one from an example."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.beatnet.shapes import FS
from inference.architectures.rhythm_classes import (
    ANY_BEAT,
    ANY_RHYTHM,
    UNPACED_BEAT,
    BeatClass,
    Masks,
    RhythmClass,
    allowed_rhythms,
    mask_of,
    rhythms_but,
)
from inference.examples.example import Example
from inference.labels.schema import BEAT_CLASS, Beats
from inference.signal.chunks import Chunk, Floats

#: A lone premature atrial beat shows that the rhythm is sinus for this long on each side.
SINUS_REACH_S = 3
# The share of windows that mix in a second lead, which gives the beats another electrical axis.
MIXED_SHARE = 0.35

_MASK_OF_SYMBOL = {
    symbol: mask_of(BeatClass[name]) if name != "Q" else UNPACED_BEAT for symbol, name in BEAT_CLASS.items()
} | {"/": mask_of(BeatClass.PACED), "f": mask_of(BeatClass.PACED), "F": mask_of(BeatClass.N, BeatClass.V)}


@dataclass(frozen=True)
class LabelledSignal:
    """Unfiltered samples at `FS`. The masks are those of `rhythm_classes`."""

    samples: Floats
    rhythms: Masks  # one for each sample
    r: NDArray[np.int64]
    beats: Masks  # one for each R


def read(example: Example, position: int, length: int, rng: Generator, *, augment: bool) -> LabelledSignal:
    """Read at most `length` samples around a position. Augmenting varies the lead and the tempo."""
    assert example.signal is not None
    fs = example.fs * (rng.integers(18, 23) / 20 if augment else 1)
    span = round(length * fs / FS)
    start = max(0, min(round(position - rng.uniform(0.2, 0.8) * span), example.length - span))
    stop = min(example.length, start + span)
    leads = [example.signal, *example.other_leads]
    # Analysis reads the first two leads, so they are chosen more often.
    chosen = rng.integers(min(len(leads), rng.choice([2, len(leads)]))) if augment else 0
    chunk = Chunk.read(leads[chosen], example.fs, start, stop, example.gaps)
    samples = chunk.samples
    if augment and len(leads) > 1 and rng.random() < MIXED_SHARE:
        other = leads[(chosen + rng.integers(1, len(leads))) % len(leads)]
        samples = samples + np.float32(rng.uniform(-0.8, 0.8)) * Chunk(other[start:stop], fs).samples
    samples = Chunk(samples, fs).at_rate(FS)[:length]

    def at_rate(positions: object) -> NDArray[np.int64]:
        return np.rint((np.asarray(positions) - start) * FS / fs).astype(np.int64)

    labels = example.labels.within(start, stop)
    r = np.minimum(at_rate(labels.beats["sample"]), len(samples) - 1)
    labelled = ranges.contains(labels.covered, labels.beats["sample"])
    rhythms = np.full(len(samples), ANY_RHYTHM, np.uint16)
    for first, last in at_rate(labels.covered):
        rhythms[first:last] = _implied_by_beats(labels.beats)
    for lone in r[labelled & _is_lone_atrial(labels.beats)]:
        near = slice(max(lone - SINUS_REACH_S * FS, 0), lone + SINUS_REACH_S * FS)
        rhythms[near] = mask_of(RhythmClass.SINUS, RhythmClass.SVT)
    for each in labels.spans:
        rhythms[slice(*at_rate((each.start, each.stop)))] = allowed_rhythms(each)
    for first, last in chunk.gaps:
        rhythms[slice(*at_rate((start + first, start + last)))] = ANY_RHYTHM

    beats = np.array([_MASK_OF_SYMBOL[symbol] for symbol in labels.beats["symbol"].tolist()], np.uint16)
    unknown = ~labelled | (beats == UNPACED_BEAT)
    beats[unknown] = np.where(rhythms[r[unknown]] & mask_of(RhythmClass.PACED), ANY_BEAT, UNPACED_BEAT)
    beats[unknown & (rhythms[r] == mask_of(RhythmClass.VT))] = mask_of(BeatClass.V)
    return LabelledSignal(samples, rhythms, r, beats)


def _implied_by_beats(beats: Beats) -> int:
    """Return the rhythms that labelled beats leave possible, where the rhythm has no label of its own."""
    if len(beats) and all(BEAT_CLASS[symbol] in "NA" for symbol in beats["symbol"].tolist()):
        return rhythms_but(RhythmClass.VT, RhythmClass.VF, RhythmClass.PACED, RhythmClass.NOISE)
    return rhythms_but(RhythmClass.VF)


def _is_lone_atrial(beats: Beats) -> NDArray[np.bool_]:
    classes = "-" + "".join(BEAT_CLASS[symbol] for symbol in beats["symbol"].tolist()) + "-"
    return np.array([classes[at : at + 3] == "NAN" for at in range(len(beats))], dtype=bool)

"""AV block and junctional rhythm, made by taking waves out of real sinus rhythm.

The public databases have almost none of either. The same edit also makes slow sinus rhythm, so that a network
learns from the P waves and not from the traces of editing.
"""

import numpy as np
from numpy.random import Generator

from inference.architectures.beatnet.labelled_signal import LabelledSignal
from inference.architectures.beatnet.shapes import FS
from inference.architectures.rhythm_classes import BeatClass, RhythmClass, mask_of

#: At shorter intervals, a P wave lies on the T wave before it.
SHORTEST_RR_S = 0.58
QRS_ONSET_S, P_ONSET_S = 0.075, 0.27


def is_editable(window: LabelledSignal) -> bool:
    """Whether the window is steady sinus rhythm whose waves lie apart."""
    if len(window.r) < 6 or (window.rhythms != mask_of(RhythmClass.SINUS)).any():
        return False
    rr_s = np.diff(window.r) / FS
    is_steady = rr_s.min() > max(SHORTEST_RR_S, 0.7 * rr_s.max())
    return bool(is_steady and (window.beats & mask_of(BeatClass.N)).all())


def with_av_block(window: LabelledSignal, rng: Generator) -> LabelledSignal:
    """Remove the QRS and the T wave after every second P wave, or in another ratio."""
    conducted, cycle = ((1, 2), (1, 2), (1, 2), (1, 3), (2, 3))[rng.integers(5)]
    return _without_beats(window, conducted, cycle, QRS_ONSET_S, RhythmClass.BLOCK, rng)


def with_slow_sinus(window: LabelledSignal, rng: Generator) -> LabelledSignal:
    """Remove every second or third beat, with its P wave."""
    conducted, cycle = ((1, 2), (1, 2), (2, 3))[rng.integers(3)]
    return _without_beats(window, conducted, cycle, P_ONSET_S + 0.05, RhythmClass.SINUS, rng)


def without_p_waves(window: LabelledSignal, rng: Generator) -> LabelledSignal:
    """Subtract the mean P wave from each beat, which leaves the noise in place."""
    offsets = np.arange(-round((P_ONSET_S + 0.03) * FS), -round(0.055 * FS))
    at = window.r[window.r + offsets[0] >= 0, None] + offsets
    mean = window.samples[at].mean(axis=0)
    samples = window.samples.copy()
    samples[at] -= mean - np.linspace(mean[0], mean[-1], len(mean), dtype=np.float32)
    rhythms = np.full_like(window.rhythms, mask_of(RhythmClass.JUNCTIONAL))
    return LabelledSignal(samples, rhythms, window.r, window.beats)


def _without_beats(
    window: LabelledSignal, conducted: int, cycle: int, before_s: float, rhythm: RhythmClass, rng: Generator
) -> LabelledSignal:
    """Keep `conducted` beats of every `cycle`. Of the others, erase from `before_s` before the R onwards."""
    samples, r = window.samples.copy(), window.r
    kept = (np.arange(len(r)) + rng.integers(cycle)) % cycle < conducted
    rr_s = np.median(np.diff(r)) / FS
    after_s = min(0.5 * rr_s**0.5, rr_s - P_ONSET_S)
    for removed in r[~kept]:
        part = samples[max(removed - round(before_s * FS), 0) : removed + round(after_s * FS)]
        part[:] = np.linspace(part[0], part[-1], len(part))
    return LabelledSignal(samples, np.full_like(window.rhythms, mask_of(rhythm)), r[kept], window.beats[kept])

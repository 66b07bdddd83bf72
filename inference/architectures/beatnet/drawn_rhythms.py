"""Synthetic windows of every rhythm class, drawn with real patients' waves.

Few patients have flutter, block, a pacemaker or VT. Drawing each rhythm with many patients' waves keeps a
network from learning those few patients instead.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from inference.architectures.beatnet import rhythms, synthesis
from inference.architectures.beatnet.labelled_signal import LabelledSignal
from inference.architectures.beatnet.rhythms import A, SyntheticRhythm, V
from inference.architectures.beatnet.shapes import FS
from inference.architectures.beatnet.synthesis import GRID_S, Donors, Wave, log_uniform, pick
from inference.architectures.rhythm_classes import BeatClass, RhythmClass, mask_of
from inference.signal.chunks import Floats

Times = NDArray[np.float64]

#: A run of ectopic beats is a rhythm from this many beats on.
RUN_BEATS = 3


def from_sequence(rhythm: SyntheticRhythm, donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Draw a sequence of beats in sinus rhythm, AF or flutter. Its runs of A or V beats are SVT or VT."""
    samples, times_s = synthesis.draw(rhythm, donors, rng)
    r = np.rint(times_s * FS).astype(np.int64)
    plain = RhythmClass.FLUTTER if rhythm.flutter_cycle_s else RhythmClass.SINUS
    masks = np.where(rhythm.fibrillating, mask_of(RhythmClass.AF), mask_of(plain))
    for kind, name in ((A, RhythmClass.SVT), (V, RhythmClass.VT)):
        edges = np.flatnonzero(np.diff(np.r_[0, rhythm.classes == kind, 0])).reshape(-1, 2)
        for first, stop in edges[np.diff(edges)[:, 0] >= RUN_BEATS]:
            is_slow_atrial = kind == A and np.diff(times_s[first:stop]).mean() > 0.45
            masks[first:stop] = mask_of(name) | (masks[first] if is_slow_atrial else 0)
    counts = np.diff(np.r_[0, (r[:-1] + r[1:]) // 2, len(samples)])
    track = np.repeat(masks, counts).astype(np.uint16)
    start = FS * 3 // 4 + int(rng.integers(max(r[-1] - FS - length, 0) + 1))
    stop = min(start + length, r[-1] + FS // 4)
    inside = (r >= start) & (r < stop)
    beats = (1 << rhythm.classes[inside]).astype(np.uint16)
    return LabelledSignal(samples[start:stop], track[start:stop], r[inside] - start, beats)


def sinus(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    make = rhythms.sick_sinus if rng.random() < 0.12 else rhythms.sinus_with_ectopy
    return from_sequence(make(rng, _beats_for(length)), donors, length, rng)


def flutter(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    return from_sequence(rhythms.flutter(rng, _beats_for(length)), donors, length, rng)


def fast_sinus(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Sinus tachycardia, often with a bundle branch block: the rhythm most easily taken for SVT or VT."""
    rr_s = rng.uniform(0.37, 0.62)
    times_s = _steady(rr_s, 0.012, length, rng)
    donor = pick(donors.normal, rng)
    samples = _placed(_conducted(donor, rr_s, rng, wide_share=0.4), times_s, length, rng)
    samples += _placed(_p_wave(donor, rng), times_s, length, rng)
    return _window(samples, RhythmClass.SINUS, times_s, BeatClass.N)


def wide_sinus(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Steady sinus rhythm with a very wide QRS, which only the lack of a spike tells from pacing."""
    rr_s = rng.uniform(0.6, 1.15)
    times_s = _steady(rr_s, log_uniform(rng, 0.005, 0.03), length, rng)
    samples = _placed(_wide(donors, rr_s, rng, widest=1.1), times_s, length, rng)
    p_wave = rng.uniform(0.5, 1) * _p_wave(pick(donors.normal, rng), rng)
    samples += _placed(p_wave, times_s - rng.uniform(0.01, 0.1), length, rng)
    return _window(samples, RhythmClass.SINUS, times_s, BeatClass.N, BeatClass.V)


def slow_sinus(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Sinus bradycardia with a U wave, which is easily taken for a blocked P wave."""
    times_s = _steady(rng.uniform(1.05, 2.1), log_uniform(rng, 0.01, 0.08), length, rng)
    donor = pick(donors.normal, rng)
    samples = _placed(_conducted(donor, 1.3, rng, wide_share=0.4), times_s, length, rng)
    samples += _placed(_p_wave(donor, rng), times_s - rng.uniform(-0.01, 0.1), length, rng)
    return _window(samples + _u_waves(times_s, length, rng), RhythmClass.SINUS, times_s, BeatClass.N)


def svt(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """A regular tachycardia with a narrow QRS, whose P wave is hidden or follows the QRS."""
    rr_s = rng.uniform(0.26, 0.45)
    times_s = _steady(rr_s, 0.008, length, rng)
    donor = pick(donors.normal, rng)
    samples = _placed(_conducted(donor, rr_s, rng, wide_share=0), times_s, length, rng)
    retrograde = -rng.uniform(0, 0.6) * _p_wave(donor, rng)
    samples += _placed(retrograde, times_s + rng.uniform(0.17, 0.27), length, rng)
    return _window(samples, RhythmClass.SVT, times_s, BeatClass.N, BeatClass.A)


def vt(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Sustained VT or a slower ventricular rhythm, of one shape or changing between two."""
    rr_s = rng.uniform(0.27, 0.6) if rng.random() < 0.75 else rng.uniform(0.6, 1.5)
    times_s = _steady(rr_s, log_uniform(rng, 0.01 if rr_s < 0.6 else 0.025, 0.08), length, rng)
    first, second = (_placed(_wide(donors, rr_s, rng), times_s, length, rng) for _ in range(2))
    change = rng.choice([0.05, 0.05, 0.5]) * np.sin(np.arange(length) / FS * rng.uniform(0.5, 2))
    return _window(first + change * second, RhythmClass.VT, times_s, BeatClass.V)


def vf(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Ventricular flutter or fibrillation: an oscillation that wanders in rate, height and shape."""
    knots, disorder = np.arange(0, length + FS, FS // 4), rng.uniform(0.1, 1)

    def wandering(depth: float) -> Wave:
        return np.interp(np.arange(length), knots, 1 + disorder * depth * rng.normal(size=len(knots)))

    phase = np.cumsum(wandering(0.25)) * 2 * np.pi * rng.uniform(3.5, 7) / FS
    overtone = rng.uniform(0.1, 0.4) * wandering(1) * np.sin(2 * phase + rng.uniform(0, 7) * wandering(0.3))
    return _window(0.4 * wandering(0.4) * (np.sin(phase) + overtone), RhythmClass.VF, np.zeros(0))


def av_block(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Steady P waves, of which some are conducted with a fixed or a growing PR interval, or none is."""
    p_s = _steady(rng.uniform(0.55, 1.05), 0.015, length, rng)
    kind = rng.random()
    if kind < 0.4:
        times_s = _steady(rng.uniform(1.25, 2.2), 0.01, length, rng)
    else:
        conducted, cycle = (1, 2) if kind < 0.75 else (2, 3) if kind < 0.9 else (3, 4)
        place = (np.arange(len(p_s)) + rng.integers(cycle)) % cycle
        delays_s = rng.uniform(-0.01, 0.1) + np.sqrt(place) * rng.choice([0, 0.06, 0.1])
        times_s = (p_s + delays_s)[place < conducted]
    donor = pick(donors.normal, rng)
    samples = _placed(_conducted(donor, 1.1, rng, wide_share=0.4), times_s, length, rng)
    samples += _placed(_p_wave(donor, rng), p_s, length, rng)
    samples += rng.choice([0, 0.4]) * _u_waves(times_s, length, rng)
    return _window(samples, RhythmClass.BLOCK, times_s, BeatClass.N)


def paced(donors: Donors, length: int, rng: Generator) -> LabelledSignal:
    """Ventricular pacing at a fixed rate or after sinus P waves, with some of the heart's own beats."""
    rr_s, follows_atria = rng.uniform(0.62, 1.1), rng.random() < 0.25
    count = _beats_for(length)
    is_own = rng.random(count) < rng.choice([0, 0, 0.1, 0.3])
    intervals_s = rr_s * (1 + (0.02 if follows_atria else 0.002) * rng.normal(size=count))
    times_s = np.cumsum(np.where(is_own, rr_s * rng.uniform(0.6, 0.97, count), intervals_s)) - 2
    donor = pick(donors.normal, rng)
    wave = _wide(donors, rr_s, rng, widest=1.45)
    wave /= np.ptp(wave)
    slopes = np.abs(np.gradient(wave))
    onset_s = GRID_S[np.argmax(slopes > 0.2 * slopes.max())]
    samples = _placed(wave, times_s[~is_own], length, rng)
    # After a P wave, only a clear spike shows that a beat is paced.
    height = log_uniform(rng, 0.35 if follows_atria else 0.1, 1.1)
    samples += height * _spikes(times_s[~is_own] + onset_s - rng.uniform(0.005, 0.045), length, rng)
    own = _conducted(donor, rr_s, rng, wide_share=0.2) * rng.choice([-1, 1]) * rng.uniform(0.4, 1.1)
    samples += _placed(own, times_s[is_own], length, rng)
    p_s = times_s - 0.04 if follows_atria else _steady(rng.uniform(0.55, 1.1), 0.02, length, rng)
    samples += rng.choice([0, 0.3, 0.7]) * _placed(_p_wave(donor, rng), p_s, length, rng)
    if follows_atria and rng.random() < 0.4:
        samples += rng.uniform(0.3, 1) * height * _spikes(p_s - 0.21, length, rng)
    window = _window(samples, RhythmClass.PACED, times_s, BeatClass.PACED)
    window.beats[is_own[_is_inside(times_s, length)]] = mask_of(BeatClass.N, BeatClass.V)
    return window


#: The share of the synthetic windows that each function draws.
SHARES: dict[Callable[[Donors, int, Generator], LabelledSignal], float] = {
    sinus: 0.22,
    fast_sinus: 0.08,
    wide_sinus: 0.08,
    slow_sinus: 0.06,
    flutter: 0.13,
    svt: 0.06,
    vt: 0.15,
    vf: 0.02,
    av_block: 0.08,
    paced: 0.12,
}


def _beats_for(length: int) -> int:
    return round(2.2 * length / FS) + 6


def _steady(rr_s: float, spread: float, length: int, rng: Generator) -> Times:
    count = round((length / FS + 3) / rr_s)
    return np.cumsum(rr_s * (1 + spread * rng.normal(size=count))) - 1 - rng.uniform(0, rr_s)


def _qt_factor(rr_s: float) -> float:
    return float(np.clip(np.sqrt(rr_s / 0.85), 0.55, 1.25))


def _conducted(donor: Floats, rr_s: float, rng: Generator, *, wide_share: float) -> Wave:
    width = rng.uniform(1.25, 1.7) if rng.random() < wide_share else rng.uniform(0.85, 1.15)
    return synthesis.qrst(donor, width, _qt_factor(rr_s) * rng.uniform(0.92, 1.1))


def _wide(donors: Donors, rr_s: float, rng: Generator, widest: float = 1.3) -> Wave:
    """Return a beat that starts in a ventricle: a real one, or a conducted one that is made wide."""
    qt = _qt_factor(rr_s) * rng.uniform(0.9, 1.15)
    if donors.ventricular and rng.random() < 0.7:
        return synthesis.qrst(pick(donors.ventricular, rng), rng.uniform(0.95, widest), qt)
    wave = synthesis.qrst(pick(donors.normal, rng), rng.uniform(1.8, 2.2 * widest), qt)
    area = np.sign(wave[np.abs(GRID_S) < 0.08].sum())
    return wave - area * rng.uniform(0.2, 0.5) * np.exp(-np.square((GRID_S - 0.3 * qt) / 0.08))


def _p_wave(donor: Floats, rng: Generator) -> Wave:
    """Return the donor's P wave, at a height at which it can be seen."""
    wave = synthesis.p_wave(donor, 0)
    return wave * log_uniform(rng, 0.05, 0.22) / (np.ptp(wave) + 0.01)


def _placed(wave: Wave, times_s: Times, length: int, rng: Generator) -> Wave:
    """Return a signal with the wave at each time, its height varying a little."""
    at = np.rint(times_s * FS).astype(np.int64)
    late = (at - times_s * FS)[:, None]
    waves = (wave + late * np.gradient(wave)) * (1 + rng.uniform(0.01, 0.07) * rng.normal(size=late.shape))
    index = at[:, None] + np.rint(GRID_S * FS).astype(np.int64)
    inside = (index >= 0) & (index < length)
    return np.bincount(index[inside], waves[inside], minlength=length).astype(float, copy=False)


def _u_waves(times_s: Times, length: int, rng: Generator) -> Wave:
    wave = rng.normal(0, 0.12) * np.exp(-np.square(GRID_S / rng.uniform(0.06, 0.14)))
    return _placed(wave, times_s + rng.uniform(0.42, 0.62), length, rng)


def _spikes(times_s: Times, length: int, rng: Generator) -> Wave:
    """Return a pacemaker's spikes as a recorder's filters leave them: brief, and with some overshoot."""
    x = GRID_S / rng.uniform(0.004, 0.009)
    spike = np.exp(-0.5 * np.minimum(x**2, 50)) * (1 - rng.uniform(0, 1.2) * x)
    tail = rng.uniform(0, 0.25) * (x > 1) * np.exp(-np.abs(GRID_S) / 0.03)
    return _placed((spike - tail) * rng.choice([-1, 1]), times_s, length, rng)


def _is_inside(times_s: Times, length: int) -> NDArray[np.bool_]:
    return (times_s >= 0) & (times_s * FS < length - 1)


def _window(samples: Wave, rhythm: RhythmClass, times_s: Times, *beats: BeatClass) -> LabelledSignal:
    r = np.rint(times_s[_is_inside(times_s, len(samples))] * FS).astype(np.int64)
    return LabelledSignal(
        samples.astype(np.float32),
        np.full(len(samples), mask_of(rhythm), np.uint16),
        r,
        np.full(len(r), mask_of(*beats), np.uint16),
    )

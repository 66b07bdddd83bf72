"""Synthesising an ECG for a sequence of beats, from the average waves of real patients (donors).

This gives a signal to recordings that have only annotations. It also pairs every rhythm with every beat
shape, so that a network cannot learn a rhythm from the few patients who had it.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from inference.architectures.beatnet.rhythms import A, N, SyntheticRhythm, V
from inference.architectures.beatnet.shapes import FS, P_TIMES_S, QRS, TIMES_S, Floats, P, T

Wave = NDArray[np.float64]

#: The times around its QRS at which a beat is drawn.
GRID_S = np.arange(-56, 90) / FS
_IN_ORDER = np.r_[np.flatnonzero(P_TIMES_S < -0.101), QRS.start : T.stop]


@dataclass
class Donors:
    """Mean beats of real patients, as `shapes.cut` gives them, each with a QRS of height 1."""

    normal: list[Floats] = field(default_factory=list)
    ventricular: list[Floats] = field(default_factory=list)

    def add(self, shapes: Floats, kind: int) -> None:
        """Add the mean of the beats that resemble the middle one, if there are enough for a clean average."""
        if len(shapes) < 4:
            return
        qrs = shapes[:, QRS] - shapes[:, QRS].mean(axis=1, keepdims=True)
        middle = qrs[len(qrs) // 2]
        alike = np.linalg.norm(qrs - middle, axis=1) < 0.4 * np.linalg.norm(middle)
        if alike.sum() >= (4 if kind == V else 7):
            mean = shapes[alike].mean(axis=0)
            (self.ventricular if kind == V else self.normal).append(mean / np.ptp(mean[QRS]))


def draw(rhythm: SyntheticRhythm, donors: Donors, rng: Generator) -> tuple[Floats, NDArray[np.float64]]:
    """A signal at `FS` with no noise, and the time of each beat in it."""
    samples = np.rint((rhythm.times_s - rhythm.times_s[0] + 1) * FS).astype(np.int64)
    length = int(samples[-1]) + FS
    rr_s = np.diff(rhythm.times_s, prepend=rhythm.times_s[0] - 0.8)
    donor = pick(donors.normal, rng)
    waves = _ventricular_waves(rhythm, rr_s, donor, donors, rng)
    if rhythm.flutter_cycle_s is None:
        waves += _p_waves(rhythm, rr_s, donor, donors, rng)
    at = samples[:, None] + np.rint(GRID_S * FS).astype(np.int64)
    signal = np.bincount(at.ravel(), waves.ravel(), minlength=length).astype(float, copy=False)
    if rhythm.flutter_cycle_s is not None:
        phase = 2 * np.pi * np.arange(length) / FS / rhythm.flutter_cycle_s + rng.uniform(0, 7)
        overtones = sum(rng.uniform(0, 1.1 / k) * np.sin(k * phase + rng.uniform(0, 7)) for k in (2, 3))
        signal += log_uniform(rng, 0.025, 0.2) * (np.sin(phase) + overtones)
    elif rhythm.fibrillating.any():
        signal += _f_waves(rng, length) * np.interp(np.arange(length), samples, rhythm.fibrillating)
    return signal.astype(np.float32), samples / FS


def noise(rng: Generator, length: int, level: float) -> Floats:
    """Wander, muscle noise and bursts of electrode motion, for a QRS of height 1."""

    def band(top_hz: float) -> Wave:
        knots = rng.standard_normal(int(2 * top_hz * length / FS) + 2)
        return np.interp(np.arange(length) * (2 * top_hz / FS), np.arange(len(knots)), knots)

    bursts = np.maximum(band(0.1) - rng.uniform(0.3, 2), 0)
    wander = band(0.5) * log_uniform(rng, 1, 8)
    motion = band(rng.uniform(2, 10)) * (rng.uniform(0.1, 0.7) + bursts * rng.uniform(0, 10))
    muscle = rng.standard_normal(length) * (rng.uniform(0.2, 1) + bursts * rng.uniform(0, 6))
    return (level * (wander + motion + muscle)).astype(np.float32)


def _ventricular_waves(
    rhythm: SyntheticRhythm, rr_s: Wave, donor: Floats, donors: Donors, rng: Generator
) -> Wave:
    beats = len(rr_s)
    # The QT interval follows the rate.
    qt = np.clip(np.sqrt(np.median(rr_s) / 0.85), 0.68, 1.2) * rng.uniform(0.92, 1.1)
    width = rng.uniform(1.25, 1.7) if rng.random() < 0.12 else rng.uniform(0.85, 1.15)
    usual = qrst(donor, width, qt)
    # A U wave, or the slow tail of a T wave, is as steady as a P wave and lies where a fast one would.
    usual += 0.025 * rng.normal() * np.exp(-np.square((GRID_S - rng.uniform(0.38, 0.5) * qt) / 0.07))
    other = qrst(pick(donors.normal, rng), width, qt)
    breath = np.sin(2 * np.pi * rhythm.times_s / rng.uniform(3, 6)) + 0.5 * rng.normal(size=beats)
    waves = usual + np.outer(breath * log_uniform(rng, 0.02, 0.16), other - rng.uniform(0, 1) * usual)
    # No two QRS complexes are quite alike, in width or in their notches.
    slope, in_qrs = np.gradient(usual), np.abs(GRID_S) < 0.09
    changes = np.stack([slope * GRID_S * FS, 3 * np.gradient(slope), 4 * np.abs(slope)]) * in_qrs
    waves += log_uniform(rng, 0.01, 0.06) * rng.normal(size=(beats, 3)) @ changes

    # An early beat finds the bundle branches partly refractory, and is conducted with slight or marked
    # aberrancy.
    earliness = np.clip(1 - rr_s / np.median(rr_s), 0, 0.5) * rng.uniform(0.5, 1.5, beats)
    aberrant = qrst(pick(donors.normal, rng), width * rng.uniform(1, 1.4), qt) * rng.choice([-1, 1])
    aberrancy = rng.uniform(0.5, 1.5) if rng.random() < 0.04 else rng.uniform(0, 0.25)
    blend = np.minimum(earliness * aberrancy, 0.7)
    if rhythm.fibrillating.all() and rng.random() < 0.25:  # in AF, conduction differs from beat to beat
        blend = np.minimum(rng.exponential(rng.uniform(0.03, 0.15), beats) + blend, 0.6)
    elif rng.random() < 0.06:  # a bundle branch block, or a posture, that comes and goes
        blend = np.cumsum(rng.random(beats) < 0.04) % 2 * rng.uniform(0.3, 1)
    waves += np.outer(blend, aberrant - usual)

    ectopic = np.flatnonzero(rhythm.classes == V)
    if len(ectopic):
        foci = np.stack([_ventricular_focus(usual, width, qt, donors, rng) for _ in range(3)])
        chosen = rng.choice(3, size=len(ectopic), p=rng.dirichlet([2, 0.4, 0.2]))
        waves[ectopic] += foci[chosen] * rng.uniform(0.88, 1.12, (len(ectopic), 1)) - usual
    # Each T wave is a little longer or shorter than the last.
    waves += np.outer(rng.uniform(0.5, 3) * (np.log(rr_s / np.median(rr_s)).clip(-0.5, 0.5)), _t_delay(usual))
    return waves * (1 + rng.uniform(0.01, 0.06) * rng.normal(size=(beats, 1)))


def _t_delay(wave: Wave) -> Wave:
    """What to add to a beat to delay its T wave by one sample."""
    return -np.gradient(wave) * np.clip((GRID_S - 0.1) / 0.1, 0, 1)


def _ventricular_focus(usual: Wave, width: float, qt: float, donors: Donors, rng: Generator) -> Wave:
    if donors.ventricular and rng.random() < 0.65:
        wave = qrst(
            pick(donors.ventricular, rng), rng.uniform(0.75, 1.15) * max(width / 1.3, 1), max(qt, 0.85)
        )
    else:
        wave = qrst(pick(donors.normal, rng), rng.uniform(1.15, 2.3) * max(width / 1.3, 1), qt)
        # Repolarisation after a wide QRS points the other way.
        area = np.sign(wave[np.abs(GRID_S) < 0.08].sum())
        wave -= area * rng.uniform(0.1, 0.45) * np.exp(-np.square((GRID_S - 0.27 * qt) / 0.08))
    wave *= rng.choice([-1, 1]) * log_uniform(rng, 0.5, 2.3)
    return wave + (rng.uniform(0.3, 0.65) if rng.random() < 0.25 else 0) * (usual - wave)


def _p_waves(rhythm: SyntheticRhythm, rr_s: Wave, donor: Floats, donors: Donors, rng: Generator) -> Wave:
    height = rng.uniform(0.05, 0.4) if rng.random() < 0.15 else rng.uniform(0.7, 1.4)
    if rhythm.plain_p:
        height = rng.uniform(0.06, 0.2) / (np.ptp(p_wave(donor, 0)) + 0.01)
    delay_s = rng.uniform(-0.14, -0.03) if rng.random() < 0.12 else rng.uniform(-0.03, 0.015)
    sinus = p_wave(donor, delay_s) * height
    waves = np.outer((rhythm.classes == N) & ~rhythm.fibrillating, sinus)

    def focus() -> Wave:
        """Return an ectopic P wave, from a focus near the sinus node (similar) to the junction (none)."""
        donor_wave = p_wave(pick(donors.normal, rng), rng.uniform(-0.05, 0.04)) * rng.uniform(-1.2, 1.2)
        return (
            height * donor_wave
            + rng.choice([0, 0, 0.4, 0.8]) * p_wave(donor, delay_s + 0.02 * rng.normal()) * height
        )

    ectopic = np.flatnonzero(rhythm.classes == A)
    if len(ectopic):
        foci = np.stack([focus() for _ in range(3)])
        waves[ectopic] = foci[rng.choice(3, size=len(ectopic), p=rng.dirichlet([2, 0.5, 0.3]))]
    if rng.random() < 0.15:  # escape beats end the pauses, and are not premature
        waves[
            (rhythm.classes == N) & ~rhythm.fibrillating & (rr_s > np.quantile(rr_s, rng.uniform(0.6, 0.95)))
        ] = focus()
    # A late ventricular beat does not stop the sinus P wave, but cuts its PR interval short.
    late = (rhythm.classes == V) & ~rhythm.fibrillating & (rr_s > 0.85 * np.median(rr_s))
    waves[late] = p_wave(donor, delay_s + rng.uniform(0.04, 0.12)) * height
    jitter = rng.uniform(0.1, 0.8) * rng.normal(size=(len(rr_s), 1))
    return waves * (1 + 0.12 * rng.normal(size=(len(rr_s), 1))) + jitter * np.gradient(waves, axis=1)


def qrst(donor: Floats, width: float, qt: float) -> Wave:
    """A donor's beat without its P wave, with its QRS and its QT interval stretched."""
    source_s = np.interp(GRID_S, [-1, 0, 0.06 * width, 0.06 * width + qt], [-1 / width, 0, 0.06, 1.06])
    level = donor[QRS.start : QRS.start + 3].mean()
    wave = np.interp(source_s, TIMES_S[_IN_ORDER], donor[_IN_ORDER] - level)
    return wave * np.interp(source_s, [-0.1, -0.07, 0.36, 0.48], [0, 1, 1, 0])


def p_wave(donor: Floats, delay_s: float) -> Wave:
    wave = np.interp(GRID_S - delay_s, P_TIMES_S, donor[P])
    edges_s = [-0.27, -0.075]
    wave -= np.interp(GRID_S - delay_s, edges_s, np.interp(edges_s, P_TIMES_S, donor[P]))
    return wave * np.interp(GRID_S - delay_s, [-0.27, -0.24, -0.09, -0.075], [0, 1, 1, 0])


def _f_waves(rng: Generator, length: int) -> Wave:
    """Fibrillatory waves, from coarse to too fine to see, wandering in rate and height."""
    knots = np.arange(0, length + FS, FS // 4)

    def wandering(depth: float) -> Wave:
        return np.interp(np.arange(length), knots, 1 + depth * rng.normal(size=len(knots)))

    phase = np.cumsum(wandering(rng.uniform(0.04, 0.25))) * 2 * np.pi * rng.uniform(4, 8.5) / FS
    phase = phase.astype(np.float32)
    return log_uniform(rng, 0.004, 0.16) * wandering(0.4) * (np.sin(phase) + 0.3 * np.sin(2 * phase))


def pick(beats: list[Floats], rng: Generator) -> Floats:
    return beats[rng.integers(len(beats))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return low * (high / low) ** rng.random()

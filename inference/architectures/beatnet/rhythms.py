"""Synthetic sequences of beats, for the rhythms that are too rare in labelled recordings."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

N, A, V = range(3)
#: A shorter sequence has too few intervals to be drawn.
FEWEST_BEATS = 4


@dataclass(frozen=True)
class SyntheticRhythm:
    """The time and the class of each beat in a synthetic rhythm."""

    times_s: NDArray[np.float64]
    classes: NDArray[np.int64]
    fibrillating: NDArray[np.bool_]
    flutter_cycle_s: float | None = None
    plain_p: bool = False  # only the P waves distinguish the rhythm from AF, so they must be visible


def random_rhythm(rng: Generator, beats: int) -> SyntheticRhythm:
    """Generate one synthetic patient's rhythm. It is never AF, whose intervals come from real recordings."""
    kind = rng.random()
    if kind < 0.12:
        return flutter(rng, beats)
    if kind < 0.24:
        return sick_sinus(rng, beats)
    return sinus_with_ectopy(rng, beats)


def sinus_with_ectopy(rng: Generator, beats: int) -> SyntheticRhythm:
    """Sinus rhythm with any of: premature beats, alone, in patterns or in runs, and dropped beats."""
    sinus_s = _sinus_intervals_s(rng, beats)
    usual_s = float(np.median(sinus_s))
    chance = {A: _event_chances(rng, beats, 0.7), V: _event_chances(rng, beats, 0.45)}
    if rng.random() < 0.12:  # so many A and V beats that the rhythm looks like AF
        chance = {A: np.full(beats, rng.uniform(0.15, 0.5)), V: np.full(beats, rng.uniform(0.05, 0.35))}
    drop_chance = _event_chances(rng, beats, 0.15) * rng.choice([0.3, 1])
    coupling = {A: rng.uniform(0.52, 0.88), V: rng.uniform(0.5, 0.92)}
    scatter = {A: rng.uniform(0.01, 0.13), V: rng.uniform(0.01, 0.08)}
    mean_run = {A: rng.choice([1, 1, 1.2, 1.5, 3, 8, 30]), V: rng.choice([1, 1, 1, 1.1, 1.3, 2, 8])}
    run_s = {A: np.clip(usual_s * rng.uniform(0.42, 0.75), 0.3, 0.8), V: usual_s * rng.uniform(0.45, 0.95)}
    reset, run_scatter = rng.uniform(1.0, 1.3), rng.uniform(0.01, 0.07)
    # A blocked sinus beat doubles the interval; a blocked premature one does less.
    drop = 2.0 if rng.random() < 0.6 else rng.uniform(1.4, 1.9)
    interpolated = usual_s > 0.85 and rng.random() < 0.3

    rr_s: list[float] = []
    classes: list[int] = []
    while (at := len(rr_s)) < beats:
        cycle_s, draw = sinus_s[at], rng.random()
        kind = A if draw < chance[A][at] else V if 1 - draw < chance[V][at] else N
        if kind == N:
            rr_s.append(cycle_s * (drop if rng.random() < drop_chance[at] else 1))
            classes.append(N)
            continue
        share = min(coupling[kind] + scatter[kind] * rng.normal(), 0.9 if kind == A else 0.98)
        early_s = max(share * min(cycle_s, usual_s), 0.29)
        more = rng.geometric(1 / mean_run[kind]) - 1
        run = np.maximum(run_s[kind] * (1 + run_scatter * rng.normal(size=more)), 0.27)
        if kind == A:  # an A beat resets the sinus node, and a run also suppresses it
            pause_s = cycle_s * (reset + 0.04 * rng.normal() + (more > 1) * rng.uniform(0, 0.3))
        elif more:
            pause_s = cycle_s * rng.uniform(1, 1.6)
        elif interpolated and share < 0.62:
            pause_s = 1.07 * cycle_s - early_s
        else:  # the sinus node keeps time, and one of its beats is lost
            pause_s = 2 * cycle_s - early_s
        rr_s += [early_s, *run, pause_s]
        classes += [kind] * (more + 1) + [N]
    return _from_intervals(np.array(rr_s[:beats]), np.array(classes[:beats]))


def sick_sinus(rng: Generator, beats: int) -> SyntheticRhythm:
    """A slow, unsteady sinus node, with atrial runs that make most of the beats."""
    pause_s, run_s = rng.uniform(1.1, 2.3), rng.uniform(0.45, 0.85)
    run_s = min(run_s, 0.6 * pause_s)
    ends_run = rng.random(beats) < 1 / rng.uniform(1.7, 7)
    pauses_s = np.maximum(pause_s * np.exp(rng.uniform(0.03, 0.25) * rng.normal(size=beats)), 1.5 * run_s)
    runs_s = run_s * np.exp(rng.uniform(0.01, 0.07) * rng.normal(size=beats))
    runs_s[np.roll(ends_run, 1)] *= rng.uniform(0.9, 1.15)
    return _from_intervals(np.where(ends_run, pauses_s, runs_s), np.where(ends_run, N, A))


def flutter(rng: Generator, beats: int) -> SyntheticRhythm:
    """Atrial flutter, with a block that changes now and then. Its conducted beats count as N."""
    cycle_s = rng.uniform(0.18, 0.28)
    changes = np.cumsum(rng.random(beats) < rng.uniform(-0.3, 1))
    block = rng.choice([2, 3, 4, 5, 6], size=beats + 1, p=rng.dirichlet([2, 1, 1, 0.2, 0.2]))[changes]
    # The AV node conducts more slowly after a short cycle.
    delays_s = rng.uniform(0, 0.15) / (block - 1) + rng.uniform(0.003, 0.03) * rng.normal(size=beats)
    times_s = np.cumsum(block * cycle_s) + delays_s
    return SyntheticRhythm(times_s, np.full(beats, N), np.zeros(beats, dtype=bool), cycle_s)


def with_ventricular_beats(af: SyntheticRhythm, rng: Generator) -> SyntheticRhythm:
    """AF in which some short cycles end in a V beat instead, alone or in salvos."""
    rr_s = np.diff(af.times_s, prepend=2 * af.times_s[0] - af.times_s[1])
    ectopic = rng.random(len(rr_s)) < rng.uniform(0.03, 0.3)
    for _ in range(rng.integers(4)):
        ectopic |= np.roll(ectopic, 1) & (rng.random(len(rr_s)) < 0.3)
    coupling_s = rng.uniform(0.33, 0.6) * np.exp(rng.uniform(0.02, 0.2) * rng.normal(size=len(rr_s)))
    # A V beat enters the AV node from below, and holds up the next conducted one.
    rr_s = np.where(ectopic, np.maximum(coupling_s, 0.27), rr_s + np.roll(ectopic, 1) * rng.uniform(0, 0.3))
    return SyntheticRhythm(np.cumsum(rr_s), np.where(ectopic, V, af.classes), af.fibrillating)


def _sinus_intervals_s(rng: Generator, beats: int) -> NDArray[np.float64]:
    usual_s = np.clip(0.82 * np.exp(0.27 * rng.normal()), 0.42, 1.6)
    depth = min(0.022 * np.exp(0.9 * rng.normal()), 0.16) * usual_s
    breathing = np.sin(np.cumsum(2 * np.pi / rng.uniform(3, 9) * (1 + 0.3 * rng.normal(size=beats))))
    drift = np.convolve(rng.normal(size=beats + 24), np.hanning(25) / 3, mode="valid")
    change = depth * (breathing + 0.4 * rng.normal(size=beats)) + rng.uniform(0.005, 0.07) * drift
    return usual_s * np.exp(change)


def _event_chances(rng: Generator, beats: int, prevalence: float) -> NDArray[np.float64]:
    """Return each beat's probability of an event: zero, steady, or in spells of bigeminy or trigeminy."""
    if rng.random() > prevalence:
        return np.zeros(beats)
    chances = np.full(beats, np.exp(rng.uniform(np.log(0.005), np.log(0.4))))
    if rng.random() < 0.3:
        in_spell = (np.cumsum(rng.random(beats) < 0.025) + rng.integers(2)) % 2 == 1
        chances[in_spell] = 0.93 * (np.arange(beats) % rng.choice([1, 1, 3]) == 0)[in_spell]
    return chances


def _from_intervals(rr_s: NDArray[np.float64], classes: NDArray[np.int64]) -> SyntheticRhythm:
    return SyntheticRhythm(np.cumsum(rr_s), classes, np.zeros(len(classes), dtype=bool))

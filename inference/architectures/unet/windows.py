"""Training windows, cut from strips and augmented with time warping, new wave shapes and noise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from inference.architectures.interface import Batch
from inference.architectures.unet import lead_off
from inference.architectures.unet.inputs import BLOCK, RATE, compressed
from inference.architectures.unet.model import BELL_WIDTHS, QT_MAPS, SEGMENTS, WAVE_MAPS, Map
from inference.architectures.unet.noise import Noise
from inference.architectures.unet.strips import MAX_HOURS_IN_MEMORY, Positions, Strip, shares, strip_samples
from inference.examples.example import Example
from inference.signal.chunks import Floats

WINDOW = 8 * RATE
TIME = np.arange(WINDOW, dtype=np.float32)
WIDTHS = np.array([BELL_WIDTHS.get(kind, np.nan) for kind in Map])

# The share of windows that are centred on a beat with waves, when there are both kinds.
WAVE_SHARE = 0.55
# The share that are from model-labelled strips, when there are some.
MODEL_LABELLED_SHARE = 0.4
BATCHES_PER_SAMPLE = 100

# Noise levels, as root mean square over QRS height. Between the two, readability is not trained.
READABLE_NOISE = 0.25
UNREADABLE_NOISE = 0.8


@dataclass
class Window:
    samples: Floats
    marks: Positions
    known: NDArray[np.bool_]
    unreadable: NDArray[np.bool_]


def batches(
    examples: Sequence[Example],
    size: int,
    rng: np.random.Generator,
    augment: bool,
    max_hours: float = MAX_HOURS_IN_MEMORY,
    maps: int = QT_MAPS,
) -> Iterator[Batch]:
    """Yield batches whose targets are the first `maps` maps."""
    noise = Noise(examples, rng)
    for strips in strip_samples(examples, rng, max_hours):
        yield from islice(_batches_of(strips, noise, size, rng, augment, maps), BATCHES_PER_SAMPLE)


def _batches_of(
    strips: list[Strip], noise: Noise, size: int, rng: np.random.Generator, augment: bool, maps: int
) -> Iterator[Batch]:
    waves = np.array([np.count_nonzero(strip.wave_weights) for strip in strips])
    beats = np.array([np.count_nonzero(strip.beat_weights) for strip in strips])
    by_model = np.array([strip.model_labelled for strip in strips])
    odds = np.array([
        (1 - MODEL_LABELLED_SHARE) * WAVE_SHARE * shares(strips, waves * ~by_model)
        + MODEL_LABELLED_SHARE * shares(strips, waves * by_model),
        (1 - MODEL_LABELLED_SHARE) * (1 - WAVE_SHARE) * shares(strips, beats * ~by_model),
    ])  # fmt: skip
    totals = np.cumsum(odds)

    def draw() -> tuple[Strip, int]:
        kind, index = divmod(_weighted_choice(totals, rng), len(strips))
        strip = strips[index]
        return strip, _weighted_choice(np.cumsum(strip.beat_weights if kind else strip.wave_weights), rng)

    while True:
        windows = [cut(*draw(), rng, augment) for _ in range(size)]
        for window in windows if augment else ():
            _reshape_waves(window, rng)
            if rng.random() < 0.1:
                _add_early_beat(window, *draw(), rng)
            elif rng.random() < 0.04:
                _make_fast_run(window, *draw(), rng)
            _add_noise(window, noise, rng)
            if rng.random() < 0.15:
                _cut_short(window, rng)
        yield (
            {"signal": compressed(np.stack([window.samples for window in windows]))},
            {
                "maps": np.stack([maps_of(window)[:, :maps] for window in windows]),
                "known": np.stack([window.known[:, :maps] for window in windows]).astype(np.float32),
            },
        )


def cut(strip: Strip, beat: int, rng: np.random.Generator, augment: bool) -> Window:
    """A window around a beat. Augmenting warps its time and mixes in another lead."""
    near = slice(max(beat - 40, 0), beat + 40)
    knots = strip.knots[near].ravel()
    source = np.concatenate([[knots[0] - 4 * WINDOW], knots, [knots[-1] + 4 * WINDOW]])
    lengths = np.diff(source) + 1e-6
    if augment:
        lengths *= _warp_factors(len(knots) // 4, rng)
    warped = np.append(0, np.cumsum(lengths))
    warped += rng.uniform(0.25, 0.75) * WINDOW - np.interp(strip.marks[beat, Map.R], source, warped)
    positions = np.interp(TIME, warped, source)

    samples = _values_at(strip.samples, positions)
    if augment and strip.other_leads and rng.random() < 0.5:
        other = strip.other_leads[rng.integers(len(strip.other_leads))]
        mixed = samples + np.float32(rng.uniform(-0.7, 0.7)) * _values_at(other.samples, positions)
        # Leads that nearly cancel leave only their noise.
        if _height(mixed) > 0.5:
            samples = (mixed / _height(mixed)).astype(np.float32)
    inside = (positions >= 0) & (positions <= len(strip.samples) - 1)
    known = strip.known[np.clip(positions, 0, len(strip.samples) - 1).astype(int)] & inside[:, None]
    marks = np.interp(strip.marks[near], source, warped)
    marks = marks[(marks[:, Map.R] > -RATE) & (marks[:, Map.R] < WINDOW + RATE)]
    return Window(samples * inside, marks, known, np.zeros(WINDOW, dtype=bool))


def maps_of(window: Window) -> Floats:
    """Return the target maps of a window."""
    maps = np.zeros((len(Map), WINDOW), dtype=np.float32)
    rows, kinds = np.nonzero((window.marks > -8) & (window.marks < WINDOW + 8))
    marks = window.marks[rows, kinds, None]
    near = np.clip(np.round(marks).astype(int) + np.arange(-8, 9), 0, WINDOW - 1)
    maps[kinds[:, None], near] = np.exp(-0.5 * ((near - marks) / WIDTHS[kinds, None]) ** 2)
    for kind, ends in SEGMENTS.items():
        pairs = window.marks[:, ends]
        pairs = pairs[pairs[:, 1] - pairs[:, 0] > 1]
        if len(pairs):
            corners = np.maximum.accumulate((pairs[:, :, None] + (-0.5, 0.5)).ravel())
            maps[kind] = np.interp(TIME, corners, np.tile((0, 1, 1, 0), len(pairs)))
    maps[Map.UNREADABLE] = window.unreadable
    return maps.T


def _weighted_choice(totals: Positions, rng: np.random.Generator) -> int:
    return int(np.searchsorted(totals, rng.random() * totals[-1], side="right"))


def _warp_factors(beats: int, rng: np.random.Generator) -> Positions:
    """Return time-warp factors: one before the first knot, then each beat's four parts.

    The factors differ, so that the network reads a T-end from the wave and not from the heart rate alone.
    """
    spread = 2.0 if rng.random() < 0.2 else 1.0
    overall = spread * rng.normal(0, 0.11)
    parts = overall + spread * rng.normal(0, (0.1, 0.08, 0.1, 0.3))
    each = parts + rng.normal(0, (0.01, 0.01, 0.015, 0.4 if rng.random() < 0.2 else 0.04), (beats, 4))
    return np.exp(np.append(overall, each))


def _values_at(samples: Floats, positions: Positions) -> Floats:
    """Catmull-Rom interpolation: straight lines would blunt a QRS."""
    whole = np.floor(positions).astype(int)
    t = (positions - whole).astype(np.float32)
    a, b, c, d = samples.take(whole + np.arange(-1, 3)[:, None], mode="clip")
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def _height(samples: Floats) -> np.float32:
    return np.float32(max(np.sort(np.ptp(samples.reshape(-1, BLOCK), axis=1))[WINDOW // BLOCK // 2], 1e-3))


def _bumps(centres: Positions, width: float) -> Floats:
    distances = (TIME - centres[np.isfinite(centres), None].astype(np.float32)) / np.float32(width)
    return np.exp(-0.5 * np.minimum(distances**2, 40)).sum(axis=0)


def _reshape_waves(window: Window, rng: np.random.Generator) -> None:
    """Vary the height of the QRS against the other waves, add U waves, and let the height drift."""
    if rng.random() < 0.5:
        qrs = np.minimum(1.5 * _bumps(window.marks[:, Map.R], 0.05 * RATE), 1)
        window.samples *= qrs + (1 - qrs) * np.float32(np.exp(rng.normal(0, 0.45)))
    if rng.random() < 0.2:
        width = rng.uniform(0.025, 0.05) * RATE
        centres = window.marks[:, Map.T_END] + width * rng.uniform(2, 3.2)
        window.samples += np.float32(rng.normal(0, 0.035)) * _bumps(centres, width)
    if rng.random() < 0.3:
        levels = rng.normal(0, 0.4, rng.integers(2, 9))
        window.samples *= np.exp(np.interp(TIME, np.linspace(0, WINDOW, len(levels)), levels))


def _add_early_beat(window: Window, donor: Strip, beat: int, rng: np.random.Generator) -> None:
    """Add another subject's beat on top of a T wave. Such R-on-T beats are rare, and easily missed."""
    r = window.marks[:, Map.R]
    coupling, widening = rng.uniform(0.24, 0.5) * RATE, rng.uniform(0.9, 1.7)
    roomy = np.flatnonzero((np.diff(r) > coupling + 0.28 * RATE) & (r[:-1] > 0) & (r[1:] < WINDOW))
    donor_r = donor.marks[beat : beat + 2, Map.R]
    if not len(roomy) or len(donor_r) < 2 or donor_r[1] - donor_r[0] < 0.5 * RATE:
        return
    row = rng.choice(roomy)
    offsets = (TIME - r[row] - coupling) / widening
    taper = np.interp(offsets / RATE, (-0.11, -0.07, 0.25, 0.4), (0, 1, 1, 0))
    shape = _values_at(donor.samples, donor_r[0] + offsets)
    shape = (shape - shape[np.argmax(taper > 0.5)]) * taper
    height = np.ptp(shape[np.abs(offsets) < 0.07 * RATE])
    if height < 0.4:
        return
    window.samples += shape / height * rng.choice((-1, 1)) * np.exp(rng.uniform(np.log(0.3), np.log(1.3)))
    window.marks = np.insert(window.marks, row + 1, _only_r(r[row : row + 1] + coupling), axis=0)
    window.known[int(r[row]) : int(r[row + 1] + 0.5 * RATE), WAVE_MAPS] = False


def _make_fast_run(window: Window, donor: Strip, beat: int, rng: np.random.Generator) -> None:
    """Replace the window with one beat that repeats 130 to 250 times a minute, as in a tachycardia."""
    donor_r = donor.marks[beat : beat + 2, Map.R]
    if len(donor_r) < 2 or donor_r[1] - donor_r[0] < 0.5 * RATE:
        return
    cycle = rng.uniform(0.24, 0.46) * RATE
    r = np.cumsum(cycle * rng.normal(1, 0.02, int(WINDOW / cycle) + 5)) - rng.uniform(2, 3) * cycle
    # The QRS keeps its width or widens, while the T wave shortens with the cycle.
    widening = rng.uniform(1, 1.5)
    source = np.array([-0.12, -0.07, 0.07, 0.36, 0.44]) * RATE
    warped = np.append(source[:3] * widening, cycle * rng.uniform(0.75, 1.05) + np.array([0, 0.06 * RATE]))
    offsets = np.arange(int(warped[0]), int(warped[-1]) + 1)
    shape = _values_at(donor.samples, donor_r[0] + np.interp(offsets, warped, source))
    shape = (shape - shape[2]) * np.interp(offsets, warped, (0, 1, 1, 1, 0))
    if np.ptp(shape[offsets < warped[2]]) < max(0.4, 0.8 * np.ptp(shape)):
        return
    run = np.interp(TIME - r[:, None], offsets, shape, left=0, right=0).sum(axis=0)
    window.samples = ((run - run.mean()) / np.ptp(run)).astype(np.float32)
    window.marks = _only_r(r)
    window.known[:] = True
    window.known[:, WAVE_MAPS] = False


def _only_r(r: Positions) -> Positions:
    marks = np.full((len(r), len(Map)), np.nan)
    marks[:, Map.R] = r
    return marks


def _cut_short(window: Window, rng: np.random.Generator) -> None:
    """Start or end the recording inside the window, so that a T wave whose QRS is cut off is not a beat."""
    edge = int(rng.integers(RATE // 2, 2 * RATE))
    outside = edge > TIME if rng.random() < 0.6 else WINDOW - edge < TIME
    window.samples[outside] = 0
    window.known[outside] = False


def _add_noise(window: Window, noise: Noise, rng: np.random.Generator) -> None:
    """Add noise, from none to so much that the window is unreadable, then vary gain and polarity."""
    kind = rng.random()
    if kind < 0.06:
        _make_unreadable(window, noise, rng)
    elif kind < 0.09:
        _pause(window, noise, rng)
    elif kind < 0.115:
        _take_lead_off(window, noise, rng)
        return
    elif kind < 0.13:
        _keep_only_p_waves(window, noise, rng)
    elif kind < 0.16:
        window.samples += np.float32(np.exp(rng.uniform(-2, 0.7))) * lead_off.hum(WINDOW, rng)
    elif kind < 0.67:
        level = np.exp(rng.uniform(np.log(0.008), np.log(0.4)))
        burst = _burst(rng) if rng.random() < 0.4 else np.ones(WINDOW, dtype=np.float32)
        window.samples += np.float32(level) * burst * noise.draw(WINDOW)
        if level > READABLE_NOISE:
            window.known[burst > 0, Map.UNREADABLE] = False
    if rng.random() < 0.15:
        window.samples += noise.spikes(WINDOW)
    if window.unreadable.mean() > 0.7 or (kind >= 0.09 and rng.random() < 0.7):
        window.samples /= _height(window.samples)
    if rng.random() < 0.04:
        window.samples = np.clip(window.samples, -rng.uniform(0.3, 0.8), rng.uniform(0.3, 0.8))
    window.samples *= np.float32(np.exp(rng.normal(0, 0.2)) * (-1 if rng.random() < 0.5 else 1))


def _burst(rng: np.random.Generator, shortest_s: float = 0.5) -> Floats:
    """Return an envelope that is 1 over a random range."""
    half, centre = rng.uniform(shortest_s, 6) * RATE / 2, rng.uniform(0, WINDOW)
    return np.clip((half - np.abs(TIME - centre)) / 8, 0, 1).astype(np.float32)


def _make_unreadable(window: Window, noise: Noise, rng: np.random.Generator) -> None:
    """Bury the ECG under noise, or replace it with noise, as when a lead comes off."""
    burst = _burst(rng, shortest_s=2) if rng.random() < 0.5 else np.ones(WINDOW, dtype=np.float32)
    lost = rng.random() < 0.6
    level = np.exp(rng.uniform(np.log(0.12 if lost else UNREADABLE_NOISE), np.log(3)))
    added = noise.draw(WINDOW)
    if not lost:
        # Slow wander or high-frequency noise alone, however large, leaves the QRS visible.
        added /= max(float(np.diff(np.convolve(added, np.hanning(7) / 3, mode="same")).std()) * 4, 0.2)
    if rng.random() < 0.2:
        added = np.clip(added, -rng.uniform(0.3, 1.5), rng.uniform(0.3, 1.5))
    window.samples = window.samples * (1 - lost * burst) + np.float32(level) * burst * added
    window.unreadable = burst > 0.5
    window.known[:, WAVE_MAPS] &= ~window.unreadable[:, None]
    window.known[window.unreadable, Map.UNREADABLE] = True
    if lost:
        window.known[window.unreadable, Map.R] = True
        window.marks = window.marks[np.interp(window.marks[:, Map.R], TIME, burst) <= 0.5]


def _take_lead_off(window: Window, noise: Noise, rng: np.random.Generator) -> None:
    """Replace the ECG with electrode pops and mains hum, which analysis scales up to the height of beats."""
    samples = lead_off.pops(WINDOW, rng) * (rng.random() < 0.85)
    samples += np.float32(np.exp(rng.uniform(-5.5, -2.5))) * noise.draw(WINDOW)
    if rng.random() < 0.6:
        samples += np.float32(np.exp(rng.uniform(-1, 1.5))) * lead_off.hum(WINDOW, rng)
    window.samples = samples / _height(samples) * np.float32(rng.choice((-1, 1)) * np.exp(rng.normal(0, 0.3)))
    window.marks, window.unreadable[:], window.known[:] = window.marks[:0], True, True


def _keep_only_p_waves(window: Window, noise: Noise, rng: np.random.Generator) -> None:
    """Stop the ventricles. The P waves are then the highest waves, and must not become beats."""
    bounds = window.marks[:, [Map.P_ONSET, Map.P_END]]
    bounds = bounds[(bounds[:, 0] > 0) & (bounds[:, 1] < WINDOW - 2)].astype(int)
    samples = np.float32(rng.uniform(0.002, 0.015)) * noise.draw(WINDOW)
    if len(bounds) < 4:
        return
    for first, last in bounds:
        wave = window.samples[first : last + 2]
        samples[first : last + 2] += wave - np.linspace(wave[0], wave[-1], len(wave))
    window.samples = samples / _height(samples) ** np.float32(rng.uniform(0.3, 1))
    window.marks, window.known[:] = window.marks[:0], False
    window.known[:, Map.R] = True


def _pause(window: Window, noise: Noise, rng: np.random.Generator) -> None:
    """Remove some beats. A quiet pause is a finding, and must not be called unreadable."""
    r = window.marks[:, Map.R]
    if len(r) < 3:
        return
    first = rng.integers(len(r) - 2)
    last = rng.integers(first + 2, len(r))
    start, stop = r[first] + 0.65 * (r[first + 1] - r[first]), r[last] - 0.3 * (r[last] - r[last - 1])
    quiet = np.clip(np.minimum(TIME - start, stop - TIME) / 8, 0, 1).astype(np.float32)
    window.samples = window.samples * (1 - quiet) + np.float32(rng.uniform(0.002, 0.03)) * noise.draw(WINDOW)
    window.marks = np.delete(window.marks, np.s_[first + 1 : last], axis=0)

"""Decoding beats and unreadable signal from the network's maps, in which each mark is a Gaussian bell."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.unet.inputs import RATE, running_mean
from inference.architectures.unet.model import BELL_WIDTHS, Map
from inference.ranges import Ranges
from inference.signal.chunks import Floats

Positions = NDArray[np.float64]

# A bell is summed within this many samples of its peak, because on a wide QRS it is low and broad.
REACH = 8
#: Of two candidates this close, only the stronger is a beat.
SHORTEST_RR_S = 0.19
MIN_STRENGTH = 0.38
SECOND_LEAD_WEIGHT = 0.6
#: An R this near either end belongs to a QRS that is cut in two.
EDGE_S = 0.04

#: Readability is judged in steps of this many samples.
STEP = RATE // 4
DIP_STEPS = 13
NOISE_SURE, NOISE_LIKELY, NOISE_POSSIBLE = 0.9, 0.5, 0.15
SHORTEST_UNREADABLE_S, LONG_NOISE_S = 2.0, 4.0
#: A bell this high is a beat, whatever noise lies around it.
CLEAR_BEAT = 0.75
#: A network that has learned fast VT sees beats in smooth noise sooner, so its noise is harder to interrupt.
FAST_VT_NOISE_POSSIBLE, FAST_VT_CLEAR_BEAT = 0.06, 0.85


def probability(logits: NDArray[np.floating]) -> Floats:
    values = np.maximum(logits, -30)
    np.exp(np.negative(values, out=values), out=values)
    values += 1
    return np.divide(1, values, out=values)


def around(values: Floats, centres: NDArray[np.int64], first: int, stop: int, outside: float = -30) -> Floats:
    """A row for each centre, of the values from `first` to `stop` samples after it."""
    starts, width = centres + first, stop - first
    whole = (starts >= 0) & (starts <= len(values) - width)
    if whole.any():
        rows = sliding_window_view(values, width)[starts * whole]
    else:
        rows = np.empty((len(centres), width), values.dtype)
    index = starts[~whole, None] + np.arange(width)
    rows[~whole] = np.where((index >= 0) & (index < len(values)), values.take(index, mode="clip"), outside)
    return rows


def strengths(r_map: Floats, centres: NDArray[np.int64]) -> Floats:
    """Return the share of a full bell's area at each centre, which is about the probability of a beat."""
    area = probability(around(r_map, centres, -REACH, REACH + 1)).sum(axis=1)
    return area / np.float32(BELL_WIDTHS[Map.R] * np.sqrt(2 * np.pi))


def joint_r_map(own: Floats, second: Floats) -> Floats:
    """Merge two leads' R maps. At each moment, the lead with the sharper bells has more weight."""
    probabilities = probability(own), probability(second)
    weights = _sharpness(probabilities[0]) ** 6, SECOND_LEAD_WEIGHT * _sharpness(probabilities[1]) ** 6
    share = np.repeat(weights[1] / (weights[0] + weights[1] + 1e-6), STEP)[: len(own)]
    joint = np.clip(probabilities[0] + share * (probabilities[1] - probabilities[0]), 1e-6, 1 - 1e-6)
    return np.log(joint / (1 - joint))


def r_positions(r_map: Floats, own_map: Floats) -> Positions:
    """Return the beats of `r_map` in fractional samples, placed by `own_map` wherever that shows them."""
    inner = r_map[1:-1]
    peaks = 1 + np.flatnonzero((inner > -2.5) & (inner > r_map[:-2]) & (inner >= r_map[2:]))
    peaks = peaks[(peaks >= EDGE_S * RATE) & (peaks < len(r_map) - EDGE_S * RATE)]
    strength = strengths(r_map, peaks)
    peaks, strength = peaks[strength >= MIN_STRENGTH], strength[strength >= MIN_STRENGTH]
    peaks = _suppress_non_maxima(peaks, strength + probability(r_map[peaks]))
    shown = strengths(own_map, peaks) >= MIN_STRENGTH
    peaks = peaks + shown * (around(own_map, peaks, -REACH, REACH + 1).argmax(axis=1) - REACH)
    weights = (
        probability(np.where(shown[:, None], around(own_map, peaks, -3, 4), around(r_map, peaks, -3, 4))) ** 2
    )
    return peaks + weights @ np.arange(-3, 4) / weights.sum(axis=1)


def noisy_stretches(unreadable_map: Floats, r_map: Floats, knows_fast_vt: bool) -> Ranges:
    """Return the ranges with no clear beat, in which noise is briefly near certain or is likely for long."""
    least, clear = (
        (FAST_VT_NOISE_POSSIBLE, FAST_VT_CLEAR_BEAT) if knows_fast_vt else (NOISE_POSSIBLE, CLEAR_BEAT)
    )
    starts = np.arange(0, len(r_map), STEP)
    edges = np.append(starts, len(r_map))
    chance = probability(np.add.reduceat(unreadable_map, starts) / np.diff(edges).astype(np.float32))
    clear_beat = probability(np.maximum.reduceat(r_map, starts)) > clear
    stretches = []
    # Noise sometimes looks like a QRS, so a dip in its probability does not end a range.
    for first, stop in ranges.runs((running_mean(chance, DIP_STEPS) > least) & ~clear_beat):
        inside = chance[first:stop]
        likely = np.diff(edges[first : stop + 1])[inside > NOISE_LIKELY].sum()
        needed_s = SHORTEST_UNREADABLE_S if inside.max() > NOISE_SURE else LONG_NOISE_S
        if likely >= min(needed_s * RATE, len(r_map)):
            possible = first + np.flatnonzero(inside > NOISE_POSSIBLE)
            stretches.append((int(edges[possible[0]]), int(edges[possible[-1] + 1])))
    return tuple(stretches)


def _sharpness(probabilities: Floats) -> Floats:
    """Return the height of the bells within a second of each step. Uncertain bells are low and many."""
    starts = np.arange(0, len(probabilities), STEP)
    squares, plain = (
        running_mean(np.add.reduceat(v, starts) / STEP, 9) for v in (probabilities**2, probabilities)
    )
    return squares / (plain + 0.005)


def _suppress_non_maxima(peaks: NDArray[np.int64], rank: Floats) -> NDArray[np.int64]:
    """Apply non-maximum suppression: drop each peak that is too near a stronger one that is kept."""
    shortest = SHORTEST_RR_S * RATE
    close = np.diff(peaks) < shortest
    crowded = np.flatnonzero(np.append(close, False) | np.append(False, close)) if len(peaks) else peaks
    kept = np.ones(len(peaks), dtype=bool)
    for index in crowded[np.argsort(-rank[crowded], kind="stable")]:
        if kept[index]:
            first, stop = np.searchsorted(
                peaks, (peaks[index] - int(shortest), peaks[index] + int(shortest) + 1)
            )
            kept[first:stop] = False
            kept[index] = True
    return peaks[kept]

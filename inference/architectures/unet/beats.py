"""Reading beats and unreadable stretches off the network's maps."""

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.unet.inputs import RATE, running_mean
from inference.architectures.unet.model import BELL_WIDTHS, Map
from inference.ranges import Ranges
from inference.signal.chunks import Floats

Positions = NDArray[np.float64]

#: A bell counts within this many samples of its top: on a wide QRS it is low and broad.
REACH = 8
#: Of two candidates this close, only the stronger is a beat.
SHORTEST_RR_S = 0.19
MIN_STRENGTH = 0.38
SECOND_LEAD_SAY = 0.6
#: An R this near either end belongs to a QRS that is cut in two.
EDGE_S = 0.04

#: Readability is judged in steps of this many samples.
STEP = RATE // 4
DIP_STEPS = 13
NOISE_SURE, NOISE_LIKELY, NOISE_POSSIBLE = 0.9, 0.5, 0.15
SHORTEST_UNREADABLE_S, LONG_NOISE_S = 2.0, 4.0
#: A bell this high is a beat, whatever noise lies around it.
CLEAR_BEAT = 0.75


def probability(logits: NDArray[np.floating]) -> Floats:
    return 1 / (1 + np.exp(-np.maximum(logits, -30)))


def around(values: Floats, centres: NDArray[np.int64], first: int, stop: int) -> Floats:
    """A row for each centre, of the logits from `first` to `stop` samples after it."""
    index = centres[:, None] + np.arange(first, stop)
    return np.where((index >= 0) & (index < len(values)), values.take(index, mode="clip"), np.float32(-30))


def strengths(r_map: Floats, centres: NDArray[np.int64]) -> Floats:
    """How much of a whole bell lies at each centre, which is about the chance of a beat there."""
    area = probability(around(r_map, centres, -REACH, REACH + 1)).sum(axis=1)
    return area / np.float32(BELL_WIDTHS[Map.R] * np.sqrt(2 * np.pi))


def joint_r_map(own: Floats, second: Floats) -> Floats:
    """Two leads' R maps as one. At each moment, the lead whose bells are the crisper has more say."""
    chances = probability(own), probability(second)
    says = _crispness(chances[0]) ** 6, SECOND_LEAD_SAY * _crispness(chances[1]) ** 6
    share = np.repeat(says[1] / (says[0] + says[1] + 1e-6), STEP)[: len(own)]
    joint = np.clip(chances[0] + share * (chances[1] - chances[0]), 1e-6, 1 - 1e-6)
    return np.log(joint / (1 - joint))


def r_positions(r_map: Floats, own_map: Floats) -> Positions:
    """The beats of `r_map`, in fractional samples. Those that `own_map` shows lie where it puts them."""
    inner = r_map[1:-1]
    tops = 1 + np.flatnonzero((inner > -2.5) & (inner > r_map[:-2]) & (inner >= r_map[2:]))
    tops = tops[(tops >= EDGE_S * RATE) & (tops < len(r_map) - EDGE_S * RATE)]
    strength = strengths(r_map, tops)
    tops, strength = tops[strength >= MIN_STRENGTH], strength[strength >= MIN_STRENGTH]
    tops = _strongest(tops, strength + probability(r_map[tops]))
    shown = strengths(own_map, tops) >= MIN_STRENGTH
    tops = tops + shown * (around(own_map, tops, -REACH, REACH + 1).argmax(axis=1) - REACH)
    weights = (
        probability(np.where(shown[:, None], around(own_map, tops, -3, 4), around(r_map, tops, -3, 4))) ** 2
    )
    return tops + weights @ np.arange(-3, 4) / weights.sum(axis=1)


def noisy_stretches(unreadable_map: Floats, r_map: Floats) -> Ranges:
    """Stretches with no clear beat, in which noise is all but sure for a moment or likely for long."""
    starts = np.arange(0, len(r_map), STEP)
    edges = np.append(starts, len(r_map))
    chance = probability(np.add.reduceat(unreadable_map, starts) / np.diff(edges).astype(np.float32))
    clear_beat = probability(np.maximum.reduceat(r_map, starts)) > CLEAR_BEAT
    stretches = []
    # Noise looks like a QRS now and then, so a dip in its chance does not end a stretch.
    for first, stop in ranges.runs((running_mean(chance, DIP_STEPS) > NOISE_POSSIBLE) & ~clear_beat):
        inside = chance[first:stop]
        likely = np.diff(edges[first : stop + 1])[inside > NOISE_LIKELY].sum()
        needed_s = SHORTEST_UNREADABLE_S if inside.max() > NOISE_SURE else LONG_NOISE_S
        if likely >= min(needed_s * RATE, len(r_map)):
            possible = first + np.flatnonzero(inside > NOISE_POSSIBLE)
            stretches.append((int(edges[possible[0]]), int(edges[possible[-1] + 1])))
    return tuple(stretches)


def _crispness(chances: Floats) -> Floats:
    """For each step, how high the bells of the two seconds around it are. Doubt makes them low and many."""
    starts = np.arange(0, len(chances), STEP)
    squares, plain = (running_mean(np.add.reduceat(v, starts) / STEP, 9) for v in (chances**2, chances))
    return squares / (plain + 0.005)


def _strongest(tops: NDArray[np.int64], rank: Floats) -> NDArray[np.int64]:
    """Drop each top that has a stronger one, itself kept, too near."""
    shortest = SHORTEST_RR_S * RATE
    close = np.diff(tops) < shortest
    crowded = np.flatnonzero(np.append(close, False) | np.append(False, close)) if len(tops) else tops
    kept = np.ones(len(tops), dtype=bool)
    for index in crowded[np.argsort(-rank[crowded], kind="stable")]:
        if kept[index]:
            first, stop = np.searchsorted(
                tops, (tops[index] - int(shortest), tops[index] + int(shortest) + 1)
            )
            kept[first:stop] = False
            kept[index] = True
    return tops[kept]

"""Decoding each beat's QRS onset, T peak and T-end from the network's maps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.architectures.unet.beats import Positions, around, probability
from inference.architectures.unet.inputs import RATE
from inference.architectures.unet.like_beats import LikeBeats, unit_rows
from inference.architectures.unet.model import BELL_WIDTHS, Map
from inference.signal.chunks import Floats

#: Where each mark may lie, in samples after the R.
ONSET_OFFSETS = np.arange(-round(0.2 * RATE), 0)
T_OFFSETS = np.arange(round(0.08 * RATE), round(0.9 * RATE))

# With less than this share of a bell before the next QRS, the T-end is unmeasurable.
MIN_T_AREA = 0.1
# A second lead's weight in a T-end: enough to break a tie, too little to overrule the measuring lead.
SECOND_LEAD_WEIGHT = 0.3
# A T-end's confidence is the probability that it lies this close to a cardiologist's.
TOLERANCE_S = 0.030

# This many beats on each side share in a T-end, unless their shape or their RR interval differs.
LIKE_BEATS = 3
SHAPE_TOLERANCE, RR_TOLERANCE = 0.5, 0.25


@dataclass(frozen=True)
class Waves:
    """Fractional samples for each beat, and NaN where there is no mark."""

    onset: Positions
    t_peak: Positions
    t_end: Positions
    t_confidence: Floats


def waves_at(
    r: Positions, maps: Floats, second_maps: Floats | None = None, samples: Floats | None = None
) -> Waves:
    """The waves of the beats at `r`, which holds every beat in order. `maps` has a row for each map.

    Given the conditioned `samples`, each T-end is read from the like beats around it as well.
    """
    centres = np.round(r).astype(np.int64)
    after_previous = -0.6 * np.diff(r, prepend=-np.inf)[:, None] <= ONSET_OFFSETS
    onset = centres + middle(
        bells_at(maps[Map.ONSET], centres, ONSET_OFFSETS) * after_previous, ONSET_OFFSETS
    )

    next_qrs = np.append(np.fmin(onset, r)[1:], np.inf)[: len(r)]
    before_next = _before(next_qrs - centres - 1)
    bells = bells_at(maps[Map.T_END], centres, T_OFFSETS) * before_next
    if second_maps is not None:
        second = bells_at(second_maps[Map.T_END], centres, T_OFFSETS) * before_next
        bells = np.sqrt((bells**2 + SECOND_LEAD_WEIGHT * second**2) / (1 + SECOND_LEAD_WEIGHT))
    shift = np.zeros(len(r))
    if samples is not None:
        bells, shift = _shared_with_like_beats(bells, r, samples)
        bells *= before_next
    # Cubing favours the likelier of two ends, as of a T wave and a U wave, whose midpoint would be neither.
    t_end = middle(bells**3, T_OFFSETS) + shift

    whole_bell = BELL_WIDTHS[Map.T_END] * np.sqrt(2 * np.pi)
    area = bells.sum(axis=1) / whole_bell
    t_end[area < MIN_T_AREA] = np.nan
    near = np.clip(TOLERANCE_S * RATE + 0.5 - np.abs((T_OFFSETS - t_end[:, None]).astype(np.float32)), 0, 1)
    confidence = (bells * near).sum(axis=1) / whole_bell / np.maximum(area, 1)

    peaks = bells_at(maps[Map.T_PEAK], centres, T_OFFSETS) * _before(t_end - 1)
    # Keep only the higher of a biphasic wave's two peaks, whose midpoint would be neither.
    return Waves(onset, centres + highest(peaks, T_OFFSETS), centres + t_end, confidence.astype(np.float32))


def _before(limits: Positions) -> NDArray[np.bool_]:
    """Return a row for each limit, of which `T_OFFSETS` lie before it. None lies before NaN."""
    counts = np.searchsorted(T_OFFSETS, np.nan_to_num(limits))
    return np.tri(len(T_OFFSETS) + 1, len(T_OFFSETS), -1, dtype=bool)[counts]


def _shared_with_like_beats(bells: Floats, r: Positions, samples: Floats) -> tuple[Floats, Positions]:
    """Return the mean bells of like beats, and how far each R lies after theirs within its sample."""
    centres = np.round(r).astype(np.int64)
    shapes = around(samples, centres, -8, round(0.5 * RATE), outside=0)
    shapes = unit_rows(shapes[:, 0::3] + shapes[:, 1::3] + shapes[:, 2::3])
    log_rr = np.log(np.clip(np.diff(r, prepend=-np.inf), 1, 2 * RATE))
    features = np.column_stack([shapes / SHAPE_TOLERANCE, (log_rr - np.log(RATE)) / RR_TOLERANCE])
    rows = np.column_stack([bells, (r - centres).astype(np.float32)])
    means = LikeBeats(features.astype(np.float32), LIKE_BEATS).mean(rows)
    return means[:, :-1], r - centres - means[:, -1]


def bells_at(logits: Floats, centres: NDArray[np.int64], offsets: NDArray[np.int64]) -> Floats:
    return probability(around(logits, centres, offsets[0], offsets[-1] + 1))


def highest(bells: Floats, offsets: NDArray[np.int64]) -> Positions:
    """The middle of the highest bell of each row."""
    tops, near = bells.argmax(axis=1), np.arange(-4, 5)
    columns = tops[:, None] + near
    inside = (columns >= 0) & (columns < len(offsets))
    return offsets[tops] + middle(np.take_along_axis(bells, columns * inside, axis=1) * inside, near)


def middle(bells: Floats, offsets: NDArray[np.int64]) -> Positions:
    """The median of each row, to a fraction of a sample. Squaring first favours the likeliest bell."""
    weights = bells**2
    sums = np.cumsum(weights, axis=1)
    half = sums[:, -1] / 2
    rows, at = np.arange(len(bells)), (sums >= half[:, None]).argmax(axis=1)
    with np.errstate(invalid="ignore"):
        return offsets[at] + 0.5 - (sums[rows, at] - half) / weights[rows, at]

"""Decoding each beat's P wave and QRS end from the network's maps."""

import numpy as np
from numpy.typing import NDArray

from inference.architectures.unet.beats import Positions
from inference.architectures.unet.inputs import RATE
from inference.architectures.unet.like_beats import LikeBeats
from inference.architectures.unet.model import Map
from inference.architectures.unet.waves import bells_at, highest, middle
from inference.signal.chunks import Floats

#: Where each mark may lie, in samples after the R.
P_OFFSETS = np.arange(-round(0.55 * RATE), 0)
QRS_END_OFFSETS = np.arange(1, round(0.22 * RATE))
#: A P wave's onset and end lie within this many samples of its peak.
P_REACH = round(0.13 * RATE)
#: No P wave is sought this soon after the previous R.
AFTER_R_S = 0.15
MIN_P_PROBABILITY = 0.5
# A P wave that is less sure than this must recur, at about its PR interval, in this many beats on each side.
SURE_P, MIN_RECURRENCE, NEIGHBOURS = 0.995, 0.77, 6


def bounds_at_r(r: Positions, maps: Floats) -> tuple[Positions, Floats]:
    """Return each beat's P onset, P peak, P end and QRS end, and the probability that it has a P wave.

    `r` holds every beat in order. The marks are fractional samples, and NaN where there is none.
    """
    centres = np.round(r).astype(np.int64)

    def bells(kind: Map, offsets: NDArray[np.int64]) -> Floats:
        return bells_at(maps[kind], centres, offsets)

    allowed = AFTER_R_S * RATE - np.diff(r, prepend=-np.inf)[:, None] < P_OFFSETS
    inside = bells(Map.IN_P, P_OFFSETS) * allowed
    peaks = bells(Map.P_PEAK, P_OFFSETS) * inside
    # Of two candidates, keep the likelier, since their midpoint would be neither.
    peak = highest(peaks, P_OFFSETS)
    after_peak = P_OFFSETS - peak[:, None]
    near = np.abs(after_peak) <= P_REACH
    onset = middle(bells(Map.P_ONSET, P_OFFSETS) * (near & (after_peak < -1)), P_OFFSETS)
    end = middle(bells(Map.P_END, P_OFFSETS) * (near & (after_peak > 1)), P_OFFSETS)
    qrs_end = middle(bells(Map.QRS_END, QRS_END_OFFSETS), QRS_END_OFFSETS)

    marks = np.column_stack([onset, peak, end, qrs_end]) + centres[:, None].astype(np.float64)
    chance = (inside * near).max(axis=1)
    marks[(chance < MIN_P_PROBABILITY) | np.isnan(onset + end), :3] = np.nan
    return marks, chance


def recurring(r: Positions, p_peaks: Positions, chances: Floats, maps: Floats) -> NDArray[np.bool_]:
    """Return which P waves are sure or recur. A fibrillatory wave before a QRS seldom does so twice."""
    centres = np.round(r).astype(np.int64)
    inside = bells_at(maps[Map.IN_P], centres, P_OFFSETS)
    # A beat that has no P wave, such as a PVC, has no say.
    say = (chances**2)[:, None] + np.float32(1e-6)
    means = LikeBeats(np.zeros_like(say), NEIGHBOURS).mean(np.hstack([inside * say, say]))
    columns = np.clip(np.round(np.nan_to_num(p_peaks - centres)) - P_OFFSETS[0], 0, len(P_OFFSETS) - 1)
    recurrence = means[np.arange(len(r)), columns.astype(np.intp)] / means[:, -1]
    return (chances > SURE_P) | (recurrence > MIN_RECURRENCE)

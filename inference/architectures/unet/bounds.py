"""Decoding each beat's P wave and QRS end from the network's maps."""

import numpy as np

from inference.architectures.unet.beats import Positions
from inference.architectures.unet.inputs import RATE
from inference.architectures.unet.model import Map
from inference.architectures.unet.waves import bells_at, middle
from inference.signal.chunks import Floats

#: Where each mark may lie, in samples after the R.
P_OFFSETS = np.arange(-round(0.55 * RATE), 0)
QRS_END_OFFSETS = np.arange(1, round(0.22 * RATE))
#: A P wave's onset and end lie within this many samples of its peak.
P_REACH = round(0.13 * RATE)
#: No P wave is sought this soon after the previous R.
AFTER_R_S = 0.15
MIN_P_PROBABILITY = 0.5
SECOND_LEAD_WEIGHT = 0.5


def bounds_at_r(r: Positions, maps: Floats, second_maps: Floats | None = None) -> tuple[Positions, Floats]:
    """Return each beat's P onset, P peak, P end and QRS end, and the probability that it has a P wave.

    `r` holds every beat in order. The marks are fractional samples, and NaN where there is none.
    """
    centres = np.round(r).astype(np.int64)

    def bells(kind: Map, offsets: np.ndarray) -> Floats:
        own = bells_at(maps[kind], centres, offsets)
        if second_maps is None:
            return own
        second = bells_at(second_maps[kind], centres, offsets)
        return (own + SECOND_LEAD_WEIGHT * second) / (1 + SECOND_LEAD_WEIGHT)

    allowed = AFTER_R_S * RATE - np.diff(r, prepend=-np.inf)[:, None] < P_OFFSETS
    inside = bells(Map.IN_P, P_OFFSETS) * allowed
    peaks = bells(Map.P_PEAK, P_OFFSETS) * inside
    # Of two candidates, keep the likelier, since their midpoint would be neither.
    peak = middle(peaks * (np.abs(P_OFFSETS - P_OFFSETS[peaks.argmax(axis=1), None]) <= 4), P_OFFSETS)
    after_peak = P_OFFSETS - peak[:, None]
    near = np.abs(after_peak) <= P_REACH
    onset = middle(bells(Map.P_ONSET, P_OFFSETS) * (near & (after_peak < -1)), P_OFFSETS)
    end = middle(bells(Map.P_END, P_OFFSETS) * (near & (after_peak > 1)), P_OFFSETS)
    qrs_end = middle(bells(Map.QRS_END, QRS_END_OFFSETS), QRS_END_OFFSETS)

    marks = centres[:, None] + np.column_stack([onset, peak, end, qrs_end])
    chance = (inside * near).max(axis=1)
    marks[(chance < MIN_P_PROBABILITY) | np.isnan(onset + end), :3] = np.nan
    return marks, chance

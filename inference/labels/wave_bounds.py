"""A beat's P onset, peak and end and its QRS end as sample positions, which is how networks take them."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference.labels.optional_marks import (
    ABSENT,
    OPTIONAL_MARKS,
    P_PEAK,
    OptionalMark,
    distances,
    fits_p_wave,
    has_no_p_wave,
    positions_of,
)
from inference.labels.schema import NOWHERE, Beats, Origin

P_MARKS = ("p_onset", "p_peak", "p_end")
BOUND_MARKS = (*P_MARKS, "qrs_end")

#: One row for each beat of one lead, with the beat's R in `sample`. A missing mark is NOWHERE. `p_judged`
#: tells a beat that has no P wave from one whose P wave nobody looked for.
BOUNDS = np.dtype([(name, np.int64) for name in ("sample", *BOUND_MARKS)] + [("p_judged", np.bool_)])
WaveBounds = NDArray[Any]


def new_bounds(samples: ArrayLike = ()) -> WaveBounds:
    """Return a row with no marks for each R."""
    bounds = np.zeros(np.size(samples), BOUNDS)
    bounds["sample"] = samples
    for name in BOUND_MARKS:
        bounds[name] = NOWHERE
    return bounds


def bounds_at(bounds: WaveBounds | None, samples: NDArray[np.int64]) -> WaveBounds:
    """Return the row of each R in `samples`, or a row with no marks where `bounds` has none."""
    found = new_bounds(samples)
    if bounds is not None and len(bounds):
        rows = bounds[np.minimum(np.searchsorted(bounds["sample"], samples), len(bounds) - 1)]
        found[rows["sample"] == samples] = rows[rows["sample"] == samples]
    return found


def bounds_of(beats: Beats) -> WaveBounds:
    """Return the beats' own marks. A P wave counts as judged if it has both its ends, or is absent."""
    bounds = new_bounds(beats["sample"])
    bounds["p_peak"] = positions_of(beats, P_PEAK)
    for mark in OPTIONAL_MARKS:
        bounds[mark.name] = mark.positions(beats)
    is_whole = (bounds["p_onset"] != NOWHERE) & (bounds["p_end"] != NOWHERE)
    bounds["p_judged"] = is_whole | has_no_p_wave(beats)
    return bounds


def with_bounds(beats: Beats, bounds: WaveBounds, marks: Collection[OptionalMark] = OPTIONAL_MARKS) -> Beats:
    """Return a copy in which each of these marks is proposed from `bounds`, where it is unlabelled."""
    beats, has_no_p = beats.copy(), has_no_p_wave(beats)
    for mark in marks:
        rows = ~mark.is_labelled(beats)
        # Where a person found no P wave, its other end is absent too.
        positions = np.where(has_no_p & (mark.side < 0), NOWHERE, bounds[mark.name])
        beats[mark.from_r][rows] = distances(positions, beats["sample"])[rows]
        beats[mark.origin][rows], beats[mark.seen][rows] = Origin.PROPOSED, False
    peaks = distances(bounds["p_peak"], beats["sample"])
    rows = (beats[P_PEAK] == ABSENT) & fits_p_wave(beats, peaks)
    beats[P_PEAK][rows] = peaks[rows]
    return beats

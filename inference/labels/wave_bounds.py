"""The marks of a beat that labels do not store: its P wave's onset, peak and end, and its QRS end."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference.labels.schema import NOWHERE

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

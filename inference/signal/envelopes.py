"""Long stretches of signal, reduced to what a screen can show."""

import numpy as np
from numpy.typing import NDArray

#: The baseline is the running median over this long, which a QRS or a T wave does not move.
BASELINE_S = 1.5

Floats = NDArray[np.float32]


def envelope(values: Floats, fs: float, step: int) -> Floats:
    """Return the two extremes of every `step` samples, measured from the baseline. They are NaN in a gap.

    The extremes come in the order in which they occur, so the result can be drawn as a trace.
    """
    from scipy.ndimage import median_filter

    columns = np.pad(values, (0, -len(values) % step), constant_values=np.nan).reshape(-1, step)
    missing = np.isnan(columns)
    at = np.sort(
        [np.where(missing, np.inf, columns).argmin(1), np.where(missing, -np.inf, columns).argmax(1)], axis=0
    )
    extremes = np.take_along_axis(columns, at.T, axis=1)
    if len(known := np.flatnonzero(~missing.all(axis=1))):
        levels = np.nansum(columns[known], axis=1) / (~missing[known]).sum(axis=1)
        extremes[known] -= median_filter(levels, 2 * round(BASELINE_S * fs / step / 2) + 1, mode="nearest")[
            :, None
        ]
    return extremes.ravel()

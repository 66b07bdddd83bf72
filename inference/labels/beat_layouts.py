"""The byte layout of a beat in each stored format.

A layout never changes once it is released. To add a field to `BEAT`, add a layout here and raise the `FORMAT`
of `inference.labels.storage` and of `labeling.live.results`.
"""

import numpy as np

from inference.labels import schema
from inference.labels.schema import Beats

BEAT_LAYOUTS = {
    1: np.dtype(
        [
            ("id", "<i8"),
            ("sample", "<i8"),
            ("symbol", "<U1"),
            ("origin", "u1"),
            ("seen", "?"),
            ("confidence", "<f4"),
            ("qrs_onset", "<i8"),
            ("onset_origin", "u1"),
            ("t_peak", "<i8"),
            ("t_end", "<i8"),
            ("t_origin", "u1"),
            ("t_confidence", "<f4"),
            ("waves_seen", "?"),
        ]
    ),
}


def as_current_beats(stored: Beats) -> Beats:
    """Return stored rows as `BEAT` rows. A field that their layout lacks gets the value of a new beat."""
    if stored.dtype == schema.BEAT:
        return stored
    beats = schema.new_beats(stored["sample"])
    for name in stored.dtype.names or ():
        beats[name] = stored[name]
    return beats

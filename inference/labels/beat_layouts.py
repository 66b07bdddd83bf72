"""The byte layout of a beat in each stored format.

A layout never changes once it is released. To add a field to `BEAT`, add a layout here and raise the `FORMAT`
of `inference.labels.storage` and of `labeling.live.results`.
"""

import numpy as np

from inference.labels import schema
from inference.labels.optional_marks import DISTANCES, UNSENT, marks_in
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
BEAT_LAYOUTS[2] = np.dtype(
    [
        *BEAT_LAYOUTS[1].descr,
        ("p_onset_from_r", "<i2"),
        ("p_onset_origin", "u1"),
        ("p_onset_seen", "?"),
        ("p_peak_from_r", "<i2"),
        ("p_end_from_r", "<i2"),
        ("p_end_origin", "u1"),
        ("p_end_seen", "?"),
        ("qrs_end_from_r", "<i2"),
        ("qrs_end_origin", "u1"),
        ("qrs_end_seen", "?"),
    ]
)


def as_current_beats(stored: Beats) -> Beats:
    """Return stored rows as `BEAT` rows. A field that their layout lacks gets the value of a new beat."""
    if stored.dtype == schema.BEAT:
        return stored
    beats = schema.new_beats(stored["sample"])
    for name in stored.dtype.names or ():
        beats[name] = stored[name]
    return beats


def digested(beats: Beats) -> bytes:
    """Return bytes for a stored digest. They do not depend on the columns that no beat uses."""
    rows = np.ascontiguousarray(beats).view(np.uint8).reshape(-1, beats.dtype.itemsize)
    is_used = marks_in(beats) or any((beats[name][beats[name] != UNSENT]).any() for name in DISTANCES)
    return (rows if is_used else rows[:, : BEAT_LAYOUTS[1].itemsize]).tobytes()

"""One verdict per segment, as in Chanthercrob's cascade: AF or not, and then NSR, PAC or PVC."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.examples.class_sets import ECTOPIC_SHARE, Names, Positions
from inference.labels.schema import Beats, Labels, Rhythm, beat_classes

VERDICTS = ("AF", "NSR", "PAC", "PVC")


def verdicts(labels: Labels, starts: Positions, stops: Positions) -> Names:
    """Return each segment's verdict, from the rhythm that covers more than half of it, or else ""."""

    def mostly(*rhythms: Rhythm) -> NDArray[np.bool_]:
        parts = ranges.union(part for rhythm in rhythms for part in labels.ranges_of(rhythm))
        return 2 * ranges.overlaps(parts, starts, stops) > stops - starts

    with_beats = ranges.overlaps(labels.covered, starts, stops) == stops - starts
    # A segment that is at most half AF goes on to the ectopy stage, as sinus rhythm does.
    rules = [
        mostly(Rhythm.AF),
        mostly(Rhythm.UNREADABLE),
        mostly(Rhythm.OTHER),
        mostly(Rhythm.NSR, Rhythm.AF) & with_beats,
    ]
    names: list[Any] = ["AF", "unreadable", "other", by_ectopy(labels.beats, starts, stops, "NSR")]
    return np.select(rules, names, "")


def by_ectopy(beats: Beats, starts: Positions, stops: Positions, otherwise: str) -> Names:
    """Return PAC or PVC where a fifth of the beats are of that class.

    The commoner class wins, and V a tie.
    """
    classes = beat_classes(beats)
    a, v, count = (
        np.searchsorted(samples, stops) - np.searchsorted(samples, starts)
        for samples in (beats["sample"][classes == "A"], beats["sample"][classes == "V"], beats["sample"])
    )
    enough = np.maximum(a, v) >= np.maximum(ECTOPIC_SHARE * count, 1)
    return np.select([enough & (v >= a), enough], ["PVC", "PAC"], otherwise)

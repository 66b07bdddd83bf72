"""One verdict a segment, as Chanthercrob's cascade gives it: AF or not, and then NSR, PAC or PVC."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.examples.class_sets import ECTOPIC_SHARE, Names, Positions
from inference.labels.schema import Beats, Labels, Rhythm, beat_classes

VERDICTS = ("AF", "NSR", "PAC", "PVC")


def verdicts(labels: Labels, starts: Positions, stops: Positions) -> Names:
    """A rhythm decides a segment when it holds more than half. Where none does, the verdict is empty."""

    def mostly(*rhythms: Rhythm) -> NDArray[np.bool_]:
        parts = ranges.union(part for rhythm in rhythms for part in labels.ranges_of(rhythm))
        return 2 * ranges.overlaps(parts, starts, stops) > stops - starts

    with_beats = ranges.overlaps(labels.covered, starts, stops) == stops - starts
    # AF that holds half or less leaves the segment to the next stage, like the sinus rhythm around it.
    rules = [
        mostly(Rhythm.AF),
        mostly(Rhythm.UNREADABLE),
        mostly(Rhythm.OTHER),
        mostly(Rhythm.NSR, Rhythm.AF) & with_beats,
    ]
    names: list[Any] = ["AF", "unreadable", "other", by_ectopy(labels.beats, starts, stops, "NSR")]
    return np.select(rules, names, "")


def by_ectopy(beats: Beats, starts: Positions, stops: Positions, otherwise: str) -> Names:
    """PAC or PVC where a fifth of the beats are of that kind. The commoner decides, and V on a tie."""
    classes = beat_classes(beats)
    a, v, count = (
        np.searchsorted(samples, stops) - np.searchsorted(samples, starts)
        for samples in (beats["sample"][classes == "A"], beats["sample"][classes == "V"], beats["sample"])
    )
    enough = np.maximum(a, v) >= np.maximum(ECTOPIC_SHARE * count, 1)
    return np.select([enough & (v >= a), enough], ["PVC", "PAC"], otherwise)

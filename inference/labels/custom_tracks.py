"""A set of spans as a value for each sample."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from inference.labels.schema import CustomMark

#: A track's value where its set is unlabelled. 0 is "none here", and any other value is a label's id.
UNLABELLED = -1


def span_track(
    marks: Iterable[CustomMark], set_id: int, lead: str, start: int, stop: int
) -> NDArray[np.int16]:
    """Return the label at each of the lead's samples [start, stop). A span on that lead beats one on all."""
    track = np.full(stop - start, UNLABELLED, np.int16)
    own = (m for m in marks if m.set == set_id and m.lead in ("", lead) and m.start < stop and start < m.stop)
    for mark in sorted(own, key=lambda mark: (mark.label is not None, bool(mark.lead))):
        track[max(mark.start - start, 0) : mark.stop - start] = mark.label or 0
    return track

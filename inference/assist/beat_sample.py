"""A weighted sample of a long recording's beats, from which doubts are ranked in constant time.

Each part of the recording contributes the person's own marks, its least confident marks, and a few beats of
every other kind. Once a mark has been checked, the next least confident one of its part takes its place.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.assist.doubts import class_confidences
from inference.assist.feature_table import FeatureTable, Recorded
from inference.assist.features import Mask, ReadingFeatures, Rows, Timing, is_guess
from inference.assist.shapes import Halves, spread
from inference.assist.similarity import UNSTATED
from inference.labels.schema import NOWHERE, Labels, Layer, Origin, Span
from inference.ranges import Ranges

#: How many beats the whole recording contributes: by class, by T-end, and of each other kind.
LEAST_CONFIDENT, LEAST_CONFIDENT_T_ENDS, OF_EACH_KIND = 2500, 1000, 700
#: A part contributes at least this many of each, and at most this many edited and seen marks.
MIN_OF_PART, MAX_EDITED, MAX_SEEN = 2, 160, 10

Sample = dict[str, NDArray[Any]]
TIMING = [field.name for field in fields(Timing)]


def sample_of(
    reading: ReadingFeatures,
    table: FeatureTable,
    own: Mask,
    closed: Mapping[Layer, Ranges],
    parts: int,
    also: Mask | None = None,
) -> Sample:
    """Sample the `own` beats of one of the recording's `parts`. The beats in `also` are all included."""
    beats, weights = reading.beats, np.zeros(len(own), dtype=np.float32)
    guess, t_guess = (
        is_guess(beats["origin"], beats["confidence"]),
        is_guess(beats["t_origin"], beats["t_confidence"]),
    )

    def share(total: int) -> int:
        return max(MIN_OF_PART, -(-total // parts))

    def least_confident(layer: Layer, unseen: Mask, confidence: NDArray[Any], total: int) -> Rows:
        rows = np.flatnonzero(own & unseen & ~ranges.contains(closed[layer], reading.samples))
        return rows[np.argsort(confidence[rows], kind="stable")[: share(total)]]

    edited = (beats["origin"] == Origin.EDITED) | (beats["t_origin"] == Origin.EDITED)
    seen = (guess & beats["seen"]) | (t_guess & beats["waves_seen"])
    t_unseen = t_guess & ~beats["waves_seen"] & (beats["t_end"] != NOWHERE)
    t_confidence = np.nan_to_num(beats["t_confidence"], nan=UNSTATED)
    for rows in (
        spread(np.flatnonzero(own & edited), MAX_EDITED),
        spread(np.flatnonzero(own & seen), MAX_SEEN),
        least_confident(Layer.BEATS, guess & ~beats["seen"], class_confidences(beats), LEAST_CONFIDENT),
        least_confident(Layer.WAVES, t_unseen, t_confidence, LEAST_CONFIDENT_T_ENDS),
        np.flatnonzero(own & (False if also is None else also)),
    ):
        weights[rows] = 1

    rest = np.flatnonzero(own & (weights == 0))
    now, began = (
        np.ascontiguousarray(each["symbol"]).view(np.uint32) for each in (beats[rest], reading.began(rest))
    )
    kinds = ((now * 256 + began) * 2 + guess[rest]) * 2 + t_guess[rest]
    for kind in np.unique(kinds):
        members = rest[kinds == kind]
        chosen = spread(members, share(OF_EACH_KIND))
        weights[chosen] = len(members) / len(chosen)

    rows = np.flatnonzero(weights)
    anchors = reading.anchors[rows]
    return {
        "beats": beats[rows],
        "weights": weights[rows],
        "shapes": reading.shapes_of(rows),
        "in_af": reading.in_af[rows],
        "anchored": anchors >= 0,
        "began": reading.start.labels.beats[anchors[anchors >= 0]],
        "features": table.rows_of(reading.start.labels)[anchors[anchors >= 0]],
    } | {name: getattr(reading.timing, name)[rows] for name in TIMING}


class SampledReading(ReadingFeatures):
    """The joined samples of all parts. Neighbouring rows are not neighbouring beats."""

    def __init__(
        self, samples: Sequence[Sample], spans: tuple[Span, ...], table: FeatureTable, recorded: Recorded
    ) -> None:
        joined = {name: _joined([each[name] for each in samples]) for name in samples[0]}
        self.start = table.start(Labels(joined["began"]), recorded, joined["features"])
        self.labels, self.beats, self.fs = Labels(joined["beats"], spans), joined["beats"], recorded.fs
        self.samples = np.ascontiguousarray(self.beats["sample"])
        self.anchors = np.where(joined["anchored"], np.cumsum(joined["anchored"]) - 1, -1)
        self.timing = Timing(*(joined[name] for name in TIMING))
        self.weights, self.in_af, self._shapes = (
            joined["weights"].astype(float),
            joined["in_af"],
            joined["shapes"],
        )

    def shapes_of(self, rows: Rows) -> Halves:
        return self._shapes[rows]


def _joined(parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """Join the bytes, since NumPy copies a structured array field by field."""
    return np.frombuffer(b"".join(part.tobytes() for part in parts), parts[0].dtype).reshape(
        -1, *parts[0].shape[1:]
    )

"""Figures of each segment, taken from a recording's proposal, for ordering and choosing work."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference.assist.segment_effort import Column, doubts_by_segment, shares_of
from inference.labels.schema import Rhythm, beat_classes
from labeling.models import Project, Recording
from labeling.readings.dangers import dangers_in
from labeling.storage import files


@dataclass(frozen=True)
class SegmentFeatures:
    """Each array has one value per segment."""

    beats: Column
    classes: dict[str, Column]  # the number of A, V and Q beats
    af_share: Column
    unreadable_share: Column
    doubt: Column  # the weighted number of errors that the confidences predict
    danger: Column  # the urgency of the most urgent dangerous episode that begins in the segment, or 0

    def rarity(self, totals: Mapping[str, float]) -> Column:
        """Return the sum of each segment's shares of the project's A, V and Q beats and of its AF."""
        counts = self.classes | {"AF": self.af_share}
        return np.sum([column / max(totals[name], 1) for name, column in counts.items()], axis=0)


def features_of(recording: Recording) -> SegmentFeatures:
    assert recording.proposal
    labels, size = files.labels_in(recording.proposal.labels), recording.segment_samples
    beats, classes = labels.beats, beat_classes(labels.beats)

    def summed(weights: NDArray | None = None) -> Column:
        return np.bincount(beats["sample"] // size, weights, recording.segments).astype(float)

    shares = {rhythm: np.zeros(recording.segments) for rhythm in Rhythm}
    for span in labels.spans:
        index, share = shares_of(span, size, recording.length)
        shares[span.rhythm][index] += share
    doubts = doubts_by_segment(labels, size, recording.length)
    danger = np.zeros(recording.segments)
    for each in dangers_in(labels, recording):
        danger[each.start // size] = max(danger[each.start // size], each.urgency)
    return SegmentFeatures(
        beats=summed(),
        classes={name: summed(classes == name) for name in "AVQ"},
        af_share=shares[Rhythm.AF],
        unreadable_share=shares[Rhythm.UNREADABLE],
        doubt=np.sum([doubts[layer] for layer in recording.project.labelled], axis=0),
        danger=danger,
    )


def class_totals(project: Project) -> dict[str, float]:
    """Count the A, V and Q beats in the project's latest proposals, and its AF in units of segments."""
    totals = dict.fromkeys(("A", "V", "Q", "AF"), 0.0)
    proposed = project.recordings.exclude(proposal=None)
    for summary, length, size in proposed.values_list("proposal__summary", "length", "segment_samples"):
        for name in "AVQ":
            totals[name] += summary[name]
        totals["AF"] += summary["af_percent"] / 100 * length / size
    return totals

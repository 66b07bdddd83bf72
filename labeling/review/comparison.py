"""What each author handed in, and what was accepted, in a form that can be compared."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from inference import ranges
from inference.labels.disagreements import Side
from inference.labels.optional_marks import labels_with_only, only
from inference.labels.rules import concatenate
from inference.labels.schema import Labels, Layer, new_beats
from labeling.models import Acceptance, Proposal, Recording, RetiredGold, Revision, Submission
from labeling.readings.revisions import labels_of, measurement_of, waves_of
from labeling.storage import files


@dataclass(frozen=True)
class Part:
    """The segments for which one layer comes from one revision."""

    layer: Layer
    first: int
    stop: int
    revision: Revision
    submission: Submission | None = None


def parts_of(submissions: Sequence[Submission], outside: ranges.Ranges = ()) -> list[Part]:
    """Split one author's submissions into parts. Where submissions overlap, the earlier in the list wins."""
    low, high = min(row.first for row in submissions), max(row.stop for row in submissions)
    parts = []
    for layer in Layer:
        owner = np.full(high - low, -1)
        for at, row in reversed(list(enumerate(submissions))):
            if layer in row.layers:
                owner[row.first - low : row.stop - low] = at
        for first, stop in ranges.clip(outside, low, high):
            owner[first - low : stop - low] = -1
        starts = np.flatnonzero(np.diff(owner, prepend=-2)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(owner)], strict=True):
            if owner[start] >= 0:
                row = submissions[owner[start]]
                parts.append(Part(layer, low + start, low + stop, row.revision, row))
    return parts


def by_author(submissions: Iterable[Submission]) -> Mapping[int, list[Submission]]:
    grouped = defaultdict(list)
    for row in submissions:
        grouped[row.author_id].append(row)
    return grouped


def accepted_parts(acceptances: Iterable[Acceptance | RetiredGold]) -> list[Part]:
    return [Part(Layer(row.layer), row.first, row.stop, row.revision) for row in acceptances]


def side_of(recording: Recording, parts: Sequence[Part]) -> Side:
    labels, waves = [], [new_beats()]
    for part in sorted(parts, key=lambda part: part.first):
        bounds = recording.samples_of(part.first, part.stop)
        if part.layer == Layer.WAVES:
            waves.append(waves_of(part.revision, recording, *bounds))
            labels.append(Labels(measurement=measurement_of(part.revision, recording, bounds[0])))
            continue
        whole = labels_of(part.revision, recording, *bounds)
        if part.layer == Layer.BEATS:
            labels.append(Labels(whole.labelled_beats(), covered=whole.covered))
        else:
            labels.append(
                Labels(spans=whole.spans) if part.layer == Layer.RHYTHM else Labels(custom=whole.custom)
            )
    return Side(
        concatenate(labels),
        only(np.concatenate(waves), recording.project.optional_marks),
        frozenset(part.layer for part in parts),
        partial=any(part.revision.imported for part in parts),
    )


def proposed_side(recording: Recording, proposal: Proposal, first: int, stop: int) -> Side:
    labels = files.labels_in(proposal.labels).within(*recording.samples_of(first, stop))
    return Side.of(labels_with_only(labels, recording.project.optional_marks))

"""Writing an author's labels as new revisions, and pointing their readings at them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from inference import ranges
from inference.labels.schema import Labels, Layer
from inference.labels.storage import packed
from labeling.audit import audit_trail
from labeling.models import Author, Edit, Reading, Recording, Revision, State, User
from labeling.models.prepared_sql import insert
from labeling.models.readings import comment_field
from labeling.queues import leases
from labeling.queues.assignments import update_assignments
from labeling.readings import segment_ranges
from labeling.readings.segment_state import Stretch
from labeling.readings.visibility import View

#: Opening a segment unpacks its whole revision, so the size of a revision is limited.
MAX_SEGMENTS_PER_REVISION = 120
ROWS_PER_QUERY = 10_000


@dataclass
class Part:
    """Adjacent segments of one stretch, in which the same layers changed."""

    first: int
    stop: int
    stretch: Stretch
    changed: frozenset[Layer]


def store(
    view: View,
    labels: Labels,
    changed: Mapping[int, frozenset[Layer]],
    edit: Edit | None = None,
    *,
    one_each: bool = False,
) -> list[Reading]:
    """Save `labels` for each segment in `changed`, and return the new readings.

    The caller holds the recording's lock, and read `view` under it. Adjacent segments share a revision,
    unless `one_each` is set.
    """
    longest = 1 if one_each else MAX_SEGMENTS_PER_REVISION
    batches = _batches(_parts(view, changed, longest), longest)
    revisions = [insert(_revision(view, labels, batch, edit)) for batch in batches]
    readings: list[Reading] = []
    for revision, batch in zip(revisions, batches, strict=True):
        for part in batch:
            reading = _reading(revision, part)
            if readings and _content(readings[-1]) == _content(reading):
                readings[-1].stop = reading.stop
            else:
                readings.append(reading)
    old = (stretch.reading for stretch in view.stretches if stretch.reading)
    if one_each and all(reading.stop - reading.first == 1 for reading in old):
        for reading in readings:  # no old reading has to be split or deleted
            insert(reading, replacing=("recording_id", "author_id", "first"))
    else:
        replace_readings(view.recording, view.author, readings)
    return readings


def finish_edit(view: View, user: User, changed: Mapping[int, frozenset[Layer]], detail: str) -> bool:
    """Write a stored edit's audit entry, withdraw what it changed from review, and lease its segments.

    Returns whether an assignment may have changed hands or state, which can change what the user sees.
    """
    if not changed:
        return False
    recording, first, stop = view.recording, min(changed), max(changed) + 1
    audit_trail.record_for_segments(recording, user, audit_trail.Action.EDIT, detail, first, stop)
    if withdrawals := count_withdrawn(view, changed):
        update_assignments(recording, first, stop)
    own = [(index, index + 1) for index in changed if not view.at(index).adjudicated]
    return bool((own and leases.take(recording, user, own)) or withdrawals)


def count_withdrawn(view: View, changed: Mapping[int, frozenset[Layer]]) -> int:
    """Count the segments in which these changes make a submitted layer a draft again."""
    return sum(
        any(view.at(index).state(layer) == State.SUBMITTED for layer in layers)
        for index, layers in changed.items()
    )


def replace_readings(recording: Recording, author: Author, readings: Sequence[Reading]) -> None:
    """Store these readings in place of the author's earlier readings of the same segments."""
    rows = Reading.objects.filter(recording=recording, author=author)
    edges = [edge for reading in readings for edge in (reading.first, reading.stop)]
    segment_ranges.split(rows, edges)
    if insides := ranges.union((reading.first + 1, reading.stop) for reading in readings):
        near = rows.overlapping(insides[0][0], insides[-1][1])
        firsts = np.array(near.values_list("first", flat=True), dtype=np.int64)
        covered = firsts[ranges.contains(insides, firsts)].tolist()
        for at in range(0, len(covered), ROWS_PER_QUERY):
            rows.filter(first__in=covered[at : at + ROWS_PER_QUERY]).delete()
    Reading.objects.bulk_create(
        readings,
        update_conflicts=True,
        unique_fields=["recording", "author", "first"],
        update_fields=["stop", "revision", *Layer, *map(comment_field, Layer)],
    )


def _parts(view: View, changed: Mapping[int, frozenset[Layer]], longest: int) -> list[Part]:
    parts: list[Part] = []
    for index, layers in sorted(changed.items()):
        stretch, last = view.at(index), parts[-1] if parts else None
        if (
            last
            and index % longest
            and last.stretch is stretch
            and (last.stop, last.changed) == (index, layers)
        ):
            last.stop += 1
        else:
            parts.append(Part(index, index + 1, stretch, layers))
    return parts


def _batches(parts: Sequence[Part], longest: int) -> list[list[Part]]:
    """Adjacent parts share a revision if they started from the same labels."""
    batches: list[list[Part]] = []
    for part in parts:
        last = batches[-1][-1] if batches else None
        if (
            last
            and last.stop == part.first
            and part.first % longest
            and (last.stretch.accepted, last.stretch.start) == (part.stretch.accepted, part.stretch.start)
        ):
            batches[-1].append(part)
        else:
            batches.append([part])
    return batches


def _revision(view: View, labels: Labels, batch: Sequence[Part], edit: Edit | None) -> Revision:
    first, stop = batch[0].first, batch[-1].stop
    bounds = view.recording.samples_of(first, stop)
    parents = {part.stretch.reading.revision_id if part.stretch.reading else None for part in batch}
    return Revision(
        recording=view.recording,
        author=view.author,
        edit=edit,
        first=first,
        stop=stop,
        parent_id=parents.pop() if len(parents) == 1 else None,
        marks=packed(replace(labels.within(*bounds), covered=(bounds,))),
        **batch[0].stretch.start.as_start(),
    )


def _reading(revision: Revision, part: Part) -> Reading:
    reading = part.stretch.reading_over(revision)
    reading.first, reading.stop = part.first, part.stop
    for layer in Layer:
        state = reading.state(layer)
        # Changing a submitted layer withdraws it, so that nobody approves what they have not seen.
        withdraws = state == State.SUBMITTED and layer in part.changed
        if not part.stretch.closed(layer) and (not state or withdraws):
            reading.set_state(layer, State.DRAFT)
    return reading


def _content(reading: Reading) -> tuple[object, ...]:
    return reading.revision_id, *map(reading.state, Layer), *map(reading.comment, Layer)

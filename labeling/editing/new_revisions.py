"""Writing an author's labels as new revisions, and pointing their readings at them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from inference import ranges
from inference.labels.schema import Labels, Layer
from inference.labels.storage import packed
from inference.ranges import Range, Ranges
from labeling.audit import audit_trail
from labeling.models import Author, Edit, Reading, Recording, Revision, State, User
from labeling.models.prepared_sql import insert
from labeling.models.readings import comment_field
from labeling.queues import leases
from labeling.queues.assignments import update_assignments
from labeling.readings import blocks, segment_ranges
from labeling.readings.segment_state import Stretch
from labeling.readings.visibility import View

ROWS_PER_QUERY = 10_000


@dataclass
class Part:
    """Adjacent segments of one stretch, in which the same submitted layers changed."""

    first: int
    stop: int
    stretch: Stretch
    changed: frozenset[Layer]


@dataclass
class Planned:
    """A revision that is not stored yet, and the parts that it is for."""

    revision: Revision
    parts: list[Part]


@dataclass(frozen=True)
class Effects:
    """What an edit changes besides labels. A large edit works it out before it takes the lock."""

    reach: Range | None
    withdraws: bool
    to_lease: Ranges

    @classmethod
    def of(cls, view: View, changed: Mapping[int, frozenset[Layer]]) -> "Effects":
        own = ranges.union((index, index + 1) for index in changed if not view.at(index).adjudicated)
        return cls(
            (min(changed), max(changed) + 1) if changed else None, bool(count_withdrawn(view, changed)), own
        )

    def record(self, recording: Recording, user: User, detail: str) -> bool:
        if not self.reach:
            return False
        audit_trail.record_for_segments(recording, user, audit_trail.Action.EDIT, detail, *self.reach)
        if self.withdraws:
            update_assignments(recording, *self.reach)
        return bool(self.to_lease and leases.take(recording, user, self.to_lease)) or self.withdraws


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
    planned = list(plan(view, labels, changed, edit, one_each=one_each))
    for each in planned:
        insert(each.revision)
    readings = readings_of(planned)
    old = (stretch.reading for stretch in view.stretches if stretch.reading)
    if one_each and all(reading.stop - reading.first == 1 for reading in old):
        for reading in readings:  # no old reading has to be split or deleted
            insert(reading, replacing=("recording_id", "author_id", "first"))
    else:
        replace_readings(view.recording, view.author, readings)
    return readings


def plan(
    view: View,
    labels: Labels,
    changed: Mapping[int, frozenset[Layer]],
    edit: Edit | None,
    *,
    one_each: bool = False,
) -> Iterator[Planned]:
    """Pack the new revisions, one at a time."""
    longest = 1 if one_each else blocks.BLOCK_SEGMENTS
    for batch in _batches(_parts(view, changed, longest), longest):
        yield Planned(_revision(view, labels, batch, edit), batch)


def readings_of(stored: Iterable[Planned]) -> list[Reading]:
    """Return the readings that point to these revisions."""
    readings: list[Reading] = []
    for each in stored:
        for part in each.parts:
            reading = _reading(each.revision, part)
            if readings and _content(readings[-1]) == _content(reading):
                readings[-1].stop = reading.stop
            else:
                readings.append(reading)
    return readings


def finish_edit(view: View, user: User, changed: Mapping[int, frozenset[Layer]], detail: str) -> bool:
    """Write a stored edit's audit entry, withdraw what it changed from review, and lease its segments.

    Returns whether an assignment may have changed hands or state, which can change what the user sees.
    """
    return Effects.of(view, changed).record(view.recording, user, detail)


def count_withdrawn(view: View, changed: Mapping[int, frozenset[Layer]]) -> int:
    """Count the segments in which these changes make a submitted layer a draft again."""
    return sum(bool(layers & view.at(index).submitted) for index, layers in changed.items())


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
        # Which layers changed matters only to those that are submitted.
        layers = layers & stretch.submitted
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

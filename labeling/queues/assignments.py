"""Updating assignments to match the readings that have been submitted."""

from collections import defaultdict
from datetime import timedelta

import numpy as np
from django.db.models import F, Sum
from django.utils import timezone
from numpy.typing import NDArray

from inference import ranges
from inference.ranges import Ranges
from labeling.access import can_label
from labeling.models import Acceptance, Assignment, Reading, Recording, State
from labeling.readings.segment_ranges import Run

Kind = Assignment.Kind
#: A row for each layer that the project labels, and a column for each segment.
Cells = NDArray[np.bool_]
#: A reader is (user id, 0) for a person, and (None, author id) for an import.
Reader = tuple[int | None, int]


class RemainingWork:
    """Works out which layers and segments each assignment still needs.

    A holder's own work counts for their assignment. Other work, such as an import or the reading of someone
    who picked the segment themselves, counts once, for the assignment that needs it most.
    """

    def __init__(self, recording: Recording, first: int, stop: int) -> None:
        rows = Assignment.objects.filter(recording=recording)
        self.rows = list(rows.overlapping(first, stop))
        if any(row.kind == Kind.WHOLE for row in self.rows):
            self.rows, first, stop = list(rows.all()), 0, recording.segments
        # Whoever takes over a whole recording is its first reader, so their windows need another reader.
        first_readers = {row.holder_id for row in self.rows if row.kind == Kind.WHOLE} - {None}
        self.vacated = [
            row for row in self.rows if row.kind == Kind.WINDOW and row.holder_id in first_readers
        ]
        for row in self.vacated:
            row.holder = None
        self.missing: dict[int, Cells] = {}
        #: By assignment id, the user who did its work in place of its holder.
        self.substitute: dict[int, int | None] = {}
        self._first, self._layers = first, recording.project.labelled
        self._shape = len(self._layers), stop - first
        if self.rows:
            self._read_acceptances(recording, first, stop)
            self._read_readings(recording, first, stop)
            self._allocate_work()

    def lacking(self, row: Assignment) -> Ranges:
        """Return the segments that the assignment still needs."""
        runs = ranges.runs(self.missing[row.pk].max(axis=0))
        return tuple((row.first + start, row.first + stop) for start, stop in runs)

    def is_under_way(self, row: Assignment) -> bool:
        """Whether the holder has a draft or returned work in what the assignment still needs."""
        return bool((self._cut(self._in_progress[row.holder_id, 0], row) & self.missing[row.pk]).any())

    def all_submitted(self, row: Assignment) -> bool:
        """Whether this reading and all earlier ones have been submitted, even if they were then returned."""
        return bool(((self._cut(self._received, row) > row.number) | ~self._cut(self._needed, row)).all())

    def _cut(self, cells: NDArray, row: Run) -> NDArray:
        return cells[:, max(row.first - self._first, 0) : row.stop - self._first]

    def _read_acceptances(self, recording: Recording, first: int, stop: int) -> None:
        self._needed, self._gold = np.ones(self._shape, bool), np.zeros(self._shape, bool)
        for at, layer in enumerate(self._layers):
            self._needed[at, 0 if first else 1 :] = layer in recording.project.labelled_after_first_segment
        approved = Acceptance.objects.overlapping(first, stop).filter(recording=recording, reopened=False)
        for row in approved.filter(layer__in=self._layers).values_list(
            "first", "stop", "layer", "gold", named=True
        ):
            self._cut(self._needed, row)[self._layers.index(row.layer)] = False
            self._cut(self._gold, row)[self._layers.index(row.layer)] = row.gold

    def _read_readings(self, recording: Recording, first: int, stop: int) -> None:
        self._submitted: dict[Reader, Cells] = defaultdict(lambda: np.zeros(self._shape, bool))
        self._adjudicated: dict[Reader, Cells] = defaultdict(lambda: np.zeros(self._shape, bool))
        self._in_progress: dict[Reader, Cells] = defaultdict(lambda: np.zeros(self._shape, bool))
        self._received = np.zeros(self._shape, np.int16)
        readings = Reading.objects.overlapping(first, stop).filter(recording=recording).order_by("author_id")
        columns = ("first", "stop", "author_id", "author__user_id", "revision__adjudicating", *self._layers)
        for row in readings.values_list(*columns, named=True):
            reader = (row.author__user_id, 0 if row.author__user_id else row.author_id)
            for at, state in enumerate(row[-len(self._layers) :]):
                if state == State.DRAFT and row.revision__adjudicating:
                    self._cut(self._adjudicated[reader], row)[at] = True
                elif state in (State.SUBMITTED, State.APPROVED):
                    self._cut(self._submitted[reader], row)[at] = True
                elif state:
                    self._cut(self._in_progress[reader], row)[at] = True
                self._cut(self._received, row)[at] += state not in ("", State.DRAFT)

    def _allocate_work(self) -> None:
        spare = {reader: cells.copy() for reader, cells in self._submitted.items()}
        outside_segments = self._needed.copy()
        for row in self.rows:
            if row.kind == Kind.SEGMENT:
                self._cut(outside_segments, row)[:] = False
        needs = {Kind.WHOLE: outside_segments, Kind.GOLD: self._needed | self._gold}
        for row in self.rows:
            missing = self.missing[row.pk] = self._cut(needs.get(Kind(row.kind), self._needed), row).copy()
            if not row.holder_id:
                continue
            holder = (row.holder_id, 0)
            if holder in spare and row.kind != Kind.GOLD:
                self._cut(spare[holder], row)[missing] = False
            # A reader who goes on to adjudicate has their reading replaced, and has still done it.
            missing &= ~self._cut(self._submitted[holder], row) & ~self._cut(self._adjudicated[holder], row)

        unfinished = [row for row in self.rows if row.kind != Kind.GOLD and not row.waived]
        for row in sorted(
            unfinished, key=lambda row: (row.kind != Kind.WHOLE, bool(row.holder_id), row.number)
        ):
            missing = self.missing[row.pk]
            for (user, _), cells in spare.items():
                if (used := missing & self._cut(cells, row)).any():
                    self._cut(cells, row)[used] = missing[used] = False
                    self.substitute.setdefault(row.pk, user)


def update_assignments(recording: Recording, first: int, stop: int) -> None:
    """Update the assignments of these segments, and the recording's counts of approved segments.

    Call this after any change of a layer's state, while holding the recording's lock.
    """
    ledger, project = RemainingWork(recording, first, stop), recording.project
    if ledger.vacated:
        Assignment.objects.filter(pk__in=[row.pk for row in ledger.vacated]).update(holder=None)
    changes: dict[tuple[tuple[str, object], ...], list[int]] = defaultdict(list)
    held = {(row.first, row.kind, row.holder_id) for row in ledger.rows}
    now = timezone.now()
    long_lease = now + timedelta(hours=project.long_lease_hours)
    for row in ledger.rows:
        wanted = not row.waived and bool(ledger.missing[row.pk].any())
        fields: dict[str, object] = {}
        if row.open and not wanted:
            fields["open"] = False
            substitute = ledger.substitute.get(row.pk, row.holder_id)
            place = (row.first, row.kind, substitute)
            if place not in held and (row.kind != Kind.WHOLE or not row.holder_id):
                fields |= {"holder_id": substitute, "handed_out": False}
                held.add(place)
        elif wanted and not row.open:
            # Returned work stays with its author. A layer that the project has just enabled is for anyone.
            fields |= {"open": True, "expires": long_lease if ledger.is_under_way(row) else now}
            if row.holder and not can_label(row.holder, project):
                fields["holder_id"] = None
        if row.kind == Kind.WHOLE:
            lacking = ledger.lacking(row)
            fields |= {"left": ranges.total(lacking), "resume": lacking[0][0] if lacking else 0}
        if row.blind and ledger.all_submitted(row):
            fields["blind"] = False
        if fields:
            changes[tuple(fields.items())].append(row.pk)
    for changed, rows in changes.items():
        Assignment.objects.filter(pk__in=rows).update(**dict(changed))
    approved = recording.acceptances.filter(reopened=False).values_list("layer")
    recording.approved = dict(approved.annotate(segments=Sum(F("stop") - F("first"))))
    Recording.objects.filter(pk=recording.pk).update(
        state_version=F("state_version") + 1, approved=recording.approved
    )

"""Keeping assignments in step with the readings that have come in."""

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
#: A user's id, or None and an import's author.
Reader = tuple[int | None, int]


class Ledger:
    """What each assignment of some segments still lacks.

    A holder's own work counts for their assignment. Anyone else's, such as an import's or that of someone
    who picked the segment themselves, counts once, for the assignment that needs it most.
    """

    def __init__(self, recording: Recording, first: int, stop: int) -> None:
        rows = Assignment.objects.filter(recording=recording)
        self.rows = list(rows.overlapping(first, stop))
        if any(row.kind == Kind.WHOLE for row in self.rows):
            self.rows, first, stop = list(rows.all()), 0, recording.segments
        # Whoever takes a whole recording over is its first reader, so their windows need another.
        first_readers = {row.holder_id for row in self.rows if row.kind == Kind.WHOLE} - {None}
        self.vacated = [
            row for row in self.rows if row.kind == Kind.WINDOW and row.holder_id in first_readers
        ]
        for row in self.vacated:
            row.holder = None
        self.missing: dict[int, Cells] = {}
        #: Who did the work that an assignment's holder did not.
        self.stand_in: dict[int, int | None] = {}
        self._first, self._layers = first, recording.project.labelled
        self._shape = len(self._layers), stop - first
        if self.rows:
            self._read_acceptances(recording, first, stop)
            self._read_readings(recording, first, stop)
            self._share_out()

    def lacking(self, row: Assignment) -> Ranges:
        """The segments that the assignment still needs."""
        runs = ranges.runs(self.missing[row.pk].max(axis=0))
        return tuple((row.first + start, row.first + stop) for start, stop in runs)

    def is_under_way(self, row: Assignment) -> bool:
        """Whether its holder has a draft, or returned work, of what it lacks."""
        return bool((self._cut(self._in_hand[row.holder_id, 0], row) & self.missing[row.pk]).any())

    def all_in(self, row: Assignment) -> bool:
        """Whether this reading and those before it have been handed in, even if they were then returned."""
        return bool(((self._cut(self._received, row) > row.number) | ~self._cut(self._needed, row)).all())

    def _cut(self, cells: NDArray, row: Run) -> NDArray:
        return cells[:, max(row.first - self._first, 0) : row.stop - self._first]

    def _read_acceptances(self, recording: Recording, first: int, stop: int) -> None:
        self._needed, self._gold = np.ones(self._shape, bool), np.zeros(self._shape, bool)
        approved = Acceptance.objects.overlapping(first, stop).filter(recording=recording, reopened=False)
        for row in approved.filter(layer__in=self._layers).values_list(
            "first", "stop", "layer", "gold", named=True
        ):
            self._cut(self._needed, row)[self._layers.index(row.layer)] = False
            self._cut(self._gold, row)[self._layers.index(row.layer)] = row.gold

    def _read_readings(self, recording: Recording, first: int, stop: int) -> None:
        self._handed: dict[Reader, Cells] = defaultdict(lambda: np.zeros(self._shape, bool))
        self._adjudicated: dict[Reader, Cells] = defaultdict(lambda: np.zeros(self._shape, bool))
        self._in_hand: dict[Reader, Cells] = defaultdict(lambda: np.zeros(self._shape, bool))
        self._received = np.zeros(self._shape, np.int16)
        readings = Reading.objects.overlapping(first, stop).filter(recording=recording).order_by("author_id")
        columns = ("first", "stop", "author_id", "author__user_id", "revision__adjudicating", *self._layers)
        for row in readings.values_list(*columns, named=True):
            reader = (row.author__user_id, 0 if row.author__user_id else row.author_id)
            for at, state in enumerate(row[-len(self._layers) :]):
                if state == State.DRAFT and row.revision__adjudicating:
                    self._cut(self._adjudicated[reader], row)[at] = True
                elif state in (State.SUBMITTED, State.APPROVED):
                    self._cut(self._handed[reader], row)[at] = True
                elif state:
                    self._cut(self._in_hand[reader], row)[at] = True
                self._cut(self._received, row)[at] += state not in ("", State.DRAFT)

    def _share_out(self) -> None:
        spare = {reader: cells.copy() for reader, cells in self._handed.items()}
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
            missing &= ~self._cut(self._handed[holder], row) & ~self._cut(self._adjudicated[holder], row)

        wanting = [row for row in self.rows if row.kind != Kind.GOLD and not row.waived]
        for row in sorted(wanting, key=lambda row: (row.kind != Kind.WHOLE, bool(row.holder_id), row.number)):
            missing = self.missing[row.pk]
            for (user, _), cells in spare.items():
                if (used := missing & self._cut(cells, row)).any():
                    self._cut(cells, row)[used] = missing[used] = False
                    self.stand_in.setdefault(row.pk, user)


def settle(recording: Recording, first: int, stop: int) -> None:
    """Call after any change of states in these segments, holding the recording's lock."""
    ledger, project = Ledger(recording, first, stop), recording.project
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
            stand_in = ledger.stand_in.get(row.pk, row.holder_id)
            place = (row.first, row.kind, stand_in)
            if place not in held and (row.kind != Kind.WHOLE or not row.holder_id):
                fields |= {"holder_id": stand_in, "handed_out": False}
                held.add(place)
        elif wanted and not row.open:
            # Work that comes back waits for its author. A layer that is newly labelled is for anyone.
            fields |= {"open": True, "expires": long_lease if ledger.is_under_way(row) else now}
            if row.holder and not can_label(row.holder, project):
                fields["holder_id"] = None
        if row.kind == Kind.WHOLE:
            lacking = ledger.lacking(row)
            fields |= {"left": ranges.total(lacking), "resume": lacking[0][0] if lacking else 0}
        if row.blind and ledger.all_in(row):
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

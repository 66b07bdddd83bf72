"""Checking, locking, splitting and aligning the rows that each cover a run of consecutive segments."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

from django.db.models import F, QuerySet

from inference.errors import InputError
from inference.ranges import Range
from labeling.errors import Conflict
from labeling.models import Recording
from labeling.models.prepared_sql import execute
from labeling.models.readings import SegmentRun


class Run(Protocol):
    @property
    def first(self) -> int: ...

    @property
    def stop(self) -> int: ...


Row = TypeVar("Row", bound=Run)
StoredRow = TypeVar("StoredRow", bound=SegmentRun)


def check_run(recording: Recording, first: int, stop: int) -> None:
    if not 0 <= first < stop <= recording.segments:
        raise InputError(
            f"{recording.name} has segments 0 to {recording.segments - 1}, "
            f"so there is no run from {first} up to {stop}."
        )


def lock(recording: Recording) -> None:
    """Make this transaction the only one that is changing the recording's labels.

    An update holds the row on PostgreSQL, and SQLite's transactions are immediate.
    """
    sql = """
        UPDATE labeling_recording SET changes = changes + 1 WHERE id = %s AND deleted IS NULL
        RETURNING changes, proposal_id
    """
    if not (found := execute(sql, recording.pk)):
        raise Conflict(f"{recording.name} has been deleted.", "deleted")
    recording.changes, recording.proposal_id = found[0]


def split(rows: QuerySet[StoredRow], edges: Iterable[int]) -> None:
    """Split the rows so that no row crosses one of the edges, which are segment indexes."""
    cuts = sorted(set(edges))
    if not cuts:
        return
    shortened, added = [], []
    for row in rows.filter(first__lt=cuts[-1], stop__gt=cuts[0]).filter(stop__gt=F("first") + 1):
        inside = cuts[bisect_right(cuts, row.first) : bisect_left(cuts, row.stop)]
        for first, stop in pairwise([*inside, row.stop]):
            piece = copy(row)
            piece.pk, piece.first, piece.stop = None, first, stop
            added.append(piece)
        if inside:
            row.stop = inside[0]
            shortened.append(row)
    rows.bulk_update(shortened, ["stop"])
    rows.bulk_create(added)


class Timeline(Generic[Row]):
    """Finds the row that covers a segment, among rows that do not overlap."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self.rows: Sequence[Row] = sorted(rows, key=lambda row: row.first)
        self._firsts = [row.first for row in self.rows]

    def at(self, segment: int) -> Row | None:
        index = bisect_right(self._firsts, segment) - 1
        return self.rows[index] if index >= 0 and segment < self.rows[index].stop else None


def pieces(rows: Iterable[Run], first: int, stop: int) -> list[tuple[int, int]]:
    """Split the segments from `first` up to `stop` wherever one of the rows begins or ends."""
    edges = {edge for row in rows for edge in (row.first, row.stop) if first < edge < stop}
    return list(pairwise(sorted({first, stop} | edges)))


def by_recording(rows: Iterable[tuple[int, int, int]]) -> defaultdict[int, list[Range]]:
    """Group (recording id, first, stop) rows into a list of runs for each recording."""
    found = defaultdict(list)
    for recording, first, stop in rows:
        found[recording].append((first, stop))
    return found

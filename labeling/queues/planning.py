"""Planning a recording's assignments: which segments are read twice, and which without a proposal.

A change of settings affects only the segments that nobody has started.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import ceil

import numpy as np
from django.db import transaction
from numpy.typing import NDArray

from inference.labels.schema import Layer
from labeling.models import Assignment, Project, Recording, State, frequent_queries
from labeling.models.readings import in_state
from labeling.queues import ordering
from labeling.queues.assignments import update_assignments
from labeling.queues.segment_features import class_totals
from labeling.readings import segment_ranges

Kind = Assignment.Kind
#: The settings that a plan depends on.
SETTINGS = frozenset(
    (
        "layers",
        "queue_order",
        "blinding",
        "whole_from_minutes",
        "double_percent",
        "readers",
        "most_windows",
        "unaided_percent",
    )
)
#: Steps of this size around a circle are spread evenly, however many are taken.
GOLDEN_STEP = (5**0.5 - 1) / 2


@transaction.atomic
def plan(recording: Recording, totals: Mapping[str, float] | None = None) -> None:
    """Bring the recording's assignments in line with its proposal and the project's settings."""
    segment_ranges.lock(recording)
    if not recording.proposal:
        return
    if totals is None:
        recording.project.refresh_from_db()  # its settings may have changed during an analysis
    needs_all_segments = recording.segments == 1 or recording.project.labelled_after_first_segment
    if needs_all_segments and frequent_queries.is_untouched(recording.pk):
        _plan_untouched(recording, totals)
        return
    _plan_first_readings(recording)
    rows = list(recording.assignments.exclude(kind=Kind.GOLD).select_related("queue"))
    started = _started(recording, rows)
    _plan_further_readings(recording, rows, started)
    _plan_unaided(recording, started)
    update_assignments(recording, 0, recording.segments)
    ordering.score(recording, totals)
    ordering.rank_subject(recording.project, recording)


def plan_all(project: Project, recordings: Iterable[Recording] | None = None) -> None:
    totals = class_totals(project)
    for recording in project.recordings.exclude(proposal=None) if recordings is None else recordings:
        recording.project = project
        plan(recording, totals)


def segments_read_again(recording: Recording) -> set[int]:
    """Return the segments that have, or are about to get, more than one reading."""
    rows = list(recording.assignments.exclude(kind=Kind.GOLD).select_related("queue"))
    wanted = _wanted_again(recording, rows or _first_readings(recording))
    return {first for _, first in wanted} | {row.first for row in rows if row.number}


def new_assignment(recording: Recording, kind: str, first: int, **fields: object) -> Assignment:
    stop = recording.segments if kind == Kind.WHOLE else first + 1
    return Assignment(
        project_id=recording.project_id, recording=recording, kind=kind, first=first, stop=stop, **fields
    )


def _plan_untouched(recording: Recording, totals: Mapping[str, float] | None) -> None:
    """Make a new recording's whole plan in memory, since an import may bring thousands of recordings."""
    rows = _first_readings(recording)
    rows += _further_readings(recording, _wanted_again(recording, rows))
    unaided = _unaided_segments(recording)
    for row in rows:
        if row.kind == Kind.WHOLE:
            row.left = recording.segments
        else:
            row.unaided = bool(unaided[row.first])
    ordering.set_scores(recording, rows, totals)
    for row, rank in zip(rows, ordering.ranks_of(rows), strict=True):
        row.rank = rank
    takes_turns = frequent_queries.subject_has_assignments(recording.subject_id)
    Assignment.objects.bulk_create(rows)
    if takes_turns:
        ordering.rank_subject(recording.project, recording)


def _goes_out_whole(recording: Recording) -> bool:
    return recording.segments > 1 and recording.seconds > 60 * recording.project.whole_from_minutes


def _first_readings(recording: Recording) -> list[Assignment]:
    kind, count = (Kind.WHOLE, 1) if _goes_out_whole(recording) else (Kind.SEGMENT, recording.segments)
    return [new_assignment(recording, kind, first) for first in range(count)]


def _plan_first_readings(recording: Recording) -> None:
    rows = recording.assignments.exclude(kind=Kind.GOLD)
    if rows.exists():
        begun = rows.exclude(holder=None, queue=None).exists()
        if begun or _goes_out_whole(recording) == rows.filter(kind=Kind.WHOLE).exists():
            return
        rows.delete()
    Assignment.objects.bulk_create(_first_readings(recording))


def _started(recording: Recording, rows: Sequence[Assignment]) -> NDArray[np.bool_]:
    started = np.zeros(recording.segments, dtype=bool)
    held = [(row.first, row.stop) for row in rows if row.holder_id and row.kind != Kind.WHOLE]
    for first, stop in [*held, *recording.readings.exclude(author__user=None).values_list("first", "stop")]:
        started[first:stop] = True
    # Imports that wait for review may be all the readings that a segment needs.
    imports = np.zeros(recording.segments, dtype=int)
    waiting = in_state(State.SUBMITTED, Layer)
    for first, stop in recording.readings.filter(waiting, author__user=None).values_list("first", "stop"):
        imports[first:stop] += 1
    return started | (imports >= recording.project.readers)


def _random_percentages(recording: Recording, purpose: int) -> NDArray[np.float64]:
    """Return a random percentage for each segment, evenly spread so that any share is met closely."""
    generator = np.random.default_rng([recording.pk, purpose])
    return 100 * (generator.permutation(recording.segments) + generator.random()) / recording.segments


def _double_percent(row: Assignment, project: Project) -> int:
    own = row.queue.double_percent if row.queue else None
    return project.double_percent if own is None else own


def _windows(recording: Recording, percent: int) -> list[int]:
    """Choose segments spread over the recording. A larger share keeps the windows of a smaller one."""
    count = min(ceil(percent * recording.segments / 100), recording.project.most_windows)
    offset = np.random.default_rng([recording.pk, 3]).random()
    places = (offset + GOLDEN_STEP * np.arange(3 * count)) % 1 * recording.segments
    return list(dict.fromkeys(places.astype(int).tolist()))[:count]


def _wanted_again(recording: Recording, rows: Sequence[Assignment]) -> dict[tuple[str, int], Assignment]:
    """Return the kind and segment of each further reading, with the first reading that it follows."""
    project, draws = recording.project, _random_percentages(recording, 1)
    wanted: dict[tuple[str, int], Assignment] = {}
    firsts = [row for row in rows if row.number == 0]
    singles = {row.first for row in firsts if row.kind == Kind.SEGMENT}
    for row in firsts:
        percent = _double_percent(row, project)
        if row.kind == Kind.WHOLE:
            wanted |= {(Kind.WINDOW, at): row for at in _windows(recording, percent) if at not in singles}
        elif draws[row.first] < percent:
            wanted[Kind.SEGMENT, row.first] = row
    return wanted


def _further_readings(recording: Recording, wanted: Mapping[tuple[str, int], Assignment]) -> list[Assignment]:
    return [
        new_assignment(recording, kind, first, number=number, queue=leader.queue, blind=True)
        for (kind, first), leader in wanted.items()
        for number in range(1, recording.project.readers)
    ]


def _plan_further_readings(
    recording: Recording, rows: Sequence[Assignment], started: NDArray[np.bool_]
) -> None:
    project, wanted = recording.project, _wanted_again(recording, rows)
    kept, surplus = set(), []
    for row in rows:
        if not row.number:
            continue
        if started[row.first] or ((row.kind, row.first) in wanted and row.number < project.readers):
            kept.add((row.kind, row.first, row.number))
        else:
            surplus.append(row.pk)
    Assignment.objects.filter(pk__in=surplus, holder=None).delete()
    Assignment.objects.bulk_create(
        row
        for row in _further_readings(recording, wanted)
        if not started[row.first] and (row.kind, row.first, row.number) not in kept
    )


def _unaided_segments(recording: Recording) -> NDArray[np.bool_]:
    return _random_percentages(recording, 2) < recording.project.unaided_percent


def _plan_unaided(recording: Recording, started: NDArray[np.bool_]) -> None:
    unaided = _unaided_segments(recording)
    # A proposal that has been on someone's screen cannot be withheld.
    unaided[list(recording.viewings.values_list("segment", flat=True).distinct())] = False
    changes = defaultdict(list)
    rows = recording.assignments.filter(kind__in=[Kind.SEGMENT, Kind.WINDOW])
    for pk, first, was in rows.values_list("pk", "first", "unaided"):
        if not started[first] and was != unaided[first]:
            changes[not was].append(pk)
    for value, changed in changes.items():
        Assignment.objects.filter(pk__in=changed).update(unaided=value)

"""Choosing what a person labels next."""

from collections.abc import Iterator
from itertools import filterfalse, islice, product

from django.db.models import Exists, OuterRef, Q, QuerySet

from inference import ranges
from inference.ranges import Ranges
from labeling.access import require
from labeling.blinding import is_blinded, order_for
from labeling.models import Assignment, Project, Queue, Reading, Recording, Role, State, User
from labeling.models.readings import in_state
from labeling.queues import gold, leases
from labeling.queues.assignments import RemainingWork
from labeling.queues.navigation import Place
from labeling.readings.rereading import due_rereads
from labeling.readings.segment_ranges import by_recording

Kind = Assignment.Kind
#: This many assignments are fetched at once, so that losing the race for one needs no new query.
CANDIDATES = 24


def hand_out(project: Project, user: User, after: Place | None = None) -> Place | None:
    """Lease the user's next work: what they already hold, then repeat readings, built queues and the rest.

    A user who picked a recording themselves, or holds all of it, continues in it from `after`.
    """
    require(user, Role.ANNOTATOR, project)
    if after and (place := _next_in_recording(user, after)):
        return place
    for row in _held(project, user)[:CANDIDATES]:
        if leases.claim(row, user, project, handed_out=True):
            return place_of(row)
    if again := due_rereads(user, project):
        return Place(again[0], 0)
    while candidates := _candidates(project, user):
        for row in filter(None, [gold.draw(user, project), *candidates]):
            if leases.claim(row, user, project, handed_out=True):
                return place_of(row)
    return None


def hand_out_several(project: Project, user: User, count: int) -> list[Place]:
    """Lease work until the user holds `count` segments or none is left, and return that many of them."""
    require(user, Role.ANNOTATOR, project)
    places: list[Place] = []
    rows = list(_held(project, user)[:count])
    while len(places) < count and (rows or (rows := _candidates(project, user))):
        row = rows.pop(0)
        # Each new segment has the same chance of being gold as when it is handed out alone.
        row = row if row.holder_id == user.pk else gold.draw(user, project) or row
        if leases.claim(row, user, project, handed_out=True):
            lacking = (at for first, stop in _lacking(row, row.recording) for at in range(first, stop))
            places += [Place(row.recording, at) for at in islice(lacking, count - len(places))]
    return places


def next_to_label(project: Project, user: User) -> Place | None:
    """Return what `hand_out` would lease now, ignoring gold. Someone else may still get it first."""
    require(user, Role.ANNOTATOR, project)
    row = _held(project, user).first()
    if not row and (again := due_rereads(user, project)):
        return Place(again[0], 0)
    row = row or next(iter(_candidates(project, user)), None)
    return place_of(row) if row else None


def likely_after(user: User, after: Place) -> Place | None:
    """Return where `hand_out` is likely to lead once `after` is done, ignoring gold. Nothing is leased."""
    project = after.recording.project
    require(user, Role.ANNOTATOR, project)

    def is_done(row: Assignment) -> bool:
        return row.recording_id == after.recording.pk and row.first <= after.segment < row.stop

    held = list(_held(project, user)[:CANDIDATES])
    if whole := next((row for row in held if is_done(row) and row.kind == Kind.WHOLE and row.left > 1), None):
        return place_of(whole, after.segment + 1)
    row = next(filterfalse(is_done, held), None) or next(
        filterfalse(is_done, _candidates(project, user)), None
    )
    return place_of(row) if row else None


def to_label(project: Project, user: User) -> dict[int, tuple[int, int]]:
    """Return, by recording, the number of segments that the user holds or could get, and the first of them.

    Gold segments count like any others.
    """
    parts: set[tuple[int, int, int]] = set()
    found: dict[int, tuple[int, int]] = {}
    for rows in (_offered(project, user), leases.held_by(user, project)):
        for pk, kind, first, left, resume in rows.values_list("recording", "kind", "first", "left", "resume"):
            if kind == Kind.WHOLE:
                found[pk] = left, resume
            else:
                parts.add((pk, first, first + 1))
    if not project.built_queues_only:
        parts |= {(pk, *run) for pk, left in gold.unread(user, project).items() for run in left}
    parts |= {(each.pk, 0, 1) for each in due_rereads(user, project)}
    for pk, runs in by_recording(parts).items():
        left, resume = found.get(pk, (0, min(runs)[0]))
        found[pk] = left + ranges.total(runs), min(resume, min(runs)[0])
    if is_blinded(user, project):
        listed = project.recordings.order_by(order_for(user, project)).values_list("pk", flat=True)
        return {pk: found[pk] for pk in listed if pk in found}
    return dict(sorted(found.items()))


def open_in(recording: Recording, user: User) -> Ranges:
    """Return the segments of a recording that need the user's work and that nobody else holds."""
    project = recording.project
    rows = [
        *leases.held_by(user, project).filter(recording=recording),
        *leases.free_for(user, project).filter(recording=recording).exclude(skipped_by=user),
    ]
    unread_gold = gold.unread(user, project).get(recording.pk, ())
    return ranges.union([*unread_gold, *(run for row in rows for run in _lacking(row, recording))])


def _held(project: Project, user: User) -> QuerySet[Assignment]:
    """Return the user's assignments, with returned work first."""
    returned = Reading.objects.filter(
        in_state(State.RETURNED, project.labelled),
        author__user=user,
        recording=OuterRef("recording"),
        first__lt=OuterRef("stop"),
        stop__gt=OuterRef("first"),
    )
    rows = leases.held_by(user, project).alias(returned=Exists(returned))
    return rows.order_by("-returned", "-handed_out", f"recording__{order_for(user, project)}", "first")


def _offered(project: Project, user: User) -> QuerySet[Assignment]:
    rows = leases.free_for(user, project).exclude(skipped_by=user)
    return rows.exclude(queue=None) if project.built_queues_only else rows


def _candidates(project: Project, user: User) -> list[Assignment]:
    rows = _offered(project, user).order_by("rank", "recording_id", "first", "number")
    # A reader finishes their own subjects before getting another, or the first to come would get them all.
    choices = (
        [rows.filter(recording__subject__reader=user), rows] if project.one_reader_per_subject else [rows]
    )
    for queue, choice in product(_queues_by_priority(project, user), choices):
        if found := list(choice.filter(queue=queue)[:CANDIDATES]):
            return found
    return []


def _queues_by_priority(project: Project, user: User) -> Iterator[int | None]:
    """Yield queue ids by priority: the user's own queues, the others, then None for the general queue."""
    named = Exists(Queue.assignees.through.objects.filter(queue=OuterRef("pk"), user=user))
    yield from project.queues.alias(named=named).order_by("-named", "pk").values_list("pk", flat=True)
    yield None


def _next_in_recording(user: User, after: Place) -> Place | None:
    recording = after.recording
    here = Assignment.objects.overlapping(after.segment, after.segment + 1).filter(recording=recording)
    mine = list(here.filter(Q(holder=user) | Q(skipped_by=user)))
    if whole := next((r for r in mine if r.kind == Kind.WHOLE and r.open and r.holder_id == user.pk), None):
        return place_of(whole, after.segment + 1)
    if any(row.handed_out or row.holder_id != user.pk for row in mine):
        return None
    for start, stop in ranges.clip(open_in(recording, user), after.segment + 1, recording.segments):
        for segment in range(start, stop):
            leases.take(recording, user, [(segment, segment + 1)])
            if ranges.clip(open_in(recording, user), segment, segment + 1):
                return Place(recording, segment)
    return None


def _lacking(row: Assignment, recording: Recording) -> Ranges:
    if row.kind != Kind.WHOLE:
        return ((row.first, row.stop),)
    return RemainingWork(recording, row.first, row.stop).lacking(row)


def place_of(row: Assignment, start: int = 0) -> Place:
    if row.kind == Kind.WHOLE and start <= row.resume:
        return Place(row.recording, row.resume)
    lacking = _lacking(row, row.recording) or ((row.first, row.stop),)
    return Place(row.recording, (ranges.clip(lacking, start, row.stop) or lacking)[0][0])

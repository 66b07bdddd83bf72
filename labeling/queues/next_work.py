"""What a person labels next."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef, Q, QuerySet

from inference import ranges
from inference.ranges import Ranges
from labeling.access import require
from labeling.models import Assignment, Project, Queue, Reading, Recording, Role, State, User
from labeling.models.readings import in_state
from labeling.queues import gold, leases
from labeling.queues.assignments import Ledger
from labeling.queues.navigation import Place
from labeling.readings.segment_ranges import by_recording

Kind = Assignment.Kind
#: Fetched at a time, so that someone who loses a race goes on to the next without asking again.
CANDIDATES = 24


def hand_out(project: Project, user: User, after: Place | None = None) -> Place | None:
    """Lease the user their next work: what they hold already, then built queues, then the rest.

    Whoever picked a recording themselves, or has it whole, goes on in it from `after`.
    """
    require(user, Role.ANNOTATOR, project)
    if after and (place := _onward(user, after)):
        return place
    for row in _held(project, user)[:CANDIDATES]:
        if leases.claim(row, user, project, handed_out=True):
            return place_of(row)
    while candidates := _candidates(project, user):
        for row in filter(None, [gold.draw(user, project), *candidates]):
            if leases.claim(row, user, project, handed_out=True):
                return place_of(row)
    return None


def next_to_label(project: Project, user: User) -> Place | None:
    """What `hand_out` would lease now, gold apart. Someone else may be handed it first."""
    require(user, Role.ANNOTATOR, project)
    row = _held(project, user).first() or next(iter(_candidates(project, user)), None)
    return place_of(row) if row else None


def to_label(project: Project, user: User) -> dict[int, tuple[int, int]]:
    """By recording, how many segments the user holds or could be handed, and the first.

    Gold counts like any other.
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
    for pk, runs in by_recording(parts).items():
        left, resume = found.get(pk, (0, min(runs)[0]))
        found[pk] = left + ranges.total(runs), min(resume, min(runs)[0])
    return dict(sorted(found.items()))


def open_in(recording: Recording, user: User) -> Ranges:
    """The segments of a recording that need the user's work, and that nobody else has."""
    project = recording.project
    rows = [
        *leases.held_by(user, project).filter(recording=recording),
        *leases.free_for(user, project).filter(recording=recording).exclude(skipped_by=user),
    ]
    unread_gold = gold.unread(user, project).get(recording.pk, ())
    return ranges.union([*unread_gold, *(run for row in rows for run in _lacking(row, recording))])


def _held(project: Project, user: User) -> QuerySet[Assignment]:
    """What was returned comes first."""
    returned = Reading.objects.filter(
        in_state(State.RETURNED, project.layers),
        author__user=user,
        recording=OuterRef("recording"),
        first__lt=OuterRef("stop"),
        stop__gt=OuterRef("first"),
    )
    rows = leases.held_by(user, project).alias(returned=Exists(returned))
    return rows.order_by("-returned", "-handed_out", "recording_id", "first")


def _offered(project: Project, user: User) -> QuerySet[Assignment]:
    rows = leases.free_for(user, project).exclude(skipped_by=user)
    return rows.exclude(queue=None) if project.built_queues_only else rows


def _candidates(project: Project, user: User) -> list[Assignment]:
    rows = _offered(project, user).order_by("rank", "recording_id", "first", "number")
    for queue in _in_turn(project, user):
        if found := list(rows.filter(queue=queue)[:CANDIDATES]):
            return found
    return []


def _in_turn(project: Project, user: User) -> Iterator[int | None]:
    """Queues that name the user, the others, and then the work that is in no built queue."""
    named = Exists(Queue.assignees.through.objects.filter(queue=OuterRef("pk"), user=user))
    yield from project.queues.alias(named=named).order_by("-named", "pk").values_list("pk", flat=True)
    yield None


def _onward(user: User, after: Place) -> Place | None:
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
    return Ledger(recording, row.first, row.stop).lacking(row)


def place_of(row: Assignment, start: int = 0) -> Place:
    if row.kind == Kind.WHOLE and start <= row.resume:
        return Place(row.recording, row.resume)
    lacking = _lacking(row, row.recording) or ((row.first, row.stop),)
    return Place(row.recording, (ranges.clip(lacking, start, row.stop) or lacking)[0][0])

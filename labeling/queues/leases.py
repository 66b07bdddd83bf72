"""Leases: who holds which assignment, and until when.

A lease keeps the work from being handed to others. It never prevents a save.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone

from inference import ranges
from inference.ranges import Range
from labeling.access import at_least, require, role_of
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import (
    Assignment,
    Project,
    Queue,
    Recording,
    Role,
    Subject,
    Submission,
    Thread,
    User,
    frequent_queries,
)
from labeling.queues import rereads, subject_readers
from labeling.readings import segment_ranges
from labeling.readings.rereading import is_rereading

Kind = Assignment.Kind

#: A lease is renewed at most this often, so that most saves write nothing to it.
RENEW_AFTER = timedelta(seconds=30)


def held_by(user: User, project: Project) -> QuerySet[Assignment]:
    """Return the user's open assignments. An expired lease stays theirs until someone else gets the work."""
    return project.assignments.filter(open=True, holder=user)


def running(project: Project) -> QuerySet[Assignment]:
    return project.assignments.filter(open=True, holder__isnull=False, expires__gt=timezone.now())


def _open_to(user: User, project: Project) -> Q:
    """Match the assignments that a built queue's assignees leave open to the user.

    A queue's readings go to its assignees. If it has fewer assignees than readers, anyone gets the rest.
    People who can no longer label do not count, or their readings would wait for ever.
    """
    labellers = project.memberships.filter(user__is_active=True).exclude(role=Role.VIEWER).values("user")
    people: QuerySet[Any] = Queue.assignees.through.objects.filter(
        queue=OuterRef("queue"), user__in=labellers
    )
    count = Subquery(people.values("queue").annotate(count=Count("pk")).values("count"))
    return Q(queue=None) | Q(Exists(people.filter(user=user))) | Q(number__gte=Coalesce(count, 0))


def free_for(user: User, project: Project) -> QuerySet[Assignment]:
    """Return the unleased assignments that the user could read independently of their other readings."""
    here = {"recording": OuterRef("recording")}
    same_segment = Assignment.objects.filter(**here, first=OuterRef("first"), kind=OuterRef("kind"))
    # A window waits until its recording has a first reader, or it might use up the only one there is.
    wholes = Assignment.objects.filter(**here, first=0, kind=Kind.WHOLE).exclude(open=True, holder=None)
    submitted = Submission.objects.filter(
        **here, author__user=user, first__lte=OuterRef("first"), stop__gt=OuterRef("first")
    )
    by_queue = _open_to(user, project)
    rows = project.assignments.filter(
        _unheld(),
        subject_readers.open_to(user, by_queue) if project.one_reader_per_subject else by_queue,
        ~Exists(same_segment.filter(holder=user)),
        Q(kind__in=[Kind.SEGMENT, Kind.WHOLE]) | Q(Exists(wholes.exclude(holder=user)), kind=Kind.WINDOW),
        Q(number=0) | ~Q(Exists(submitted)),
        open=True,
    )
    if at_least(role_of(user, project), Role.REVIEWER):
        # Reviewers answer questions, so they may have read another reader's view.
        discussed = Thread.objects.filter(**here, segment=OuterRef("first")).exclude(opened_by=user)
        rows = rows.exclude(Exists(discussed) & Exists(same_segment.filter(blind=True)))
    return rows


def handed_to(user: User, recording: Recording, segment: int) -> Assignment | None:
    """Return the user's lease on a segment, if the queue handed it out."""
    rows = Assignment.objects.overlapping(segment, segment + 1).filter(recording=recording)
    return rows.filter(open=True, holder=user, handed_out=True).order_by("-first").first()


def with_others(user: User, recording: Recording, segment: int) -> bool:
    """Whether every reading that a segment needs is held by someone else."""
    rows = Assignment.objects.overlapping(segment, segment + 1).filter(recording=recording)
    if (
        rows.filter(holder=user).exists()
        or is_rereading(recording, user)
        or recording.acceptances.filter(gold=True, first__lte=segment, stop__gt=segment).exists()
    ):
        return False
    return not free_for(user, recording.project).filter(pk__in=rows).exists()


def claim(row: Assignment, user: User, project: Project, *, handed_out: bool) -> bool:
    """Take or renew the lease, and return whether that worked. If several people try at once, one gets it."""
    fields = {"holder": user, "expires": _expiry(row.kind, project), "handed_out": handed_out}
    try:
        with transaction.atomic():
            free = Assignment.objects.filter(_unheld() | Q(holder=user), pk=row.pk, open=True)
            if project.one_reader_per_subject and not (row.number or row.holder_id == user.pk):
                return _claim_with_subject(row, user, project, fields)
            return bool(free.update(**fields))
    except IntegrityError:  # the user has just been handed another reading of the same segment
        return False


def _claim_with_subject(row: Assignment, user: User, project: Project, fields: dict[str, Any]) -> bool:
    """Someone else may have just got another of the subject's recordings, and with it the subject."""
    subject = Subject.objects.select_for_update(no_key=True).get(pk=row.recording.subject_id)
    if not free_for(user, project).filter(pk=row.pk).exists():
        return held_by(user, project).filter(pk=row.pk).exists()
    claimed = bool(Assignment.objects.filter(_unheld(), pk=row.pk, open=True).update(**fields))
    if claimed and not subject.reader_id:
        Subject.objects.filter(pk=subject.pk).update(reader=user)
    return claimed


def renew(recording: Recording, user: User) -> None:
    """Any use of a recording extends all of the user's leases on it. No lease is ever shortened."""
    _renew_and_list(recording, user, 0, 0)


def _renew_and_list(recording: Recording, user: User, first: int, stop: int) -> list[Range]:
    """Renew the user's leases, and return runs that they hold, among them all that overlap these segments."""
    whole, other = (_expiry(kind, recording.project) for kind in (Kind.WHOLE, Kind.SEGMENT))
    rows = frequent_queries.held_or_expiring(
        recording.pk,
        user.pk,
        first,
        stop,
        whole_before=whole - RENEW_AFTER,
        others_before=other - RENEW_AFTER,
    )
    if any(expiring for _, _, expiring in rows):
        held = Assignment.objects.filter(recording=recording, open=True, holder=user)
        held.filter(kind=Kind.WHOLE, expires__lt=whole).update(expires=whole)
        held.exclude(kind=Kind.WHOLE).filter(expires__lt=other).update(expires=other)
    return [(begin, end) for begin, end, _ in rows]


def take(recording: Recording, user: User, touched: Iterable[Range]) -> bool:
    """Lease the segments that the user has begun to edit, so that nobody else is handed them.

    Returns whether the user gained a lease.
    """
    touched = ranges.union(touched)
    first, stop, gained = touched[0][0], touched[-1][1], False
    if left := ranges.without(touched, _renew_and_list(recording, user, first, stop)):
        near = Assignment.objects.overlapping(first, stop).filter(recording=recording)
        free = free_for(user, recording.project).filter(pk__in=near)
        for row in sorted(free, key=lambda row: (row.stop - row.first, row.number)):
            run = [(row.first, row.stop)]
            if ranges.shared(run, left) and claim(row, user, recording.project, handed_out=False):
                left, gained = ranges.without(left, run), True
    return gained


@transaction.atomic
def skip(*, recording: Recording, user: User, segment: int) -> None:
    """Release the work for others. The user's draft is kept, and they are not handed the work again."""
    require(user, Role.ANNOTATOR, recording.project)
    segment_ranges.check_run(recording, segment, segment + 1)
    segment_ranges.lock(recording)
    if is_rereading(recording, user):
        rereads.skip_reread(recording, user)
        return
    here = Assignment.objects.overlapping(segment, segment + 1).filter(recording=recording, open=True)
    mine = min(here.filter(holder=user), key=lambda row: row.stop - row.first, default=None)
    skipped = here.filter(kind=mine.kind) if mine else here.exclude(kind__in=[Kind.WHOLE, Kind.GOLD])
    user.skipped.add(*skipped.filter(Q(holder=user) | ~Q(kind=Kind.GOLD)))
    if mine:
        _release(Assignment.objects.filter(pk=mine.pk))


def skipped_by(user: User, project: Project) -> QuerySet[Assignment]:
    return project.assignments.filter(open=True, skipped_by=user)


def forget_skips(*, project: Project, user: User) -> None:
    """Let the user be handed what they skipped."""
    require(user, Role.ANNOTATOR, project)
    user.skipped.through.objects.filter(user=user, assignment__project=project).delete()


@transaction.atomic
def take_back(*, row: Assignment, user: User, holder: str = "") -> None:
    """An admin ends a lease, so that the work goes to someone else. The holder's draft stays theirs.

    `holder` is the name that the admin saw, since the same row is leased to one person after another.
    """
    require(user, Role.ADMIN, row.project)
    if row.holder and holder not in ("", row.holder.username):
        raise Conflict(f"{row.holder.username} has that work now, so it was not taken back.", "stale")
    if not row.holder or not _release(Assignment.objects.filter(pk=row.pk, holder=row.holder)):
        raise Conflict("That lease has ended already.")
    row.skipped_by.add(row.holder)
    detail = f"Took the work back from {row.holder.username}"
    audit_trail.record_for_segments(
        row.recording, user, audit_trail.Action.QUEUE, detail, row.first, row.stop
    )


def release_all(user: User, project: Project) -> None:
    _release(held_by(user, project))
    project.subjects.filter(reader=user).update(reader=None)


def release_from_others(queue: Queue) -> None:
    """End the leases of people who are no longer among the queue's assignees."""
    if people := list(queue.assignees.all()):
        _release(queue.assignments.filter(number__lt=len(people)).exclude(holder__in=people))


def _unheld() -> Q:
    return Q(holder=None) | Q(expires__lte=timezone.now())


def _expiry(kind: str, project: Project) -> datetime:
    if kind == Kind.WHOLE:
        return timezone.now() + timedelta(hours=project.long_lease_hours)
    return timezone.now() + timedelta(minutes=project.lease_minutes)


def _release(rows: QuerySet[Assignment]) -> int:
    """End these leases and return their number. A gold assignment is personal, so it closes too."""
    rows = rows.filter(open=True)
    ended = rows.filter(kind=Kind.GOLD).update(open=False, waived=True)
    return ended + rows.update(holder=None, expires=None, handed_out=False)

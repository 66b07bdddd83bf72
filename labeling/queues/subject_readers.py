"""One reader for all of a subject's recordings, so that a change from baseline is not a change of reader.

A subject goes to whoever first gets one of their recordings, unless an admin has named a reader.
"""

from typing import Any

from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from inference.errors import InputError
from labeling.access import can_label, require
from labeling.audit import audit_trail
from labeling.field_edits import require_unchanged
from labeling.models import Assignment, Project, Role, Subject, Submission, User

Kind = Assignment.Kind


def open_to(user: User, by_queue: Q) -> Q:
    """Match the assignments that the subjects' readers leave to the user. `by_queue` is what queues leave.

    A subject's reader gets the first readings, whoever a built queue is for. Others get one only if that
    reader skipped it or has a further reading of it. They get the further readings.
    """
    reader = OuterRef("recording__subject__reader")
    own, nobody = Q(recording__subject__reader=user), Q(recording__subject__reader=None)
    same = Assignment.objects.filter(
        recording=OuterRef("recording"), first=OuterRef("first"), kind=OuterRef("kind")
    )
    skipped = Assignment.skipped_by.through.objects.filter(assignment=OuterRef("pk"), user=reader)
    passed_on = Q(Exists(skipped)) | Q(Exists(same.filter(number__gt=0, holder=reader)))
    first_is_settled = Q(kind=Kind.WINDOW) | Q(Exists(same.filter(number=0, open=False))) | ~(own | nobody)
    return Q(own | (nobody | passed_on) & by_queue, number=0) | Q(first_is_settled & by_queue, number__gt=0)


def adopt(project: Project, subjects: QuerySet[Subject]) -> None:
    """Give each subject who has no reader to whoever has, or has done, a first reading of theirs."""
    labellers = project.memberships.exclude(role=Role.VIEWER).values("user")
    firsts = Assignment.objects.filter(
        Q(holder__in=labellers) | Q(holder__is_superuser=True),
        recording__subject=OuterRef("pk"),
        number=0,
        holder__is_active=True,
    ).exclude(kind=Kind.GOLD)
    subjects.filter(reader=None).update(reader=Subquery(firsts.order_by("open", "id").values("holder")[:1]))


@transaction.atomic
def assign(*, subject: Subject, user: User, reader: User | None, was: str | None = None) -> None:
    """Name the reader of the subject's remaining recordings, or with None, leave them to whoever comes next.

    Drafts and submitted work are kept, and returned work stays with its author. `was` is the name that the
    admin saw.
    """
    project = subject.project
    require(user, Role.ADMIN, project)
    if reader and not can_label(reader, project):
        raise InputError(
            f"{reader.username} cannot label in {project.name}, so cannot be a subject's reader."
        )
    before = Subject.objects.select_for_update(no_key=True).get(pk=subject.pk).reader
    require_unchanged({"reader": before.username if before else ""}, {} if was is None else {"reader": was})
    if reader == before:
        return
    subject.reader = reader
    subject.save(update_fields=["reader"])
    if project.one_reader_per_subject:
        handed_in = Submission.objects.filter(
            recording=OuterRef("recording"),
            author__user=OuterRef("holder"),
            first__lt=OuterRef("stop"),
            stop__gt=OuterRef("first"),
        )
        held = project.assignments.filter(recording__subject=subject, number=0, open=True)
        held = held.filter(Q(kind=Kind.WHOLE) | Q(~Exists(handed_in), kind=Kind.SEGMENT))
        held.exclude(holder=reader).update(holder=None, expires=None, handed_out=False)
    detail = f"Gave subject {subject.code} to {reader.username if reader else 'whoever comes next'}"
    audit_trail.record(project, user, audit_trail.Action.QUEUE, detail)


def with_progress(subjects: QuerySet[Subject]) -> QuerySet[Any]:
    """Annotate each subject with `left`, the number of their recordings that still need a first reading."""
    left = Assignment.objects.filter(recording__subject=OuterRef("pk"), number=0, open=True)
    counted = (
        left.exclude(kind=Kind.GOLD)
        .values("recording__subject")
        .annotate(count=Count("recording", distinct=True))
    )
    return subjects.select_related("reader").annotate(left=Coalesce(Subquery(counted.values("count")), 0))

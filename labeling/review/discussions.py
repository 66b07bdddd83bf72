"""Flags and questions, and their discussion."""

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from inference.errors import InputError
from labeling.access import at_least, require
from labeling.errors import Conflict
from labeling.models import Assignment, Project, Recording, Remark, Role, Thread, User
from labeling.queues import gold
from labeling.readings.rereading import due_rereads, waited_since


def visible_threads(user: User, project: Project) -> QuerySet[Thread]:
    """Return the user's own threads, and others' that cannot reveal a blind reading or a gold answer.

    While a segment is read blind, only reviewers who are not among its readers see its threads. A user
    who is due to read an ECG again does not see what was said of its first reading.
    """
    role = require(user, Role.ANNOTATOR, project)
    here = {
        "recording": OuterRef("recording"),
        "first__lte": OuterRef("segment"),
        "stop__gt": OuterRef("segment"),
    }
    assignments = Assignment.objects.filter(**here)
    hidden = Q(Exists(assignments.filter(blind=True)))
    if at_least(role, Role.REVIEWER):
        hidden &= Q(Exists(assignments.filter(holder=user)))
    else:
        hidden |= Q(Exists(gold.hidden_from(user, project).filter(**here)))
    threads = Thread.objects.filter(Q(opened_by=user) | ~hidden, recording__project=project)
    if again := due_rereads(user, project):
        earlier = Remark.objects.filter(thread=OuterRef("pk"), created__lte=waited_since(project))
        threads = threads.exclude(Q(Exists(earlier)) | ~Q(opened_by=user), recording__in=again)
    return threads.select_related("recording__project", "opened_by", "resolved_by").prefetch_related(
        "remarks__user"
    )


@transaction.atomic
def open_thread(*, recording: Recording, user: User, kind: str, sample: int, text: str) -> Thread:
    require(user, Role.ANNOTATOR, recording.project)
    if sample >= recording.length:
        raise InputError(f"Sample {sample} is past the end of {recording.name}.")
    segment = sample // recording.segment_samples
    thread = recording.threads.create(segment=segment, sample=sample, kind=kind, opened_by=user)
    thread.remarks.create(user=user, text=text)
    return thread


@transaction.atomic
def reply(
    *, thread: Thread, user: User, text: str, resolved: bool | None = None, remarks: int | None = None
) -> None:
    """Add a reply to a thread, resolve it, or both. A reply that does not resolve the thread reopens it.

    Only its opener or a reviewer can resolve it. `remarks` is how many remarks the user has read, and a
    thread that has more is not resolved.
    """
    if not text and resolved is None:
        raise InputError("Write a reply first.")
    needed = Role.REVIEWER if resolved and user != thread.opened_by else Role.ANNOTATOR
    require(user, needed, thread.recording.project)
    Thread.objects.select_for_update(no_key=True).get(pk=thread.pk)
    if resolved and remarks not in (None, Remark.objects.filter(thread=thread).count()):
        raise Conflict("There is a new reply in this thread. Read it before you resolve it.", "stale")
    if text:
        thread.remarks.create(user=user, text=text)
    thread.resolved_by = user if resolved else None
    thread.save()

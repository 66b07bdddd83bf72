"""Segments that are read more than once, while their readings are not all in."""

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from inference import ranges
from labeling import audit, runs
from labeling.access import require
from labeling.errors import Conflict
from labeling.models import Assignment, Project, Recording, Role, Submission, User
from labeling.work.settling import settle

Kind = Assignment.Kind


def awaited(recording: Recording, first: int, stop: int) -> ranges.Ranges:
    """The segments that are being read more than once, and whose readings are not all in."""
    rows = Assignment.objects.overlapping(first, stop).filter(recording=recording, blind=True)
    return ranges.union(rows.values_list("first", "stop"))


def may_read_window(recording: Recording, user: User, role: Role) -> bool:
    """Whether a window of a long recording is still to be read, and the user has it or could be handed it.

    A reviewer has to see what is approved, so counts only while holding one.
    """
    windows = recording.assignments.filter(kind=Kind.WINDOW, open=True, blind=True)
    if role != Role.ANNOTATOR:
        return windows.filter(holder=user).exists()
    return windows.exists() and not recording.assignments.filter(kind=Kind.WHOLE, holder=user).exists()


def awaiting_second(project: Project) -> QuerySet[Assignment]:
    """Further readings that a reading which has been handed in is waiting for."""
    here = {"recording": OuterRef("recording")}
    handed_in = Submission.objects.filter(**here, first__lte=OuterRef("first"), stop__gt=OuterRef("first"))
    # A window's own reading waits for the first reader, whom nobody can do without.
    return project.assignments.filter(Exists(handed_in), blind=True).exclude(kind=Kind.WINDOW, open=False)


@transaction.atomic
def stop_waiting(*, recording: Recording, user: User, first: int, stop: int) -> None:
    """Let the readings that are in be reviewed, without those that are still to come."""
    require(user, Role.REVIEWER, recording.project)
    runs.check_run(recording, first, stop)
    runs.lock(recording)
    rows = Assignment.objects.overlapping(first, stop).filter(recording=recording)
    segments = set(awaiting_second(recording.project).filter(pk__in=rows).values_list("first", flat=True))
    if not segments:
        raise Conflict("No reading there is waiting for another.")
    rows = rows.filter(first__in=segments, kind__in=[Kind.SEGMENT, Kind.WINDOW])
    # Where only some layers are in, one reading is still wanted for the rest.
    complete = rows.filter(kind=Kind.SEGMENT, open=False, waived=False).values("first")
    rows.filter(Q(number__gt=0) | Q(first__in=complete), open=True).update(waived=True)
    rows.update(blind=False)
    settle(recording, first, stop)
    for run in ranges.union((segment, segment + 1) for segment in segments):
        audit.record_run(recording, user, audit.Action.QUEUE, "Stopped waiting for a further reading", *run)

"""Segments that are read more than once, while their readings are not all in."""

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet

from inference import ranges
from labeling import audit, runs
from labeling.access import require
from labeling.errors import Conflict
from labeling.models import Assignment, Decision, Project, Recording, Role, Submission, User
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
def stop_waiting(
    *, recording: Recording, user: User, first: int, stop: int, last_decision: int | None = None
) -> None:
    """Let the readings that are in be reviewed, without those that are still to come.

    A reading that came in after `last_decision` was not on the reviewer's page, and is a conflict.
    """
    require(user, Role.REVIEWER, recording.project)
    runs.check_run(recording, first, stop)
    runs.lock(recording)
    rows = Assignment.objects.overlapping(first, stop).filter(recording=recording)
    segments = set(awaiting_second(recording.project).filter(pk__in=rows).values_list("first", flat=True))
    if not segments:
        raise Conflict("No reading there is waiting for another.")
    waived = ranges.union((segment, segment + 1) for segment in segments)
    if last_decision is not None:
        newer = recording.decisions.filter(pk__gt=last_decision, action=Decision.Action.SUBMIT)
        if ranges.shared(waived, newer.values_list("first", "stop")):
            raise Conflict(
                f"More of {recording.name} was submitted after you opened this page, so nothing was done. "
                "Look at it again.",
                "stale",
            )
    rows = rows.filter(first__in=segments, kind__in=[Kind.SEGMENT, Kind.WINDOW])
    # Where only some layers are in, one reading is still wanted for the rest.
    complete = rows.filter(kind=Kind.SEGMENT, open=False, waived=False).values("first")
    rows.filter(Q(number__gt=0) | Q(first__in=complete), open=True).update(waived=True)
    rows.update(blind=False)
    settle(recording, first, stop)
    logged = {"action": Decision.Action.STOP_WAITING, "user": user, "layers": recording.project.layers}
    for run in waived:
        recording.decisions.create(first=run[0], stop=run[1], **logged)
        audit.record_run(recording, user, audit.Action.QUEUE, "Stopped waiting for a further reading", *run)

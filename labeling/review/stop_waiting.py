"""Reviewing a segment without waiting for its further readings."""

from django.db import transaction
from django.db.models import Q

from inference import ranges
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import Assignment, Decision, Recording, Role, User
from labeling.queues.assignments import update_assignments
from labeling.readings import segment_ranges
from labeling.readings.blind_reading import Kind, awaiting_second


@transaction.atomic
def stop_waiting(
    *, recording: Recording, user: User, first: int, stop: int, last_decision: int | None = None
) -> None:
    """Let the readings that are in be reviewed, without those that are still to come.

    A reading that came in after `last_decision` was not on the reviewer's page, and is a conflict.
    """
    require(user, Role.REVIEWER, recording.project)
    segment_ranges.check_run(recording, first, stop)
    segment_ranges.lock(recording)
    rows = Assignment.objects.overlapping(first, stop).filter(recording=recording)
    segments = set(awaiting_second(recording.project).filter(pk__in=rows).values_list("first", flat=True))
    if not segments:
        raise Conflict("None of these segments is waiting for a further reading.")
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
    update_assignments(recording, first, stop)
    logged = {"action": Decision.Action.STOP_WAITING, "user": user, "layers": recording.project.labelled}
    for run in waived:
        recording.decisions.create(first=run[0], stop=run[1], **logged)
        audit_trail.record_for_segments(
            recording, user, audit_trail.Action.QUEUE, "Stopped waiting for a further reading", *run
        )

"""Blind reading: a segment that is read more than once hides its readings until all are submitted."""

from django.db.models import Exists, OuterRef, QuerySet

from inference import ranges
from labeling.models import Assignment, Project, Recording, Role, Submission, User

Kind = Assignment.Kind


def blind_segments(recording: Recording, first: int, stop: int) -> ranges.Ranges:
    """Return the segments that are read more than once and still lack a reading."""
    rows = Assignment.objects.overlapping(first, stop).filter(recording=recording, blind=True)
    return ranges.union(rows.values_list("first", "stop"))


def may_read_window(recording: Recording, user: User, role: Role) -> bool:
    """Whether a window of a long recording still needs a reading, and the user holds it or could get it.

    A reviewer has to see approved labels, so a reviewer counts only while holding a window.
    """
    windows = recording.assignments.filter(kind=Kind.WINDOW, open=True, blind=True)
    if role != Role.ANNOTATOR:
        return windows.filter(holder=user).exists()
    return windows.exists() and not recording.assignments.filter(kind=Kind.WHOLE, holder=user).exists()


def awaiting_second(project: Project) -> QuerySet[Assignment]:
    """Return the further readings that a submitted reading is waiting for."""
    here = {"recording": OuterRef("recording")}
    submitted = Submission.objects.filter(**here, first__lte=OuterRef("first"), stop__gt=OuterRef("first"))
    # A finished window waits only for the recording's first reader, and that reading cannot be waived.
    return project.assignments.filter(Exists(submitted), blind=True).exclude(kind=Kind.WINDOW, open=False)

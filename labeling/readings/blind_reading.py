"""Segments that are read more than once, while their readings are not all in."""

from django.db.models import Exists, OuterRef, QuerySet

from inference import ranges
from labeling.models import Assignment, Project, Recording, Role, Submission, User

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

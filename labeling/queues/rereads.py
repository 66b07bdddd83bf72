"""Ending a repeat reading. It is kept for the evidence, and changes no other reading."""

from inference.labels.storage import packed
from labeling.audit import audit_trail
from labeling.models import Recording, Revision, User
from labeling.queues.assignments import update_assignments
from labeling.readings.visibility import View


def submit_reread(view: View, user: User) -> None:
    """Keep the labels of a view of the whole recording. The caller holds the recording's lock."""
    recording = view.recording
    revision = Revision.objects.create(
        recording=recording,
        author=view.author,
        first=0,
        stop=recording.segments,
        proposal=view.at(0).proposal,
        marks=packed(view.labels),
    )
    _end(recording, user, revision, audit_trail.Action.SUBMIT, "A repeat reading")


def skip_reread(recording: Recording, user: User) -> None:
    """The user is not asked again. The caller holds the recording's lock."""
    _end(recording, user, None, audit_trail.Action.QUEUE, "Skipped a repeat reading")


def _end(
    recording: Recording, user: User, revision: Revision | None, action: audit_trail.Action, detail: str
) -> None:
    recording.rereads.create(user=user, revision=revision)
    recording.readings.filter(author__user=user, author__rereads=True).delete()
    update_assignments(recording, 0, recording.segments)
    audit_trail.record_for_segments(recording, user, action, detail, 0, recording.segments)

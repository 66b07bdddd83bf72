"""Blinding readers to the subject, visit, time point and treatment of what they read, as ICH E14 asks.

`is_blinded` decides who is blinded. Show a recording to a user only as `shown_to` returns it, since a name,
a time of day or an import's note may spell the visit.
"""

from copy import copy

from labeling.access import role_of
from labeling.errors import Forbidden
from labeling.models import Project, Recording, Role, Subject, User

#: Stands in for the subject's code.
WITHHELD = "withheld"
BLINDED_ROLES = {
    Project.Blinding.ANNOTATORS: (Role.ANNOTATOR,),
    Project.Blinding.REVIEWERS: (Role.ANNOTATOR, Role.REVIEWER),
}


def is_blinded(user: User | None, project: Project) -> bool:
    """Whether the user must not learn whose ECG a recording is, or when it was taken. No admin is blinded."""
    if user is None or project.blinding == Project.Blinding.NOBODY:
        return False
    return role_of(user, project) in BLINDED_ROLES[Project.Blinding(project.blinding)]


def refuse_if_blinded(user: User, project: Project) -> None:
    if is_blinded(user, project):
        raise Forbidden(
            f"{project.name} blinds its readers to subjects, visits and treatments, so this is closed to "
            "you. Ask one of its admins."
        )


def shown_to(user: User, project: Project, recording: Recording) -> Recording:
    """Return the recording, or for a blinded user, a copy that has its blind code as its name."""
    if recording.is_masked or not is_blinded(user, project):
        return recording
    masked = copy(recording)
    masked.masked_name, masked.name, masked.former_names = recording.name, recording.blind_code, []
    masked.subject = Subject(pk=recording.subject_id, project=project, code=WITHHELD)
    masked.start_time, masked.events, masked.warnings = None, [], []
    return masked


def order_for(user: User | None, project: Project) -> str:
    """Return the column by which to list recordings. The order of import is often the order of the visits."""
    return "samples" if is_blinded(user, project) else "id"

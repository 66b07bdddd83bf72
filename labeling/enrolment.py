"""Adding, finding and describing a project's subjects."""

from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from inference.errors import InputError
from labeling import audit
from labeling.access import require
from labeling.errors import Conflict
from labeling.models import Project, Role, Subject, User


def study_code(text: str) -> str:
    if not (code := " ".join(text.split())) or len(code) > 100 or not code.isprintable():
        raise InputError("Give a subject's study code, of up to 100 characters.")
    return code


def matching(project: Project, q: str = "") -> QuerySet[Subject]:
    """Those with every word in their code or notes, each with its `recording_count`."""
    found = project.subjects.annotate(recording_count=Count("recordings", filter=Q(recordings__deleted=None)))
    for word in q.replace("\0", "").split()[:10]:
        found = found.filter(Q(code__icontains=word) | Q(notes__icontains=word))
    return found.order_by("code")


def named(project: Project, code: str) -> Subject:
    if subject := project.subjects.filter(code=study_code(code)).first():
        return subject
    raise InputError(f"There is no subject {code}. Add them under Subjects first.")


@transaction.atomic
def save(*, subject: Subject, user: User, **details: Any) -> Subject:
    """Add a subject, or change the given details of one."""
    project = subject.project
    require(user, Role.REVIEWER, project)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    code = details["code"] = study_code(details.get("code", subject.code))
    if code != subject.code and (
        same := project.subjects.filter(code__iexact=code).exclude(pk=subject.pk).first()
    ):
        raise Conflict(f"There is a subject {same} already.")
    if subject.pk and code != subject.code and subject.released.exists():
        raise Conflict(f"{subject.code} is in a release under that code, so it stays.")
    changed = [name for name, value in details.items() if getattr(subject, name) != value]
    # The trail is never erased, so it names the details without quoting them.
    detail = f"Changed the {', '.join(changed)} of {subject.code}" if subject.pk else f"Added {code}"
    for name in changed:
        setattr(subject, name, details[name])
    if changed:
        subject.save(update_fields=changed if subject.pk else None)
        audit.record(project, user, audit.Action.SUBJECT, detail)
    return subject

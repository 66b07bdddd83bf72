"""Adding, finding and describing a project's subjects."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet

from inference.errors import InputError
from inference.names import normalized
from labeling.access import require
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.field_edits import require_unchanged
from labeling.models import Project, Role, Subject, User
from labeling.subjects.codes import SubjectIndex, study_code


def search_patterns(q: str) -> list[str]:
    """Return an `iregex` pattern for each word. On SQLite, `icontains` ignores only ASCII letters' case."""
    return [re.escape(word) for word in normalized(q.replace("\0", "")).split()[:10]]


def search_subjects(project: Project, q: str = "") -> QuerySet[Subject]:
    """Return the subjects with every word in their code or notes, each with its `recording_count`."""
    found = project.subjects.annotate(recording_count=Count("recordings", filter=Q(recordings__deleted=None)))
    for pattern in search_patterns(q):
        found = found.filter(Q(code__iregex=pattern) | Q(notes__iregex=pattern))
    return found.order_by("code")


def subject_named(project: Project, code: str) -> Subject:
    if subject := SubjectIndex(project).find(study_code(code)):
        return subject
    raise InputError(f"There is no subject {code}. Add them under Subjects first.")


def remember_names(subject: Subject, names: Iterable[str]) -> None:
    """Keep codes and recording names that the subject no longer has, for an erasure to look for."""
    subject.refresh_from_db(fields=["former_names"])
    subject.former_names = sorted({*subject.former_names, *names})
    subject.save(update_fields=["former_names"])


@transaction.atomic
def save_subject(
    *, subject: Subject, user: User, was: Mapping[str, Any] | None = None, **details: Any
) -> Subject:
    """Add a subject, or change the given details of one. `was` holds those that the user last saw."""
    project = subject.project
    require(user, Role.REVIEWER, project)
    Project.objects.select_for_update(no_key=True).get(pk=project.pk)
    code = study_code(details.get("code", subject.code))
    if was:
        subject.refresh_from_db()
        require_unchanged(vars(subject), was)
    code = details["code"] = subject.code if code == normalized(subject.code) else code
    if code != subject.code and (same := SubjectIndex(project).find(code)) and same != subject:
        raise Conflict(f"There is a subject {same} already.")
    if subject.pk and code != subject.code and subject.released.exists():
        raise Conflict(f"{subject.code} is in a release, so their code cannot be changed.")
    changed = [name for name, value in details.items() if getattr(subject, name) != value]
    # Only an erasure can change the audit trail, so the entry names the fields but not their values.
    detail = f"Changed the {', '.join(changed)} of {subject.code}" if subject.pk else f"Added {code}"
    if subject.pk and "code" in changed:
        remember_names(subject, [subject.code])
    for name in changed:
        setattr(subject, name, details[name])
    if changed:
        subject.save(update_fields=changed if subject.pk else None)
        audit_trail.record(project, user, audit_trail.Action.SUBJECT, detail)
    return subject

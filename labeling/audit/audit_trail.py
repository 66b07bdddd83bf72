"""The audit trail. An entry is written in the transaction of the act that it records."""

from django.db.models import QuerySet

from labeling.access import require
from labeling.models import AuditEntry, Project, Recording, Role, User
from labeling.models.prepared_sql import insert

Action = AuditEntry.Action


def record(project: Project, user: User | None, action: Action, detail: str) -> None:
    project.audit.create(user=user, action=action, detail=detail)


def record_for_segments(
    recording: Recording, user: User | None, action: Action, detail: str, first: int, stop: int
) -> None:
    name = recording.masked_name or recording.name
    where = {"project_id": recording.project_id, "recording": name, "first": first, "stop": stop}
    insert(AuditEntry(user=user, action=action, detail=detail, **where))


def record_account(member: User, user: User | None, detail: str) -> None:
    """Record the entry in each of the member's projects, since an account belongs to no single project."""
    for project in Project.objects.filter(memberships__user=member):
        record(project, user, Action.ACCOUNT, detail)


def entries_for(project: Project, user: User) -> QuerySet[AuditEntry]:
    require(user, Role.ADMIN, project)
    return project.audit.select_related("user")

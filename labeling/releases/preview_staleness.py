"""Making a release of the labels that its preview counted, and of no others."""

import hashlib

from django.db.models import QuerySet

from labeling.errors import Conflict
from labeling.models import Decision, Project


def approved_version(project: Project) -> str:
    """Return a digest that changes whenever the approved labels or their subjects do."""
    return _version(project, _last_change(project))


def check_base(project: Project, base: str) -> int:
    """Refuse an `approved_version` that is out of date. Returns the id of its last decision."""
    last_decision = _last_change(project)
    if base != _version(project, last_decision):
        raise Conflict(
            "The approved labels have changed since the preview, so no release was made. Check the new "
            "counts, and make it again.",
            "stale",
        )
    return last_decision


def check_none_reopened(project: Project, last_decision: int) -> None:
    """A release that waited in the queue can leave out later approvals, but cannot undo a reopening."""
    if _changes(project).filter(pk__gt=last_decision, action=Decision.Action.REOPEN).exists():
        raise Conflict(
            "Labels were reopened while this release waited. Preview it, and make it again.", "stale"
        )


def _changes(project: Project) -> QuerySet[Decision]:
    actions = (Decision.Action.APPROVE, Decision.Action.REOPEN)
    return Decision.objects.filter(recording__project=project, action__in=actions)


def _last_change(project: Project) -> int:
    return _changes(project).values_list("pk", flat=True).first() or 0


def _version(project: Project, last_decision: int) -> str:
    rows = project.recordings.values_list("pk", "subject__code", "approved")
    approved = [(pk, subject, sorted(counts.items())) for pk, subject, counts in rows if counts]
    return hashlib.sha256(repr((last_decision, approved)).encode()).hexdigest()[:20]

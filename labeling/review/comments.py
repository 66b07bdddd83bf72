"""Reviewers' comments on work that was returned or reopened, as the queue and the review page list them."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import QuerySet

from inference.labels.schema import Layer
from labeling.access import at_least, require, role_of
from labeling.blinding import order_for
from labeling.models import Acceptance, Decision, Project, Reading, Role, State, User
from labeling.review.lists import own_readings

MAX_LISTED = 20


@dataclass(frozen=True)
class Comment:
    run: Reading | Acceptance
    layers: list[str]
    text: str


def returned_to(project: Project, user: User) -> list[Comment]:
    """The comments on the user's returned readings, and on their adjudications that were reopened."""
    comments = _grouped(
        (reading, layer.value, reading.comment(layer))
        for reading in own_readings(project, user, State.RETURNED)[:MAX_LISTED]
        for layer in Layer
        if reading.state(layer) == State.RETURNED
    )
    if at_least(role_of(user, project), Role.REVIEWER):
        adjudicated = {"decision__user": user, "decision__basis": Decision.Basis.ADJUDICATED}
        comments += _of_reopened(project, user, Acceptance.objects.filter(**adjudicated))
    return comments


def on_reopened(project: Project, reviewer: User) -> list[Comment]:
    """The comments on labels that were reopened and are not approved again yet."""
    require(reviewer, Role.REVIEWER, project)
    return _of_reopened(project, reviewer, Acceptance.objects.exclude(comment=""))


def _of_reopened(project: Project, user: User, rows: QuerySet[Acceptance]) -> list[Comment]:
    rows = rows.filter(recording__project=project, reopened=True, layer__in=project.labelled)
    rows = rows.select_related("recording__project").order_by(
        f"recording__{order_for(user, project)}", "first", "id"
    )
    return _grouped((row, row.layer, row.comment) for row in rows[: MAX_LISTED * len(Layer)])


def _grouped(rows: Iterable[tuple[Reading | Acceptance, str, str]]) -> list[Comment]:
    """Layers of the same segments that have the same comment share a row."""
    comments: dict[tuple[int, int, int, str], Comment] = {}
    for run, layer, text in rows:
        key = run.recording_id, run.first, run.stop, text
        comments.setdefault(key, Comment(run, [], text)).layers.append(layer)
    return list(comments.values())

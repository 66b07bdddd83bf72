"""Annotators who are tested with gold must not see its answers, or be able to tell it from other work.

A release holds gold's answers. Splits, models' scores, import warnings and most jobs show which recordings
have approved labels. They are withheld for every recording, since a gap would mark the gold ones too.
"""

from labeling.access import role_of
from labeling.errors import Forbidden
from labeling.models import Acceptance, Project, Role, User


def is_tested(user: User, project: Project) -> bool:
    """Whether the user is an annotator in a project that has gold."""
    if role_of(user, project) != Role.ANNOTATOR:
        return False
    has_gold = project.cached_has_gold
    if has_gold is None:
        has_gold = Acceptance.objects.filter(recording__project=project, gold=True).exists()
        if user.pk in project.cached_roles:  # this instance serves one request
            project.cached_has_gold = has_gold
    return has_gold


def refuse_if_tested(user: User, project: Project) -> None:
    if is_tested(user, project):
        raise Forbidden(
            f"{project.name} checks its annotators against gold labels, so releases, splits and models are "
            "closed to them. Ask one of its admins."
        )

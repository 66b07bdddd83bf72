"""Projects and their members."""

from datetime import timedelta
from itertools import chain, count

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.text import slugify

from inference.errors import InputError
from labeling import registry
from labeling.access import require
from labeling.accounts import digest_of, new_secret
from labeling.errors import Conflict, Forbidden
from labeling.models import Invitation, Membership, Project, Role, User

INVITATION_LIFE = timedelta(days=7)


@transaction.atomic
def create_project(*, name: str, user: User | None, slug: str = "") -> Project:
    """A new project, with the shipped models current and its maker as admin."""
    if user and not user.is_superuser:
        raise Forbidden("Only a site admin can create a project.")
    project = Project(name=name, slug=slug or _free_slug(name))
    try:
        project.full_clean()
    except ValidationError as error:
        raise InputError(f"{slug or name!r} cannot name a project. {error.messages[0]}") from error
    project.save()
    registry.add_shipped(project)
    if user:
        project.memberships.create(user=user, role=Role.ADMIN)
    return project


def project_named(slug: str) -> Project:
    """For commands, which make a project that is missing."""
    return Project.objects.filter(slug=slug).first() or create_project(name=slug, slug=slug, user=None)


def update_project(*, project: Project, user: User | None, **rules: object) -> Project:
    """Change its name or rules. Recordings keep the segment length that they were imported with."""
    require(user, Role.ADMIN, project)
    for name, value in rules.items():
        setattr(project, name, value)
    project.save(update_fields=list(rules))
    return project


def invite(*, project: Project, role: Role, user: User) -> str:
    """The secret of a link that lets one person join. It is not kept, so it can be shown only now."""
    require(user, Role.ADMIN, project)
    secret = new_secret()
    expires = timezone.now() + INVITATION_LIFE
    project.invitations.create(role=role, digest=digest_of(secret), invited_by=user, expires=expires)
    return secret


def open_invitation(secret: str) -> Invitation | None:
    unused = Invitation.objects.filter(accepted_by=None, expires__gt=timezone.now())
    return unused.filter(digest=digest_of(secret)).select_related("project").first()


@transaction.atomic
def accept(*, invitation: Invitation, user: User) -> None:
    """Join the project, saving the user first if the account is new. A member keeps their role."""
    if user.pk is None:
        user.save()
    if not Invitation.objects.filter(pk=invitation.pk, accepted_by=None).update(accepted_by=user):
        raise Conflict("This invitation has been used. Ask for a new one.")
    invitation.project.memberships.get_or_create(user=user, defaults={"role": invitation.role})


def set_role(*, project: Project, member: User, role: Role, user: User | None) -> Membership:
    require(user, Role.ADMIN, project)
    _not_oneself(member, user)
    return project.memberships.update_or_create(user=member, defaults={"role": role})[0]


def remove_member(*, project: Project, member: User, user: User) -> None:
    """Their labels stay, under their name."""
    require(user, Role.ADMIN, project)
    _not_oneself(member, user)
    project.memberships.filter(user=member).delete()


def _not_oneself(member: User, user: User | None) -> None:
    if member == user:
        raise InputError("Ask another admin to change your own role, so that the project always has one.")


def _free_slug(name: str) -> str:
    stem = slugify(name)[:44] or "project"
    slugs = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(slug for slug in slugs if not Project.objects.filter(slug=slug).exists())

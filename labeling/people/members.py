"""A project's members: inviting them, their roles, and what an admin may do to their accounts."""

from datetime import timedelta

from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from inference.errors import InputError
from labeling import audit
from labeling.access import projects_of, require, role_of
from labeling.errors import Conflict, Forbidden
from labeling.models import Invitation, Membership, Project, Role, User
from labeling.people.accounts import digest_of, new_secret
from labeling.work import leases

INVITATION_LIFE = timedelta(days=7)


@transaction.atomic
def invite(*, project: Project, role: Role, user: User) -> str:
    """The secret of a link that lets one person join. It is not kept, so it can be shown only now."""
    require(user, Role.ADMIN, project)
    secret = new_secret()
    expires = timezone.now() + INVITATION_LIFE
    project.invitations.create(role=role, digest=digest_of(secret), invited_by=user, expires=expires)
    audit.record(project, user, audit.Action.ROLE, f"Made an invitation as {role}")
    return secret


def open_invitations() -> QuerySet[Invitation]:
    """An invitation lapses with its maker's account."""
    unused = Invitation.objects.filter(
        accepted_by=None, expires__gt=timezone.now(), invited_by__is_active=True
    )
    return unused.select_related("project", "invited_by")


def open_invitation(secret: str) -> Invitation | None:
    return open_invitations().filter(digest=digest_of(secret)).first()


@transaction.atomic
def withdraw(*, invitation: Invitation, user: User) -> None:
    require(user, Role.ADMIN, invitation.project)
    audit.record(invitation.project, user, audit.Action.ROLE, f"Withdrew an invitation as {invitation.role}")
    invitation.delete()


@transaction.atomic
def accept(*, invitation: Invitation, user: User) -> None:
    """Join the project, saving the user first if the account is new. A member keeps their role."""
    if user.pk is None:
        user.save()
    if not Invitation.objects.filter(pk=invitation.pk, accepted_by=None).update(accepted_by=user):
        raise Conflict("This invitation has been used. Ask for a new one.")
    if invitation.project.memberships.get_or_create(user=user, defaults={"role": invitation.role})[1]:
        detail = f"{user.username} joined as {invitation.role}, invited by {invitation.invited_by.username}"
        audit.record(invitation.project, user, audit.Action.ROLE, detail)


@transaction.atomic
def set_role(*, project: Project, member: User, role: Role, user: User | None) -> Membership:
    require(user, Role.ADMIN, project)
    _not_oneself(member, user)
    was = project.memberships.filter(user=member).values_list("role", flat=True).first()
    membership, _ = project.memberships.update_or_create(user=member, defaults={"role": role})
    if was != role:
        audit.record(
            project, user, audit.Action.ROLE, f"{member.username}: from {was or 'no role'} to {role}"
        )
        _tidy_after(member, project)
    return membership


@transaction.atomic
def remove_member(*, project: Project, member: User, user: User) -> None:
    """Their labels stay, under their name. Their tokens go with their last project."""
    require(user, Role.ADMIN, project)
    _not_oneself(member, user)
    project.memberships.filter(user=member).delete()
    if not projects_of(member).exists():
        member.tokens.all().delete()
    audit.record(project, user, audit.Action.ROLE, f"Removed {member.username}")
    _tidy_after(member, project)


def may_manage(user: User, member: User) -> bool:
    """An account opens all its projects, so only an admin of them all may take it over or shut it."""
    if user == member or user.is_superuser:
        return user != member
    theirs = Project.objects.filter(memberships__user=member)
    return not member.is_superuser and all(role_of(user, project) == Role.ADMIN for project in theirs)


@transaction.atomic
def set_active(*, project: Project, member: User, active: bool, user: User) -> None:
    """A deactivated account cannot sign in or use its tokens. Its work, name and roles stay."""
    _require_manager(project, member, user)
    if User.objects.filter(pk=member.pk, is_active=not active).update(is_active=active):
        member.is_active = active
        audit.record_account(member, user, f"{'Reactivated' if active else 'Deactivated'} {member.username}")
        for each in Project.objects.filter(memberships__user=member):
            _tidy_after(member, each)


def reset_secret(*, project: Project, member: User, user: User) -> tuple[str, str]:
    """The two parts of a link with which the member sets a new password. It works once."""
    _require_manager(project, member, user)
    if not member.is_active:
        raise InputError(f"{member.username} is deactivated. Reactivate the account first.")
    audit.record_account(member, user, f"Made a password link for {member.username}")
    return urlsafe_base64_encode(str(member.pk).encode()), default_token_generator.make_token(member)


def _require_manager(project: Project, member: User, user: User) -> None:
    require(user, Role.ADMIN, project)
    if member == user:
        raise InputError("This is your own account. Ask another admin.")
    if not may_manage(user, member):
        raise Forbidden(f"{member.username} has a role beyond your projects. Ask the site's admin.")


def _tidy_after(member: User, project: Project) -> None:
    """Free the work of someone who can no longer label, and void the invitations of a former admin."""
    role = role_of(member, project)
    if role in (None, Role.VIEWER):
        leases.release_all(member, project)
    if role != Role.ADMIN:
        project.invitations.filter(invited_by=member, accepted_by=None).delete()


def _not_oneself(member: User, user: User | None) -> None:
    if member == user:
        raise InputError("Ask another admin to change your own role, so that the project always has one.")

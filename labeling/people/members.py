"""A project's members: inviting them, their roles, and what an admin may do to their accounts."""

from datetime import timedelta

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from inference.errors import InputError
from labeling.access import at_least, projects_of, require, require_manager, role_of
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import Invitation, Membership, PasswordLink, Project, Removal, Role, User
from labeling.people import password_links
from labeling.people.accounts import digest_of, new_secret
from labeling.queues import leases

INVITATION_LIFE = timedelta(days=7)


@transaction.atomic
def invite(*, project: Project, role: Role, user: User) -> str:
    """Create an invitation for one person and return its secret, of which only the digest is stored."""
    require(user, Role.ADMIN, project)
    secret = new_secret()
    expires = timezone.now() + INVITATION_LIFE
    project.invitations.create(role=role, digest=digest_of(secret), invited_by=user, expires=expires)
    audit_trail.record(project, user, audit_trail.Action.ROLE, f"Made an invitation as {role}")
    return secret


def open_invitations() -> QuerySet[Invitation]:
    """Return the invitations that can still be used. One whose maker is deactivated cannot."""
    unused = Invitation.objects.filter(
        accepted_by=None, expires__gt=timezone.now(), invited_by__is_active=True
    )
    return unused.select_related("project", "invited_by")


def open_invitation(secret: str) -> Invitation | None:
    return open_invitations().filter(digest=digest_of(secret)).first()


@transaction.atomic
def withdraw(*, invitation: Invitation, user: User) -> None:
    require(user, Role.ADMIN, invitation.project)
    audit_trail.record(
        invitation.project, user, audit_trail.Action.ROLE, f"Withdrew an invitation as {invitation.role}"
    )
    invitation.delete()


def gives_more(invitation: Invitation, user: User) -> bool:
    """Whether the invitation would give the user a role, or a higher one."""
    return not at_least(role_of(user, invitation.project), Role(invitation.role))


@transaction.atomic
def accept(*, invitation: Invitation, user: User) -> None:
    """Join the project or take the higher role, saving the user first if the account is new.

    An invitation that would give the user nothing stays open for somebody else.
    """
    if user.pk is None:
        user.save()
    if not gives_more(invitation, user):
        return
    if not Invitation.objects.filter(pk=invitation.pk, accepted_by=None).update(accepted_by=user):
        raise Conflict("This invitation has been used. Ask for a new one.")
    project, role = invitation.project, invitation.role
    was = role_of(user, project)
    project.memberships.update_or_create(user=user, defaults={"role": role})
    change = f"{user.username}: from {was} to {role}" if was else f"{user.username} joined as {role}"
    audit_trail.record(
        project, user, audit_trail.Action.ROLE, f"{change}, invited by {invitation.invited_by.username}"
    )
    _revoke_lost_rights(user, project)


@transaction.atomic
def set_role(*, project: Project, member: User, role: Role, user: User | None) -> Membership:
    require(user, Role.ADMIN, project)
    _not_oneself(member, user)
    was = project.memberships.filter(user=member).values_list("role", flat=True).first()
    membership, _ = project.memberships.update_or_create(user=member, defaults={"role": role})
    if was != role:
        audit_trail.record(
            project, user, audit_trail.Action.ROLE, f"{member.username}: from {was or 'no role'} to {role}"
        )
        _revoke_lost_rights(member, project)
    return membership


@transaction.atomic
def remove_member(*, project: Project, member: User, user: User) -> None:
    """Remove a member.

    Their labels stay under their name. If this was their last project, their tokens go.
    """
    require(user, Role.ADMIN, project)
    _not_oneself(member, user)
    project.memberships.filter(user=member).delete()
    Removal.objects.update_or_create(user=member, defaults={"project": project})
    audit_trail.record(project, user, audit_trail.Action.ROLE, f"Removed {member.username}")
    revoke_after_leaving(member, project)


def revoke_after_leaving(member: User, project: Project) -> None:
    """End what a membership allowed, once it is deleted. With the last project, the member's tokens go."""
    if not projects_of(member).exists():
        member.tokens.all().delete()
    _revoke_lost_rights(member, project)


def former_members(project: Project, user: User) -> QuerySet[User]:
    """Accounts in no project that this admin can add back, to reactivate them or make a password link.

    The site's admin can add any. Another admin can add those whose last project was this one.
    """
    require(user, Role.ADMIN, project)
    accounts = User.objects.filter(memberships=None).exclude(pk=user.pk).order_by("username")
    return accounts if user.is_superuser else accounts.filter(removal__project=project, is_superuser=False)


@transaction.atomic
def add_back(*, project: Project, username: str, role: Role, user: User) -> Membership:
    """Give a former member a role again. A deactivated account stays deactivated."""
    if not (member := former_members(project, user).filter(username=username).first()):
        raise InputError(f"{username} is not among the accounts that you can add back. Send an invitation.")
    return set_role(project=project, member=member, role=role, user=user)


@transaction.atomic
def set_active(*, project: Project, member: User, active: bool, user: User) -> None:
    """A deactivated account cannot sign in or use its tokens. Its work, name and roles stay."""
    require_manager(project, member, user)
    if User.objects.filter(pk=member.pk, is_active=not active).update(is_active=active):
        # On reactivation too, for a sign-in that was under way, or an account that a script deactivated.
        _end_sessions_and_links(member)
        member.is_active = active
        audit_trail.record_account(
            member, user, f"{'Reactivated' if active else 'Deactivated'} {member.username}"
        )
        for each in Project.objects.filter(memberships__user=member):
            _revoke_lost_rights(member, each)


def _end_sessions_and_links(member: User) -> None:
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(member.pk):
            session.delete()
    Invitation.objects.filter(invited_by=member, accepted_by=None).delete()
    PasswordLink.objects.filter(Q(user=member) | Q(made_by=member)).delete()


def _revoke_lost_rights(member: User, project: Project) -> None:
    """Free the work of someone who can no longer label, and cancel links that have lost their authority."""
    role = role_of(member, project)
    if role in (None, Role.VIEWER):
        leases.release_all(member, project)
    if role != Role.ADMIN:
        project.invitations.filter(invited_by=member, accepted_by=None).delete()
    password_links.cancel_unauthorised(member)


def _not_oneself(member: User, user: User | None) -> None:
    if member == user:
        raise InputError("Ask another admin to change your own role, so that the project always has one.")

"""Links that set a new password, made by an admin or sent by mail.

Django's signed token ends a link after a day, or when the password, the address or the last sign-in changes.
A row adds what a signature cannot: only the newest link works, and only while its maker could make it again.
"""

from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import Q
from django.utils.http import urlsafe_base64_encode

from inference.errors import InputError
from labeling.access import may_manage, require_manager, role_of
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import MailFailure, PasswordLink, Project, Role, User
from labeling.people.accounts import digest_of, new_secret


def new_link(member: User) -> tuple[str, str]:
    """Return the account id and the secret for a link's address. The link works once the secret is stored."""
    secret = f"{default_token_generator.make_token(member)}.{new_secret()}"
    return urlsafe_base64_encode(str(member.pk).encode()), secret


@transaction.atomic
def store_link(
    member: User, secret: str, *, made_by: User | None = None, project: Project | None = None
) -> None:
    """Make this the account's one link, which cancels any earlier one."""
    values = {"digest": digest_of(secret), "made_by": made_by, "project": project}
    PasswordLink.objects.update_or_create(user=member, defaults=values)
    MailFailure.objects.filter(user=member).delete()


@transaction.atomic
def make_link(*, project: Project, member: User, user: User) -> tuple[str, str]:
    """Make and store an admin's link for a member. Returns the account id and the secret for its address."""
    require_manager(project, member, user)
    if not member.is_active:
        raise InputError(f"{member.username} is deactivated. Reactivate the account first.")
    account, secret = new_link(member)
    store_link(member, secret, made_by=user, project=project)
    audit_trail.record_account(member, user, f"Made a password link for {member.username}")
    return account, secret


def working_link(member: User, secret: str) -> PasswordLink | None:
    link = PasswordLink.objects.filter(user=member, digest=digest_of(secret)).first()
    is_signed = default_token_generator.check_token(member, secret.partition(".")[0])
    return link if link and is_signed and _is_authorised(link) else None


@transaction.atomic
def set_password(
    *, member: User, secret: str, password: str, revoke_tokens: bool, disconnect_provider: bool
) -> None:
    """Use up the link. The new password ends the account's sessions."""
    link = working_link(member, secret)
    if not link or not PasswordLink.objects.filter(pk=link.pk, digest=link.digest).delete()[0]:
        raise Conflict("This link no longer works. Ask for a new one.")
    member.set_password(password)
    member.save(update_fields=["password"])
    if revoke_tokens:
        member.tokens.all().delete()
    if disconnect_provider:
        member.identities.all().delete()
    source = f"a link from {link.made_by.username}" if link.made_by else "a mailed link"
    audit_trail.record_account(member, member, f"{member.username} set a new password by {source}")


def cancel_unauthorised(user: User) -> None:
    """Delete links whose maker may no longer make them.

    Call this whenever the user's roles change, so that restoring a role later does not revive a link.
    """
    for link in PasswordLink.objects.filter(Q(user=user) | Q(made_by=user)):
        if not _is_authorised(link):
            link.delete()


def _is_authorised(link: PasswordLink) -> bool:
    if not link.made_by or not link.project:
        return link.user.is_active
    return (
        role_of(link.user, link.project) is not None
        and role_of(link.made_by, link.project) == Role.ADMIN
        and may_manage(link.made_by, link.user)
    )

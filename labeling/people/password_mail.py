"""Mailing password links, and telling the admins when the mail server does not take one."""

import logging
import smtplib
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import timedelta

from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone

from labeling.audit import audit_trail
from labeling.models import MailFailure, Membership, Project, User
from labeling.people import password_links

logger = logging.getLogger(__name__)

FAILURE_SHOWN_FOR = timedelta(days=7)


def send_links(users: Iterable[User], compose: Callable[[User, str, str], EmailMessage]) -> bool:
    """Mail a link to each user. `compose` is called with the user and the two parts of the link's address.

    Returns whether the mail server could be used at all. That is tried even with no users, so the result
    does not tell a stranger whether an address has an account.
    """
    server = get_connection()
    try:
        try:
            server.open()
        except OSError as error:
            _report(users, error)
            return False
        for user in users:
            account, secret = password_links.new_link(user)
            try:
                server.send_messages([compose(user, account, secret)])
            except (OSError, ValueError) as error:  # Django raises ValueError for a malformed sender
                _report([user], error)
            else:
                password_links.store_link(user, secret)
        return True
    finally:
        with suppress(OSError):
            server.close()


def failures_for(admin: User, project: Project) -> QuerySet[MailFailure]:
    """Return the mail failures of users who still need a link: the project's members, or all for a site
    admin.

    Each has the `slug` of a project whose People page lists the user, or None if they are in no project.
    """
    memberships = Membership.objects.filter(user=OuterRef("user")).alias(here=Q(project=project))
    slug = Subquery(memberships.order_by("-here").values("project__slug")[:1])
    recent = MailFailure.objects.filter(failed__gt=timezone.now() - FAILURE_SHOWN_FOR, user__is_active=True)
    waiting = recent.exclude(user__last_login__gt=F("failed")).select_related("user").annotate(slug=slug)
    return waiting if admin.is_superuser else waiting.filter(user__memberships__project=project)


@transaction.atomic
def _report(users: Iterable[User], error: Exception) -> None:
    logger.error("A password link could not be mailed", exc_info=error)
    reason = _reason(error)
    for user in users:
        MailFailure.objects.update_or_create(user=user, defaults={"reason": reason})
        audit_trail.record_account(
            user, user, f"A password link for {user.username} was not mailed: {reason}"
        )


def _reason(error: Exception) -> str:
    """The server's own words are left out, because they can quote the person's address."""
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return "the mail server refused the user or password in BEATMARK_MAIL_URL"
    if isinstance(error, smtplib.SMTPSenderRefused | ValueError):
        return "the sender's address, BEATMARK_MAIL_FROM, was refused"
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return "the mail server refused the account's address"
    if isinstance(error, smtplib.SMTPResponseException):
        return f"the mail server refused it with code {error.smtp_code}"
    return "no connection could be made to the mail server in BEATMARK_MAIL_URL"

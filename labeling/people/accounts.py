"""The first admin's one-time link, accounts made by command or by a provider, and API tokens."""

import hashlib
import re
import secrets
from itertools import chain, count

from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.crypto import constant_time_compare, salted_hmac

from inference.errors import InputError
from labeling.errors import Conflict
from labeling.models import Identity, PasswordLink, Token, User, frequent_queries
from labeling.people import throttling


def new_secret() -> str:
    return secrets.token_hex(20)


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def setup_secret() -> str | None:
    """The secret of the link that creates the site's admin. None once an admin can sign in."""
    admins = User.objects.filter(is_superuser=True).exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX)
    return None if admins.exists() else salted_hmac("beatmark.setup", "", algorithm="sha256").hexdigest()[:40]


def opens_setup(secret: str) -> bool:
    expected = setup_secret()
    return expected is not None and constant_time_compare(secret, expected)


@transaction.atomic
def create_admin(*, secret: str, user: User) -> User:
    """Save the user as the site's admin, which uses up the link."""
    if not opens_setup(secret):
        raise Conflict("This link has been used. Sign in instead.")
    user.is_superuser = True
    user.save()
    return user


@transaction.atomic
def create_user(*, username: str) -> User:
    """An account with no password, for scripts. A site's first account is its admin."""
    user = User(username=username, is_superuser=not User.objects.exists())
    user.set_unusable_password()
    try:
        user.full_clean()
    except ValidationError as error:
        raise InputError(f"{username!r} cannot be a user name. {error.messages[0]}") from error
    user.save()
    return user


@transaction.atomic
def user_with_identity(*, issuer: str, subject: str, name: str, signed_in: User | None) -> User:
    """Return the account linked to a provider's identity.

    A new identity joins `signed_in`, or gets a new account.

    An existing account is never matched by name or email address, since the provider's users may choose
    those.
    """
    if known := Identity.objects.filter(issuer=issuer, subject=subject).first():
        if signed_in and known.user != signed_in:
            if not _is_unused(known.user):
                raise Conflict("That sign-in belongs to another account here. Sign out, and sign in with it.")
            known.user = signed_in
            known.save(update_fields=["user"])
        return known.user
    stem = re.sub(r"[^\w.@+-]+", "-", name)[:140].strip("-") or "user"
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    user = signed_in or User.objects.create_user(
        next(each for each in names if not User.objects.filter(username__iexact=each).exists())
    )
    user.identities.create(issuer=issuer, subject=subject)
    return user


def _is_unused(user: User) -> bool:
    """Return whether the account was made by a provider's first sign-in and has never been used.

    This happens when somebody signs in through the provider before connecting it to their real account.
    """
    never_joined = User.objects.filter(pk=user.pk, memberships=None, removal=None, is_superuser=False)
    return user.is_active and not user.has_usable_password() and never_joined.exists()


def set_email(*, user: User, email: str, password: str) -> None:
    """Change the email address. This needs the password, because the address can be used to reset it."""
    attempt_ids = throttling.record_attempt(throttling.password_limits(user.username, "signed in"))
    if not user.check_password(password):
        raise InputError("That is not your password.")
    throttling.forget_attempt(attempt_ids)
    if email != user.email:
        PasswordLink.objects.filter(user=user).delete()
    user.email = email
    user.save(update_fields=["email"])


def create_token(*, user: User, name: str) -> tuple[Token, str]:
    """Create a token and return it with its secret. Only the secret's digest is stored."""
    secret = new_secret()
    return user.tokens.create(name=name, digest=digest_of(secret)), secret


def user_with_token(secret: str) -> User | None:
    return frequent_queries.active_user_with_token(digest_of(secret))

"""Limits on guessing passwords and asking for links. They are rows, so every web process shares them."""

from collections.abc import Mapping
from datetime import timedelta

from django.utils import timezone
from django.utils.crypto import salted_hmac

from labeling.errors import TooOften
from labeling.models import ThrottledAttempt, User

WINDOW_MINUTES = 15

#: The most tries in the window, by what they have in common.
Limits = Mapping[tuple[str, ...], int]


def password_limits(username: str, address: str) -> Limits:
    """The tightest is for one address, so that a stranger cannot easily lock an account.

    Guesses count against the password that they were aimed at, so a new one starts afresh, however it is set.
    """
    accounts = User.objects.filter(username__iexact=username.replace("\0", "")).order_by("pk")
    target = (username.casefold(), *accounts.values_list("password", flat=True))
    return {("sign-in", *target, address): 5, ("name", *target): 30, ("address", address): 100}


def link_limits(email: str, address: str) -> Limits:
    return {("link to", email.casefold()): 3, ("link from", address): 20}


def record_attempt(limits: Limits) -> list[int]:
    """Note a try before it is made, so that tries at the same moment count too. Raises past a limit."""
    ThrottledAttempt.objects.filter(created__lt=timezone.now() - timedelta(minutes=WINDOW_MINUTES)).delete()
    keys = {salted_hmac("beatmark.tries", ascii(key)).hexdigest(): most for key, most in limits.items()}
    attempt_ids = [ThrottledAttempt.objects.create(key=key).pk for key in keys]
    if any(ThrottledAttempt.objects.filter(key=key).count() > most for key, most in keys.items()):
        forget_attempt(attempt_ids)
        raise TooOften(f"That was tried too often. Wait {WINDOW_MINUTES} minutes, and try again.")
    return attempt_ids


def forget_attempt(attempt_ids: list[int]) -> None:
    ThrottledAttempt.objects.filter(pk__in=attempt_ids).delete()

"""Rate limits on password attempts and link requests. They are rows, so all web processes share them."""

from collections.abc import Mapping
from datetime import timedelta

from django.utils import timezone
from django.utils.crypto import salted_hmac

from labeling.errors import TooOften
from labeling.models import ThrottledAttempt, User

WINDOW_MINUTES = 15

#: The maximum number of attempts in the window, for each key that attempts are counted under.
Limits = Mapping[tuple[str, ...], int]


def password_limits(username: str, address: str) -> Limits:
    """Return the limits on guessing a password.

    The tightest is for one account from one address, so a stranger cannot easily lock an account. The keys
    include the password's hash, so setting a new password in any way resets the count.
    """
    accounts = User.objects.filter(username__iexact=username.replace("\0", "")).order_by("pk")
    target = (username.casefold(), *accounts.values_list("password", flat=True))
    return {("sign-in", *target, address): 5, ("name", *target): 30, ("address", address): 100}


def link_limits(email: str, address: str) -> Limits:
    return {("link to", email.casefold()): 3, ("link from", address): 20}


def record_attempt(limits: Limits) -> list[int]:
    """Record an attempt and return its rows' ids, or raise TooOften if it exceeds a limit.

    Call this before checking the password, so that simultaneous attempts count too.
    """
    ThrottledAttempt.objects.filter(created__lt=timezone.now() - timedelta(minutes=WINDOW_MINUTES)).delete()
    keys = {salted_hmac("beatmark.tries", ascii(key)).hexdigest(): most for key, most in limits.items()}
    attempt_ids = [ThrottledAttempt.objects.create(key=key).pk for key in keys]
    if any(ThrottledAttempt.objects.filter(key=key).count() > most for key, most in keys.items()):
        forget_attempt(attempt_ids)
        raise TooOften(f"That was tried too often. Wait {WINDOW_MINUTES} minutes, and try again.")
    return attempt_ids


def forget_attempt(attempt_ids: list[int]) -> None:
    ThrottledAttempt.objects.filter(pk__in=attempt_ids).delete()

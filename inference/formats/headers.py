"""Functions that readers share for parsing headers. A header's text must never reach a message or a log."""

import hashlib
import math
import re
import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import time
from pathlib import Path

from inference.errors import InputError

#: The salt is new in each process, so a person's key reveals nothing after the process ends.
_SALT = secrets.token_bytes(16)
#: What stands in a header in the place of a name or number, in lower case and without spaces or punctuation.
PLACEHOLDER = re.compile(
    r"x*|0*|anon\w*|deid\w*|pseudonym\w*|redacted|removed|withheld|hidden|confidential|unknown|unbekannt|inconnu"
    r"|none|null|na|empty|blank|default|un(named|defined|specified)|not?(name|id|available|given|specified)"
    r"|(first|last|patient)?name|j(ohn|ane)doe|doej(ohn|ane)|test|patient|subject|sample|demo"
)
TIME_OF_DAY = re.compile(
    r"(?<![\d:+])(\d{1,2}):(\d{1,2}):(\d{1,2})(?:[.,](\d{1,9}))?(?:\s?([ap])\.?m)?", re.I
)


def person_key(*names: str) -> str:
    """Hash a header's name or patient number. The key is empty if they are blank or anonymised."""
    fields = [re.findall(r"[^\W_]+", name.casefold()) for name in names]
    words = [word for field in fields if not PLACEHOLDER.fullmatch("".join(field)) for word in field]
    if PLACEHOLDER.fullmatch("".join(words)) or all(map(PLACEHOLDER.fullmatch, words)):
        return ""
    return hashlib.blake2b(" ".join(words).encode(errors="replace"), key=_SALT).hexdigest()


def time_in(text: str) -> time | None:
    """Return the first time of day in a text, in the local time of the recording."""
    if not (found := TIME_OF_DAY.search(text)):
        return None
    hour = int(found[1]) % 12 + 12 * (found[5].lower() == "p") if found[5] else int(found[1])
    return time_at(hour, int(found[2]), float(f"{found[3]}.{found[4] or 0}"))


def time_at(hour: int, minute: int, second: float) -> time | None:
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 60):
        return None
    return time_of_day(3600 * hour + 60 * minute + second)


def time_of_day(seconds: float) -> time:
    whole, micro = divmod(round(seconds % 86_400 * 1e6) % (86_400 * 10**6), 10**6)
    return time(whole // 3600, whole // 60 % 60, whole % 60, micro)


def seconds_of_day(moment: time) -> float:
    return 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6


def checked_number(number: float) -> float:
    """Return a rate or a gain unchanged, or raise ValueError if it cannot be used."""
    if not (math.isfinite(number) and 1e-15 < abs(number) < 1e18):
        raise ValueError("an unusable number")
    return number


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn a parser's errors into an InputError. A library may raise anything, and may quote the file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror and error.filename:
            raise
        raise InputError(f"{path.name} is a damaged or incomplete {kind} file. Copy it again.") from None

"""The sizes past which an input is refused."""

import os
from dataclasses import dataclass, fields

from inference.errors import InputError

GIB = 2**30


@dataclass(frozen=True)
class Limits:
    """Each field is a setting: `max_days` is BEATMARK_MAX_DAYS, and so on."""

    max_upload_bytes: int = 4 * GIB
    max_archive_bytes: int = 16 * GIB
    max_archive_files: int = 50_000
    max_days: float = 30
    max_channels: int = 32
    min_hz: float = 50
    max_hz: float = 10_000

    @classmethod
    def from_environment(cls) -> "Limits":
        given = {}
        for field in fields(cls):
            setting = f"BEATMARK_{field.name.upper()}"
            if text := os.environ.get(setting):
                kind = int if field.type is int else float
                try:
                    value = kind(text)
                except ValueError:
                    value = 0
                if not value > 0:
                    raise InputError(f"{setting} is {text!r}. Set it to a number such as {field.default}.")
                given[field.name] = value
        return cls(**given)  # type: ignore[arg-type]

    def check_channels(self, name: str, count: int) -> None:
        if count > self.max_channels:
            raise InputError(
                f"{name} has {count:,} channels, and the limit is {self.max_channels} "
                "(BEATMARK_MAX_CHANNELS)."
            )

    def check_duration(self, name: str, seconds: float) -> None:
        if seconds > self.max_days * 86_400:
            raise InputError(
                f"{name} lasts {seconds / 86_400:,.1f} days, and the limit is {self.max_days:g} "
                "(BEATMARK_MAX_DAYS)."
            )

    def check_rate(self, name: str, fs: float) -> None:
        """Refuse a rate at which no lead can be measured."""
        if not self.min_hz <= fs <= self.max_hz:
            setting = "BEATMARK_MAX_HZ" if fs > self.max_hz else "BEATMARK_MIN_HZ"
            raise InputError(
                f"{name} has a sampling rate of {fs:g} Hz, and the limit is {self.min_hz:g} to "
                f"{self.max_hz:,g} Hz ({setting})."
            )


DEFAULT_LIMITS = Limits()

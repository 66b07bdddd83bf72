"""The sizes past which an input is refused."""

import os
from dataclasses import dataclass, fields
from pathlib import Path

from inference.errors import InputError, TooLarge

GIB = 2**30

#: A copy that was cut short is read as far as it goes, unless less than this much of it is there.
MIN_SHARE_PRESENT = 0.1
#: Gaps take no room on disk, so a small file could otherwise claim weeks.
MIN_SHARE_BETWEEN_GAPS = 0.001
#: The limit for a file that must be parsed whole, which takes many times its size in memory.
MAX_PARSED_BYTES = 2**26
#: The limit on lists, objects or elements in such a file. Each takes a hundred bytes or more.
MAX_PARSED_NODES = 2**22
MAX_LISTED_CHANNELS = 1024


@dataclass(frozen=True)
class Limits:
    """The sizes past which an input is refused.

    `Limits.from_environment()` reads each from its setting: `max_days` from BEATMARK_MAX_DAYS, and so on.

    Parameters
    ----------
    max_upload_bytes
        The size of one upload, in bytes.
    max_archive_bytes
        The unpacked size of a zip or another compressed file, in bytes.
    max_archive_files
        The number of files in a zip.
    max_days
        The length of a recording, in days.
    max_channels
        The number of channels that are imported. Of a file with more, only the ECG is.
    min_hz, max_hz
        The lowest and highest sampling rates, in Hz.
    max_device_requests
        The number of requests that one device may make in a second.

    Examples
    --------
    >>> Limits(max_days=1).check_duration("holter.edf", seconds=48 * 3600)
    Traceback (most recent call last):
    inference.errors.TooLarge: holter.edf lasts 2.0 days, and the limit is 1 (BEATMARK_MAX_DAYS).
    """

    max_upload_bytes: int = 4 * GIB
    max_archive_bytes: int = 16 * GIB
    max_archive_files: int = 50_000
    max_days: float = 30
    max_channels: int = 32
    min_hz: float = 50
    max_hz: float = 10_000
    max_device_requests: int = 20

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
            raise TooLarge(
                f"{name} has {count:,} channels, and the limit is {self.max_channels} "
                "(BEATMARK_MAX_CHANNELS)."
            )

    def check_listed_channels(self, name: str, count: int) -> None:
        """Refuse a header with too many channels even to look for the ECG among."""
        if count > MAX_LISTED_CHANNELS:
            self.check_channels(name, count)

    def check_duration(self, name: str, seconds: float) -> None:
        if seconds > self.max_days * 86_400:
            raise TooLarge(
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


def check_present(name: str, held_s: float, claimed_s: float, header: str = "its header") -> list[str]:
    """Return a warning for a file that is shorter than its header says, or refuse one that is far shorter."""
    held = f"{name} holds {held_s:,.1f} s of the {claimed_s:,.1f} s that {header} describes"
    if not held_s:
        raise InputError(f"{name} holds no samples. Copy it again.")
    if held_s < claimed_s * MIN_SHARE_PRESENT:
        raise InputError(f"{held}. Copy it again, or correct the length in the header.")
    return [f"{held}: it is shorter than it should be, and the rest is missing."] * (held_s < claimed_s)


def check_xml_size(path: Path, format_name: str) -> None:
    if path.stat().st_size > MAX_PARSED_BYTES:
        raise TooLarge(
            f"{path.name} is over 64 MiB, which is too large for {format_name}. Export it as EDF or ISHNE."
        )
    if path.read_bytes().count(b"<") > MAX_PARSED_NODES // 4:
        raise TooLarge(f"{path.name} has over a million XML tags. Export it as EDF or ISHNE.")

"""Choosing a file's reader by its content."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from inference.errors import InputError
from inference.formats import wfdb_record
from inference.formats.channels import identified
from inference.formats.folders import beside
from inference.formats.limits import DEFAULT_LIMITS, Limits
from inference.formats.source import Lead, Source

HEAD_BYTES = 8192


class Reader(Protocol):
    """A format is one module with these names, listed in READERS."""

    DESCRIPTION: str

    def recognises(self, path: Path, head: bytes) -> bool:
        """Whether the file, which begins with `head`, is in this format."""

    def parts(self, path: Path) -> list[Path]:
        """The other files of the same recording."""

    def read(self, path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
        """Open it. `fs` and `unit` only stand in for what the file does not state."""


#: Asked in order, so formats with a signature come before those that are guessed.
READERS: tuple[Reader, ...] = (wfdb_record,)


def what_is_read() -> str:
    return (
        f"Beatmark reads {', '.join(reader.DESCRIPTION for reader in READERS)}, loose, in folders or zipped."
    )


def reader_of(path: Path) -> Reader | None:
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    return next((reader for reader in READERS if reader.recognises(path, head)), None)


def main_file(path: Path) -> Path:
    """The file that stands for a record. In WFDB that is the header, given any of its files or its name."""
    if not path.is_file():
        if path.name and path.parent.is_dir() and (header := beside(path, f"{path.name}.hea")):
            return header
        problem = "is not a single file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}.")
    header = beside(path, f"{path.stem}.hea")
    if header and header != path and path in wfdb_record.parts(header):
        return header
    return path


def open_source(
    path: Path | str, *, fs: float | None = None, unit: str | None = None, limits: Limits = DEFAULT_LIMITS
) -> Source[Lead]:
    """Open a recording without reading its samples. `fs` and `unit` stand in where it states none."""
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"A sampling rate of {fs:g} Hz was given. Give a positive one, such as 250.")
    path = main_file(Path(path))
    reader = reader_of(path)
    if reader is None:
        raise InputError(_refusal(path))
    source = reader.read(path, fs=fs, unit=unit, limits=limits)
    if not any(lead.length for lead in source.leads):
        raise InputError(f"{path.name} holds no samples.")
    limits.check_channels(path.name, len(source.leads))
    limits.check_duration(path.name, max(lead.seconds for lead in source.leads))
    # Slow channels, such as oximetry, may come along with an ECG.
    limits.check_rate(path.name, max(lead.fs for lead in source.leads))
    return replace(source, leads=identified(source.leads, limits.min_hz))


def _refusal(path: Path) -> str:
    if not path.stat().st_size:
        return f"{path.name} is empty. Copy it again."
    if path.suffix.lower() in (".dat", ".atr"):
        return f"{path.name} cannot be read without the WFDB header {path.stem}.hea. Put the two together."
    return f"{path.name} is not in a known format. {what_is_read()}"

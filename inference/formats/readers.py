"""Choosing a file's reader by its content."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Protocol, runtime_checkable

from inference.errors import InputError
from inference.formats import aecg, dicom, ishne
from inference.formats.archives import is_zip
from inference.formats.arrays import reader as arrays
from inference.formats.channels import in_millivolts, with_ecg_identified
from inference.formats.choosing_leads import with_ecg_by_look, within_limit
from inference.formats.corrections import Correction
from inference.formats.devices import json_readings, kardia, opensignals, reading_rows
from inference.formats.edf import reader as edf
from inference.formats.events import button_presses
from inference.formats.folders import beside
from inference.formats.headers import refusing_damage
from inference.formats.identity import Identity
from inference.formats.instruments import bids, biopac, brainvision, carts, labsystem, xdf
from inference.formats.json_files import is_json
from inference.formats.labels.tables import holds_labels
from inference.formats.limits import DEFAULT_LIMITS, Limits
from inference.formats.source import Lead, Source
from inference.formats.tables import parquet, spreadsheet, text_table
from inference.formats.text import decoded, is_text
from inference.formats.unread_formats import advice_on
from inference.formats.wfdb import record

HEAD_BYTES = 8192


class Reader(Protocol):
    """A format is one module with these names, listed in READERS."""

    DESCRIPTION: str

    def recognises(self, path: Path, head: bytes) -> bool:
        """Whether the file, which begins with `head`, is in this format."""

    def read(self, path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
        """Open the file. `fs` (Hz) and `unit` are used only if the file does not state them."""


@runtime_checkable
class MultiRecordingReader(Protocol):
    """The reader of a format whose files may hold several recordings. Its `read` opens the first."""

    def count(self, path: Path) -> int: ...

    def split(self, path: Path, folder: Path) -> Iterator[Path]:
        """Write each recording to a file of its own in the folder, and yield the paths."""


@runtime_checkable
class IdentityReader(Protocol):
    """The reader of a format whose header may name the patient even when the samples cannot be read."""

    def identity(self, path: Path) -> Identity: ...


#: Readers are tried in order, so formats with a signature come before those that are guessed.
READERS: tuple[Reader, ...] = (
    *(record, edf, ishne, dicom, aecg, carts, brainvision, xdf, biopac, arrays, spreadsheet, parquet),
    *(bids, labsystem, kardia, opensignals, json_readings, reading_rows, text_table),
)


def what_is_read() -> str:
    return (
        f"Beatmark reads {', '.join(reader.DESCRIPTION for reader in READERS)}: loose, in folders or zipped."
    )


def head_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def reader_of(path: Path) -> Reader | None:
    head = head_of(path)
    found = next((reader for reader in READERS if reader.recognises(path, head)), None)
    if found in (text_table, reading_rows) and is_zip(path):  # without compression, its tables show through
        return None
    if found is arrays and (peaks := arrays.survey(path)[1]) and peaks.are_alone:
        return None
    return None if found in (text_table, parquet) and holds_labels(path, head) else found


def parts_of(path: Path) -> list[Path]:
    """The other files of the same recording."""
    head = head_of(path)
    return next((each.parts(path) for each in (record, brainvision, bids) if each.recognises(path, head)), [])


def main_file(path: Path) -> Path:
    """The file that stands for a record, given any of its files. A WFDB record's name will do too."""
    if not path.is_file():
        if path.name and path.parent.is_dir() and (header := beside(path, f"{path.name}.hea")):
            return header
        problem = "is not a single file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}.")
    mains = (beside(path, path.stem + suffix) for suffix in (".hea", ".vhdr", *bids.SUFFIXES))
    return next((main for main in mains if main and main != path and path in parts_of(main)), path)


def record_name(path: Path) -> str:
    return path.stem.removesuffix(".signal").removesuffix(".tsv")


def identity_of(path: Path) -> Identity:
    """What the header says of the patient, for a file that `open_source` refuses. Empty if unreadable."""
    with suppress(InputError, OSError), refusing_damage(path, "ECG"):
        reader = reader_of(path)
        return reader.identity(path) if isinstance(reader, IdentityReader) else ()
    return ()


def open_source(
    path: Path | str,
    *,
    fs: float | None = None,
    unit: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    in_batch: bool = False,
    correction: Correction | None = None,
) -> Source[Lead]:
    """Open a recording in any format that Beatmark reads.

    Parameters
    ----------
    path
        The recording's file. For WFDB, any file of the record, or its name without an extension.
    fs
        The sampling rate in Hz, used only if the file states none.
    unit
        "mV" or "uV", used only if the file states none.
    limits
        The sizes past which the file is refused.
    in_batch
        True if `fs` and `unit` were given for many files at once. A file that does not need them then gives
        no warning, and WFDB records keep their own defaults.
    correction
        A rate or a scale that overrules the file's own.

    Returns
    -------
    Source
        The recording's leads, start time, patient events and warnings.

    Raises
    ------
    InputError
        If the file cannot be read. The message says why, and what to do.

    Examples
    --------
    >>> _ = Path("strip.csv").write_text("ECG (uV)\\n" + "0\\n500\\n1000\\n500\\n" * 250)
    >>> lead = open_source("strip.csv", fs=250).lead()
    >>> lead.seconds, lead[:3].tolist()
    (4.0, [0.0, 0.5, 1.0])
    """
    if fs is not None and not 0 < fs < math.inf:
        raise InputError(f"A sampling rate of {fs:g} Hz was given. Give a positive one, such as 250.")
    path = main_file(Path(path))
    reader = reader_of(path) or _reader_of_unrecognised(path)
    if in_batch and reader is record:
        fs = unit = None
    source = reader.read(path, fs=fs, unit=unit, limits=limits)
    if not any(lead.length for lead in source.leads):
        raise InputError(f"{path.name} holds no samples.")
    limits.check_listed_channels(path.name, len(source.leads))
    if correction:
        source = correction.applied(path.name, source)
    leads, by_look = with_ecg_by_look(path.name, with_ecg_identified(source.leads, limits.min_hz))
    leads, left_out = within_limit(path.name, leads, limits)
    fastest = max(lead.fs for lead in leads)
    # Slow channels, such as oximetry, may come along with an ECG.
    limits.check_rate(path.name, fastest)
    seconds = max(lead.seconds for lead in leads)
    limits.check_duration(path.name, seconds)
    warnings = [*source.warnings, *by_look, *left_out]
    if isinstance(reader, MultiRecordingReader) and (count := reader.count(path)) > 1:
        warnings.append(f"{path.name} holds {count:,} recordings, and this is the first.")
    if not in_batch:
        warnings += _unused_option_warnings(path, source, fs, unit)
    events = sorted(
        event for event in {*source.events, *button_presses(leads)} if 0 <= event.seconds < seconds
    )
    unstated = frozenset() if in_batch and reader is record else source.unstated
    return replace(source, leads=leads, warnings=tuple(warnings), events=tuple(events), unstated=unstated)


def _unused_option_warnings(
    path: Path, source: Source[Lead], fs: float | None, unit: str | None
) -> Iterator[str]:
    if fs and "fs" not in source.unstated and all(abs(fs - lead.fs) > 1e-3 * fs for lead in source.leads):
        stated = max(lead.fs for lead in source.leads)
        yield f"{path.name} states {stated:g} Hz, so the {fs:g} Hz given was not used."
    if unit and "unit" not in source.unstated and in_millivolts(1, unit)[1] == "mV":
        yield f"{path.name} states its own units, so the {unit} given was not used."


def _reader_of_unrecognised(path: Path) -> Reader:
    """Choose a reader for a file that the user named but no reader recognises, such as a very short table."""
    head = head_of(path)
    if not head.strip():
        raise InputError(f"{path.name} is empty. Copy it again.")
    if holds_labels(path, head) or arrays.recognises(path, head):
        raise InputError(
            f"{path.name} holds labels, not a signal. Give it the name of its recording, and put the two "
            "together."
        )
    if advice := advice_on(path, head):
        raise InputError(f"{path.name} {advice}.")
    text = decoded(head)
    if (
        is_text(head)
        and not is_json(head)
        and not text.lstrip().startswith("<")
        and sum(map(str.isdigit, text)) > len(text) / 8
    ):
        return text_table
    if is_text(head) and path.suffix.lower() in (".csv", ".tsv"):
        return text_table
    if path.suffix.lower() in (".dat", ".atr"):
        raise InputError(
            f"{path.name} cannot be read without the WFDB header {path.stem}.hea. Put the two together."
        )
    raise InputError(f"{path.name} is not in a known format. {what_is_read()}")

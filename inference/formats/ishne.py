"""The reader of ISHNE Holter files, and of their annotation files."""

import struct
from functools import partial
from pathlib import Path

import numpy as np

from inference.errors import InputError, RateNeeded
from inference.formats.frames import FrameFile
from inference.formats.headers import person_key, time_at
from inference.formats.identity import Identity
from inference.formats.limits import Limits, check_present
from inference.formats.source import Lead, Source
from inference.formats.text import decoded_field

DESCRIPTION = "ISHNE"

HEADER_BYTES = 522
ANNOTATIONS = b"ANN  1.0"
LEADS = (
    "ECG",
    "ECG",
    "X",
    "Y",
    "Z",
    "I",
    "II",
    "III",
    "aVR",
    "aVL",
    "aVF",
    "V1",
    "V2",
    "V3",
    "V4",
    "V5",
    "V6",
)
LEAD_NAMES = dict(enumerate(f"ECG {name}" if name in "XYZ" else name for name in LEADS))
LEAD_NAMES |= {17: "ECG ES", 18: "ECG AS", 19: "ECG AI"}
LEAD_FAULT = -(2**15)
#: WFDB's symbol for each label. `!` only fills an interval that is too long for one entry.
SYMBOLS = {b"N": "N", b"V": "V", b"S": "S", b"B": "B", b"P": "/", b"U": "Q", b"X": "|", b"C": "Calibration"}


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"ISHNE1.0")


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    header = _header(path)
    extra, claimed, _, offset = struct.unpack_from("<4i", header, 10)
    hour, minute, second, count = struct.unpack_from("<4h", header, 150)
    codes, nanovolts = (struct.unpack_from("<12h", header, at) for at in (158, 206))
    (stated,) = struct.unpack_from("<h", header, 272)
    offset = offset if offset >= HEADER_BYTES else HEADER_BYTES + max(extra, 0)
    if not 1 <= count <= 12:
        raise InputError(f"{path.name} says that it has {count} leads, and an ISHNE file has 1 to 12.")
    if not (rate := stated if stated > 0 else fs):
        raise RateNeeded(f"{path.name} has no sampling rate in its header.")
    file = FrameFile(path, offset, 2 * count)
    # The standard counts the samples of one lead, but some recorders count those of all leads.
    claimed //= count if abs(claimed - count * file.frames) < count else 1
    warnings = check_present(path.name, file.frames / rate, claimed / rate)
    leads = tuple(
        Lead(
            name=LEAD_NAMES.get(codes[index], "ECG"),
            fs=float(rate),
            length=file.frames,
            gain=1e6 / nanovolts[index] if nanovolts[index] > 0 else 1.0,
            unit="mV" if nanovolts[index] > 0 else "",
            fetch=partial(file.samples, 2 * index, 1, 2, LEAD_FAULT),
        )
        for index in range(count)
    )
    patient = identity(path)
    return Source(
        name=path.stem,
        leads=leads,
        start_time=time_at(hour, minute, second),
        warnings=tuple(warnings),
        unstated=frozenset(["fs"] * (stated <= 0)),
        person=person_key(*patient[:3]),
        identity=patient,
    )


def identity(path: Path) -> Identity:
    """The first name, the last name, the patient number and the birth date."""
    header = _header(path)
    names = [decoded_field(header[a:b]) for a, b in ((28, 68), (68, 108), (108, 128))]
    day, month, year = struct.unpack_from("<3h", header, 132)
    return (*names, f"{year}-{month}-{day}" if min(day, month, year) > 0 else "")


def read_annotations(path: Path) -> list[tuple[int, str]]:
    """Read each annotation's sample and text."""
    (extra,) = struct.unpack_from("<i", _header(path), 10)
    content = path.read_bytes()[HEADER_BYTES + max(extra, 0) :]
    entries = np.frombuffer(
        content[4 : len(content) // 4 * 4], [("label", "S1"), ("own", "S1"), ("step", "<u2")]
    )
    samples = int.from_bytes(content[:4], "little") + np.cumsum(entries["step"], dtype=np.int64)
    marks = zip(samples.tolist(), entries["label"].tolist(), strict=True)
    return [(sample, SYMBOLS.get(label, "Q")) for sample, label in marks if label not in (b"!", b"")]


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    if len(header) < HEADER_BYTES:
        raise InputError(
            f"{path.name} ends inside its ISHNE header, so the copy is incomplete. Copy it again."
        )
    return header

"""The header and the annotations of an EDF, EDF+ or BDF file.

The edfio package is the reference that the tests compare with. It is not used here because it holds a
file's samples in memory, and joins the records of a discontinuous one.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import time
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.frames import FrameFile
from inference.formats.headers import person_key, time_at
from inference.formats.text import decoded_field

#: The first bytes of each format, and its bytes per sample.
WIDTHS = {b"0       ": 2, b"\xffBIOSEMI": 3}
SIGNAL_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8}
SIGNAL_FIELDS |= {"digital minimum": 8, "digital maximum": 8, "filters": 80, "samples": 8, "reserved": 32}
ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
TAL = re.compile(rb"([-+]\d{1,15}(?:[.,]\d{0,30})?)(?:\x15(\d{0,15}(?:[.,]\d{0,30})?))?\x14([^\0]*)")


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    at: int  # its first byte in a record
    count: int  # its samples in a record
    gain: float  # 0 when the header's ranges are unusable
    baseline: int


@dataclass(frozen=True)
class Header:
    width: int
    claimed: int  # the number of records, or -1 while a recorder is still writing
    record_s: float
    discontinuous: bool
    start_time: time | None
    person: str
    identity: tuple[str, ...] = field(repr=False)  # the patient's field, to keep it out of other text
    signals: tuple[Signal, ...]
    file: FrameFile

    @property
    def records(self) -> int:
        return self.file.frames if self.claimed <= 0 else min(self.claimed, self.file.frames)

    @property
    def ordinary(self) -> list[Signal]:
        return [signal for signal in self.signals if signal.label not in ANNOTATIONS and signal.count]


@dataclass(frozen=True)
class Timeline:
    """Times are seconds from the first record's start, which lies `offset_s` after the header's time."""

    offset_s: float
    onsets: NDArray[np.float64] | None  # of the records; None where each follows the one before
    annotations: tuple[tuple[float, float, str], ...]  # onset, duration and text


def looks_like_edf(head: bytes) -> bool:
    if head[:8] == b"\xffBIOSEMI":
        return True
    is_dated = re.fullmatch(rb"([\d ]{2}\D){2}[\dy ]{2}", head[168:176])
    return head[:8].replace(b"\0", b" ") in WIDTHS and bool(is_dated or not re.search(rb"[\r\n]", head[:256]))


def identity_in(path: Path) -> tuple[str, ...]:
    """Return the header's patient field, even if the rest of the header is damaged."""
    with path.open("rb") as file:
        return _identity(file.read(88))


def _identity(fixed: bytes) -> tuple[str, ...]:
    patient = _text(fixed[8:88])
    words = patient.split()
    return tuple(words) if len(words) >= 4 and words[1] in ("M", "F", "X") else (patient,)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256)
        count = _whole(path, "number of signals", fixed[252:]) if len(fixed) == 256 else 1
        rest = file.read(256 * max(count, 0))
    if len(rest) < 256 * count:
        raise InputError(f"{path.name} ends inside its EDF header, so the copy is incomplete. Copy it again.")
    fields, at = {}, 0
    for name, size in SIGNAL_FIELDS.items():
        fields[name] = [rest[at + size * index : at + size * (index + 1)] for index in range(count)]
        at += size * count
    width, signals, at = WIDTHS.get(fixed[:8], 2), [], 0
    for index in range(count):
        own = {name: values[index] for name, values in fields.items()}
        samples = _whole(path, "number of samples", own["samples"])
        if samples < 0:
            raise InputError(f"{path.name} gives a signal a negative number of samples, so it is damaged.")
        signals.append(Signal(_text(own["label"]).rstrip("."), _text(own["unit"]), at, samples, *_scale(own)))
        at += samples * width
    if not at:
        raise InputError(f"{path.name} describes no signals.")
    if _number(fixed[184:192]) > 256 * (count + 1):
        raise InputError(f"{path.name} gives a length of header that does not fit its {count} signals.")
    clock = re.fullmatch(rb" ?(\d+)\D ?(\d+)\D ?(\d+) *", fixed[176:184])
    # The EDF+ fields are the code, the sex, the birth date and the name.
    words = _text(fixed[8:88]).split()
    is_plus = len(words) >= 4 and words[1] in ("M", "F", "X")
    return Header(
        width=width,
        claimed=_whole(path, "number of records", fixed[236:244]),
        record_s=_number(fixed[244:252]),
        discontinuous=fixed[195:197] == b"+D",
        start_time=time_at(int(clock[1]), int(clock[2]), int(clock[3])) if clock else None,
        person=person_key(words[0], words[3]) if is_plus else person_key(*words),
        identity=_identity(fixed),
        signals=tuple(signals),
        file=FrameFile(path, 256 * (count + 1), at),
    )


def read_timeline(path: Path) -> Timeline:
    status = path.stat()
    return _timeline(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)
def _timeline(path: Path, changed_ns: int, size: int) -> Timeline:
    header = read_header(path)
    columns = [
        slice(signal.at, signal.at + signal.count * header.width)
        for signal in header.signals
        if signal.label in ANNOTATIONS and signal.count
    ]
    if not columns or not header.records:
        return Timeline(0.0, None, ())

    def onset_in(row: NDArray[np.uint8]) -> float:
        found = TAL.match(row[columns[0]].tobytes())
        return _number(found[1]) if found else math.nan

    first, last = (onset_in(header.file.rows(at, at + 1)[0]) for at in (0, header.records - 1))
    # Some writers mark a file as continuous even when it has gaps.
    jumps = header.discontinuous or last - first > (header.records - 0.5) * header.record_s
    offset_s, onsets, annotations = 0.0 if math.isnan(first) else first, [], []
    for start in range(0, header.records, header.file.piece_frames):
        rows = header.file.rows(start, min(start + header.file.piece_frames, header.records))
        onsets += [onset_in(row) - offset_s for row in rows] if jumps else []
        for index, column in enumerate(columns):
            # The first signal opens each record with its time, which takes two of these bytes.
            own = rows[:, column]
            for row in np.flatnonzero(((own == 0x14).sum(axis=1) > 2 * (not index)) | _begins_with_text(own)):
                annotations += [(at - offset_s, *more) for at, *more in _annotations(own[row].tobytes())]
    return Timeline(offset_s, np.array(onsets) if jumps else None, tuple(annotations))  # type: ignore[arg-type]


def _begins_with_text(own: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """Whether a writer left out the time that should open the record."""
    after = np.minimum((own == 0x14).argmax(axis=1) + 1, own.shape[1] - 1)
    return ~np.isin(own[np.arange(len(own)), after], (0, 0x14))


def _annotations(content: bytes) -> Iterator[tuple[float, float, str]]:
    for found in TAL.finditer(content):
        onset, duration = _number(found[1]), _number(found[2] or b"0")
        for text in filter(None, found[3].split(b"\x14")):
            yield onset, 0.0 if math.isnan(duration) else duration, decoded_field(text)


def _scale(own: dict[str, bytes]) -> tuple[float, int]:
    low, high, least, most = (
        _number(own[f"{kind} {end}"]) for kind in ("physical", "digital") for end in ("minimum", "maximum")
    )
    gain = (most - least) / (high - low) if high != low else 0.0
    baseline = least - low * gain
    if not (1e-12 < abs(gain) < 1e15 and abs(baseline) < 2**52):
        return 0.0, 0
    return float(f"{gain:.12g}"), round(baseline)


def _text(raw: bytes) -> str:
    return decoded_field(raw).strip()


def _number(raw: bytes) -> float:
    try:
        number = float(raw.partition(b"\0")[0].replace(b",", b"."))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _whole(path: Path, what: str, raw: bytes) -> int:
    number = _number(raw)
    if not (number.is_integer() and abs(number) < 1e8):
        raise InputError(f"{path.name} has no {what} where its EDF header should, so it is damaged.")
    return int(number)

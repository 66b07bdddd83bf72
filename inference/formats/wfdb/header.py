"""WFDB headers. Comments, where names and birth dates are written, are never kept."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import lru_cache
from itertools import islice
from pathlib import Path

from inference.errors import InputError
from inference.formats.text import decoded, open_text

MAX_HEADER_BYTES = 4 * 2**20

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
RECORD_LINE = re.compile(
    r"\S+?(?:/(?P<segments>\d{1,9}))?\s+(?P<signals>\d{1,9})"
    rf"(?:\s+(?P<fs>{NUMBER})(?:/\S*)?(?:\s+(?P<frames>\d{{1,18}})(?P<start>\s.*)?)?)?"
)
STORAGE = re.compile(
    r"(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,6}))?(?::(?P<skew>\d{1,9}))?(?:\+(?P<offset>\d{1,15}))?"
)
# Some writers put the baseline after the unit.
CALIBRATION = re.compile(
    rf"(?P<gain>{NUMBER})(?:\((?P<baseline>-?\d{{1,10}})\))?(?:/(?P<unit>\S*?))?(?:\((?P<late>-?\d{{1,10}})\))?"
)
INTEGER = re.compile(r"[-+]?\d{1,10}")
TRAILING_COMMENT = re.compile(r"\s#(?!\d)")  # "ECG #2" is a lead's name
SEGMENT_LINE = re.compile(r"(?P<name>\S+)\s+(?P<frames>\d{1,18})")
#: As in "# Name: Zelda Quixote", or "#<age>: 51 <sex>: F" with several on a line.
COMMENT_FIELD = re.compile(r"(?:^#|(?=<))\s*<?([^:=<>]{1,40})>?\s*[:=]([^<]*)")

#: The name of a segment or signal file that holds nothing.
NULL_NAME = "~"


@dataclass(frozen=True)
class SignalLine:
    file: str
    format: int
    per_frame: int
    skew: int  # in frames
    offset: int
    gain: float  # 0 when uncalibrated
    baseline: int
    unit: str | None
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    path: Path
    fs: float | None  # frames a second
    frames: int | None
    channels: int
    start_time: time | None
    start_date: date | None
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()  # each one's name and frames


def looks_like_header(head: bytes) -> bool:
    """Whether a file that begins with `head` is a header, whatever its name."""
    lines = [line for _, line in islice(_lines(head), 2)]
    record = _record_line(lines) if len(lines) == 2 else None
    if not record:
        return False
    if record["segments"]:
        return bool(SEGMENT_LINE.fullmatch(lines[1]))
    file, storage, *_ = [*lines[1].split(), ""]
    return bool(re.search(r"\.[A-Za-z]", file) and STORAGE.fullmatch(storage))


def _record_line(lines: list[str]) -> re.Match[str] | None:
    """In `mitdb/100 2`, the 100 is a name and not a number of segments, if a signal's line follows."""
    names_a_file = re.search(r"\.[A-Za-z]\w*\s", lines[1]) if len(lines) > 1 else None
    return RECORD_LINE.fullmatch(re.sub(r"^\S*/(?=\d+\s)", "", lines[0]) if names_a_file else lines[0])


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        content = file.read(MAX_HEADER_BYTES + 1)
    return _parsed(path, content)


# An import asks for the same header several times in a row.
@lru_cache(maxsize=1)
def _parsed(path: Path, content: bytes) -> Header:
    if len(content) > MAX_HEADER_BYTES:
        raise InputError(f"{path.name} is over 4 MiB, which is too long to be a WFDB header.")
    if not content:
        raise InputError(f"{path.name} is empty. Copy it again.")
    lines = list(_lines(content))
    record = _record_line([line for _, line in lines[:2]]) if lines else None
    if not record:
        raise InputError(
            f"{path.name} is not a WFDB header. Its first line should give the record's name, "
            "number of signals, sampling rate and length, such as '100 2 360 650000'."
        )
    fs = float(record["fs"]) if record["fs"] else None
    if fs is not None and not 1e-6 < fs < math.inf:
        raise InputError(f"{path.name} gives a sampling rate of {fs:g} Hz. Correct its first line.")
    count = int(record["segments"] or record["signals"])
    body = lines[1 : count + 1]
    if len(body) < count:
        kind = "segments" if record["segments"] else "signals"
        raise InputError(f"{path.name} announces {count:,} {kind} but describes {len(body)}. Is it complete?")
    start: str = record["start"] or ""
    clock, day, *_ = [*start.split(), "", ""]
    if "-" in clock or "/" in clock:  # the 2020 Challenge's headers give the date first
        clock, day = day, clock
    return Header(
        path=path,
        fs=fs,
        frames=int(record["frames"] or 0) or None,
        channels=int(record["signals"]),
        start_time=_time(clock),
        start_date=_date(day),
        signals=() if record["segments"] else tuple(_signal(path, *line) for line in body),
        segments=tuple(_segment(path, *line) for line in body) if record["segments"] else (),
    )


def comment_fields(path: Path) -> list[tuple[str, str]]:
    """The keys and values in a header's comments."""
    with open_text(path) as file:
        lines = file.read(MAX_HEADER_BYTES).splitlines()
    comments = (line.strip()[:500] for line in lines if line.lstrip().startswith("#"))
    return [field for comment in comments for field in COMMENT_FIELD.findall(comment)]


def _lines(content: bytes) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither empty nor comments."""
    for number, line in enumerate(re.split(r"\r\n?|\n", decoded(content)), 1):
        line = line.strip().strip("\0\x1a")
        if line and not line.startswith("#"):
            yield number, TRAILING_COMMENT.split(line, maxsplit=1)[0].rstrip()


def _signal(path: Path, number: int, line: str) -> SignalLine:
    file, *fields = line.split()
    storage = STORAGE.fullmatch(fields[0]) if fields else None
    calibration = CALIBRATION.fullmatch(fields[1] if len(fields) > 1 else "0")
    if not storage or not calibration or not _usable_gain(float(calibration["gain"])):
        raise InputError(
            f"Line {number} of {path.name} does not describe a signal. It should give a file, a storage "
            "format and a gain, such as '100.dat 212 200/mV'."
        )
    # The line may end after any of resolution, zero, first value, checksum and block size.
    integers: list[int] = []
    rest = fields[2:]
    while rest and len(integers) < 5 and INTEGER.fullmatch(rest[0]):
        integers.append(int(rest.pop(0)))
    zero = integers[1] if len(integers) > 1 else 0
    return SignalLine(
        file=_local(path, number, file),
        format=int(storage["format"]),
        per_frame=int(storage["per_frame"] or 1) or 1,
        skew=int(storage["skew"] or 0),
        offset=int(storage["offset"] or 0),
        gain=float(calibration["gain"]),
        baseline=int(calibration["baseline"] or calibration["late"] or zero),
        unit=calibration["unit"] or None,
        first_value=integers[2] if len(integers) > 2 else zero,
        name=" ".join(rest),
    )


def _usable_gain(gain: float) -> bool:
    return gain == 0 or 1e-12 < abs(gain) < 1e18


def _segment(path: Path, number: int, line: str) -> tuple[str, int]:
    segment = SEGMENT_LINE.fullmatch(line)
    if not segment:
        raise InputError(f"Line {number} of {path.name} should give a segment's name and length.")
    return _local(path, number, segment["name"]), int(segment["frames"])


def _local(path: Path, number: int, name: str) -> str:
    """Return the file's own name. Some writers leave in the folder that they wrote to."""
    *folders, name = re.split(r"[/\\]", name)
    if (
        re.search(r"[:\0]", "".join([*folders, name]))
        or "" in (*folders[:1], name)
        or ".." in (*folders, name)
        or name == "."
    ):
        raise InputError(
            f"Line {number} of {path.name} names a file outside its folder. "
            "Put the file beside the header and give its name alone."
        )
    return name


def _time(text: str) -> time | None:
    pattern = ":".join(["%H", "%M", "%S"][-1 - text.count(":") :]) + (".%f" if "." in text else "")
    try:
        return datetime.strptime(text, pattern).time() if text else None
    except ValueError:
        return None


def _date(text: str) -> date | None:
    try:
        return datetime.strptime(text, "%d/%m/%Y").date() if text else None
    except ValueError:
        return None

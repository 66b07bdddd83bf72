"""The reader of BrainVision recordings: a header in the form of an INI file, and a file of plain samples."""

import re
from configparser import ConfigParser
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from inference.errors import InputError
from inference.formats.channels import in_millivolts
from inference.formats.folders import beside
from inference.formats.headers import checked_number, refusing_damage, time_at
from inference.formats.limits import Limits, check_present
from inference.formats.source import Lead, Source
from inference.formats.text import decoded
from inference.formats.values import lead_of, lead_of_integers

DESCRIPTION = "BrainVision"

TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
MAX_HEADER_BYTES = 2**22
NEW_SEGMENT = re.compile(
    r"(?m)^Mk\d+=New Segment,(?:[^,]*,){4}(?:\d{8}(\d\d)(\d\d)(\d\d))?|^Mk\d+=New Segment"
)


def recognises(path: Path, head: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?Brain ?Vision [\w -]*Header File", head))


def parts(path: Path) -> list[Path]:
    with suppress(InputError), refusing_damage(path, "BrainVision"):
        return [file for file in _files(path, _header(path)) if file]
    return []


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with refusing_damage(path, "BrainVision"):
        header = _header(path)
        common, (data, markers) = header["common infos"], _files(path, header)
        if common.get("DataFormat") != "BINARY" or common.get("DataType", "TIMEDOMAIN") != "TIMEDOMAIN":
            raise InputError(
                f"{path.name} is BrainVision with text or spectra. Export binary samples, or EDF."
            )
        if not data:
            raise InputError(
                f"{path.name} cannot be read without its .eeg or .dat file. Put the two together."
            )
        count, rate = int(common["NumberOfChannels"]), 1e6 / checked_number(float(common["SamplingInterval"]))
        limits.check_listed_channels(path.name, count)
        binary = header["binary infos"]
        dtype = np.dtype(
            (">" if binary.get("UseBigEndianOrder") == "YES" else "<") + TYPES[binary["BinaryFormat"]]
        )
        held = data.stat().st_size // (count * dtype.itemsize)
        claimed, is_vectorized = (
            int(common.get("DataPoints") or held),
            common["DataOrientation"] == "VECTORIZED",
        )
        warnings = check_present(data.name, held / rate, claimed / rate, path.name)
        if is_vectorized and warnings:
            raise ValueError("channels that lie one after another, and are not all there")
        shape = count, min(held, claimed)
        rows = np.memmap(data, dtype, "r", shape=shape, order="C" if is_vectorized else "F")
        leads = [_lead(header["channel infos"][f"Ch{at}"], rate, row) for at, row in enumerate(rows, 1)]
        segments = NEW_SEGMENT.findall(_text(markers)) if markers else []
    if len(segments) > 1:
        warnings.append(
            f"{path.name} has {len(segments):,} segments, which were joined without their pauses."
        )
    start = time_at(*map(int, segments[0])) if segments and segments[0][0] else None
    return Source(name=path.stem, leads=tuple(leads), start_time=start, warnings=tuple(warnings))


def _text(path: Path) -> str:
    with path.open("rb") as file:
        return decoded(file.read(MAX_HEADER_BYTES))


def _header(path: Path) -> ConfigParser:
    text = _text(path).partition("\n")[2].partition("[Comment]")[0]
    header = ConfigParser(interpolation=None, delimiters=("=",), strict=False, allow_no_value=True)
    header.read_string(re.sub(r"(?m)^\[.*\]", lambda section: section[0].lower(), text))
    return header


def _files(path: Path, header: ConfigParser) -> list[Path | None]:
    """Find the samples and the markers. Renaming the three files often leaves the old names in the header."""
    named = (
        header["common infos"].get(key, "").replace("$b", path.stem) for key in ("DataFile", "MarkerFile")
    )
    return [
        beside(path, path.stem + file.suffix) or beside(path, file.name) if file.suffix else None
        for file in map(PureWindowsPath, named)
    ]


def _lead(entry: str, fs: float, samples: np.ndarray) -> Lead:
    name, _, resolution, stated = [*entry.split(","), "", "", ""][:4]
    name, step, stated = (
        name.replace("\\1", ","),
        checked_number(float(resolution or 1)),
        stated.strip() or "uV",
    )
    lead = (
        lead_of(name, fs, samples, "")
        if samples.dtype.kind == "f"
        else lead_of_integers(name, fs, samples, 1)
    )
    gain, unit = in_millivolts(lead.gain / step, stated)
    return replace(lead, gain=gain, unit=unit)

"""The reader of BIDS physiological recordings: a table with no heading, and a JSON file that describes it."""

import gzip
import json
import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from inference.errors import InputError, TooLarge
from inference.formats.folders import beside
from inference.formats.headers import checked_number, refusing_damage
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.table import source_of
from inference.formats.tables.text_table import text_table
from inference.formats.text import decoded, open_text

DESCRIPTION = "BIDS physio"

SUFFIXES = (".tsv", ".tsv.gz")
MAX_SIDECAR_BYTES = 2**20
GZIP = b"\x1f\x8b"


def recognises(path: Path, head: bytes) -> bool:
    return bool(parts(path))


def parts(path: Path) -> list[Path]:
    sidecar = path.name.endswith(SUFFIXES) and beside(path, f"{path.name.rpartition('.tsv')[0]}.json")
    return [sidecar] if sidecar and {"SamplingFrequency", "Columns"} <= _described(sidecar).keys() else []


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    (sidecar,) = parts(path)
    with tempfile.TemporaryDirectory(prefix="beatmark-") as scratch, refusing_damage(path, "BIDS"):
        described = _described(sidecar)
        table = text_table(path.name, partial(open_text, _unpacked(path, Path(scratch, "table"), limits)))
        if len(names := described["Columns"]) != len(table.columns):
            raise InputError(
                f"{sidecar.name} names {len(names)} columns, and {path.name} has {len(table.columns)}."
            )
        columns = [
            replace(
                column, name=str(name), unit=str(described.get(name, {}).get("Units", "")).replace("n/a", "")
            )
            for column, name in zip(table.columns, names, strict=True)
        ]
        rate = checked_number(float(described["SamplingFrequency"]))
        source = source_of(path, replace(table, columns=columns, fs=rate), fs, unit, limits)
    return replace(source, name=source.name.removesuffix(".tsv"))


def _described(sidecar: Path) -> dict[str, Any]:
    with suppress(ValueError, RecursionError), sidecar.open("rb") as file:
        if isinstance(described := json.loads(decoded(file.read(MAX_SIDECAR_BYTES))), dict):
            return described
    return {}


def _unpacked(path: Path, target: Path, limits: Limits) -> Path:
    with path.open("rb") as file:
        if file.read(2) != GZIP:
            return path
    with gzip.open(path) as packed, target.open("wb") as file:
        while piece := packed.read(2**22):
            if file.tell() + len(piece) > min(limits.max_archive_bytes, 100 * path.stat().st_size + 2**24):
                raise TooLarge(
                    f"{path.name} unpacks too large (BEATMARK_MAX_ARCHIVE_BYTES). Unpack it first."
                )
            file.write(piece)
    return target

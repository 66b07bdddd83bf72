"""Reading the approved ranges from the manifest beside a Beatmark export."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from inference import ranges
from inference.errors import InputError
from inference.labels.custom_sets import CustomSet
from inference.names import normalized
from inference.ranges import Ranges

MANIFEST_NAME = "manifest.json"
MANIFEST_FORMAT = 1
#: An export with free fields or label sets has one of these beside its manifest.
RECORDINGS_TABLES = ("recordings.csv", "recordings.parquet")
#: So does an export of resting ECGs that were measured.
CALIPERS_TABLE = "calipers.csv"
MAX_MANIFEST_BYTES = 2**28


@dataclass(frozen=True)
class Approved:
    beats: Ranges
    rhythm: Ranges


def approved_ranges(record: Path, scale: float, length: int) -> Approved | None:
    """The record's approved ranges, multiplied by `scale`. None if no Beatmark manifest lists it."""
    with _refusing_damage(record):
        if (approved := _entry(record)) is None:
            return None
        beats, rhythm = (
            ranges.clip([(round(a * scale), round(b * scale)) for a, b in approved[layer]], 0, length)
            for layer in ("beats", "rhythm")
        )
    return Approved(beats, rhythm)


def exported_lead(record: Path) -> str:
    """The lead that the record was labelled on. Empty if no Beatmark manifest lists it."""
    with _refusing_damage(record):
        return str((_entry(record) or {}).get("lead") or "")


def exported_sets(record: Path) -> tuple[CustomSet, ...]:
    """The label sets of the export that the file is part of."""
    with _refusing_damage(record):
        return tuple(map(CustomSet.from_json, _manifest(record)[1]))


def _entry(record: Path) -> dict[str, Any] | None:
    return _manifest(record)[0].get(normalized(record.stem))


def _manifest(record: Path) -> tuple[dict[str, Any], list[Any]]:
    path = record.with_name(MANIFEST_NAME)
    if not path.is_file():
        return {}, []
    status = path.stat()
    if status.st_size > MAX_MANIFEST_BYTES:
        raise InputError(f"{MANIFEST_NAME} beside {record.name} is over 256 MiB, which is too large to read.")
    return _entries_and_sets(path.absolute(), status.st_mtime_ns, status.st_size)


@contextmanager
def _refusing_damage(record: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{MANIFEST_NAME} beside {record.name} is damaged. Export it again, or remove it."
        ) from error


@lru_cache(maxsize=1)
def _entries_and_sets(path: Path, changed_ns: int, size: int) -> tuple[dict[str, Any], list[Any]]:
    manifest = json.loads(path.read_bytes())
    if not isinstance(manifest, dict) or not {"format", "recordings"} <= manifest.keys():
        return {}, []  # the manifest is another program's
    if manifest["format"] != MANIFEST_FORMAT:
        raise InputError(
            f"{MANIFEST_NAME} is in format {manifest['format']!r}, and this Beatmark reads format "
            f"{MANIFEST_FORMAT}. Upgrade Beatmark."
        )
    return {
        entry["name"]: {layer: entry["approved"].get(layer, []) for layer in ("beats", "rhythm")}
        | {"lead": entry.get("lead")}
        for entry in manifest["recordings"]
        if isinstance(entry["approved"], dict)
    }, manifest.get("label_sets", [])

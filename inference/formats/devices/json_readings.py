"""The reader of ECGs in JSON: the exports and APIs of watches, logs of packets, and Label Studio's tasks."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from inference.errors import InputError
from inference.formats.devices.readings import SPLIT_FROM, Fields, read_reading, samples_in
from inference.formats.headers import checked_number, refusing_damage, time_in
from inference.formats.json_files import is_json, values_in
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import name_and_unit
from inference.formats.tables.columns import Column
from inference.formats.tables.table import HEAD_ROWS, Block, Table, source_of
from inference.formats.text import open_text
from inference.names import recording_name

DESCRIPTION = "JSON from watches"

HINT = re.compile(
    r'(?i)"(signal|\w*samples|voltage\w*|e[ck]g\w*|values|lead\w*)"\s*:\s*[\[{\d-]|"\w+"\s*:\s*\[(\s*-?[\d.]+\s*,){20}'
)
MAX_NESTING = 6


def recognises(path: Path, head: bytes) -> bool:
    if not is_json(head):
        return False
    with open_text(path) as file:
        if not HINT.search(file.read(2**22)):
            return False
    try:
        return next(_recordings(path), None) is not None
    except InputError:
        return True


def count(path: Path) -> int:
    if _is_one_series(path):
        return 1
    return len({_part_name(path, number, fields) for number, fields in enumerate(_recordings(path), 1)})


def split(path: Path, folder: Path) -> Iterator[Path]:
    """Write each reading, or the tasks that Beatmark cut from one recording, to a file of its own."""
    parts: dict[Path, None] = {}
    for number, fields in enumerate(_recordings(path), 1):
        part = folder / f"{_part_name(path, number, fields)}.json"
        with part.open("a" if part in parts else "w", encoding="utf-8") as file:
            file.write(json.dumps({**fields, SPLIT_FROM: folder.parent.name}) + "\n")
        parts[part] = None
    yield from parts


def _part_name(path: Path, number: int, fields: Fields) -> str:
    own = series_of(fields) and _own(fields).get("recording")
    return recording_name(str(own)) if own else f"{path.stem}-{number}"


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with refusing_damage(path, "JSON"):
        first = next(_recordings(path))
        if _is_one_series(path) or series_of(first):
            return source_of(path, _pieced_table(path, first), fs, unit, limits)
        return read_reading(path, first, fs, unit, limits)


def series_of(task: Any) -> dict[str, list[Any]]:
    """Return the columns of samples that are embedded in a Label Studio task."""
    data = (
        task.get("data")
        if isinstance(task, dict) and {"annotations", "predictions", "completions", "id"} & task.keys()
        else None
    )
    for value in data.values() if isinstance(data, dict) else ():
        if isinstance(value, dict) and value and all(isinstance(each, list) for each in value.values()):
            return value
    return {}


def _recordings(path: Path) -> Iterator[Fields]:
    for value in values_in(path):
        yield from [value] if series_of(value) or _packet(value) else _readings(value, {}, MAX_NESTING)


def _readings(value: Any, above: Fields, depth: int) -> Iterator[Fields]:
    """Yield each reading with the simple fields of the objects around it, such as Kardia's time."""
    if isinstance(value, dict):
        fields = {**above, **{key: each for key, each in value.items() if not isinstance(each, list | dict)}}
        if samples_in(value):
            yield {**fields, **value}
        elif depth:
            # Kardia gives each reading twice, and the second is filtered.
            for inner in [value["raw"]] if "raw" in value and "enhanced" in value else value.values():
                yield from _readings(inner, fields, depth - 1)
    elif isinstance(value, list) and depth:
        for inner in value:
            yield from _readings(inner, above, depth - 1)


def _packet(value: Any) -> dict[str, list[Any]]:
    """Return the columns of a packet that an app logged from a Polar strap, whose SDK gives µV and ns."""
    samples = value.get("data") or value.get("samples") if isinstance(value, dict) else None
    if not (
        isinstance(samples, list)
        and samples
        and all(isinstance(each, dict) and {"voltage", "timeStamp"} <= each.keys() for each in samples)
    ):
        return {}
    return {
        "time (ns)": [each["timeStamp"] for each in samples],
        "ECG (uV)": [each["voltage"] for each in samples],
    }


def _is_one_series(path: Path) -> bool:
    """Whether the values form one recording: Polar packets, or tasks that Beatmark cut from one."""
    first = next(_recordings(path), {})
    if _packet(first):
        return True
    return bool(series_of(first) and _own(first)) and all(
        _own(each).get("recording") == _own(first).get("recording") for each in _recordings(path)
    )


def _own(task: Fields) -> dict[str, Any]:
    own = task["data"].get("beatmark") if isinstance(task.get("data"), dict) else None
    return own if isinstance(own, dict) else {}


def _pieced_table(path: Path, first: Fields) -> Table:
    keys, is_whole = list(series_of(first) or _packet(first)), _is_one_series(path)

    def pieces() -> Iterator[list[Any]]:
        for value in _recordings(path) if is_whole else [first]:
            if columns := series_of(value) or _packet(value):
                yield list(np.array([columns[key] for key in keys], float))

    def blocks(wanted: Any, _: int | None) -> Iterator[Block]:
        return ([piece[index] for index in wanted] for piece in pieces())

    heads = [
        list(islice(chain.from_iterable(piece[at] for piece in pieces()), HEAD_ROWS))
        for at in range(len(keys))
    ]
    own = _own(first)
    named = [
        name_and_unit(key) if key != "ecg" or not own else (str(own["lead"]), str(own["unit"]))
        for key in keys
    ]
    return Table(
        columns=[Column(*name, np.array(head, float)) for name, head in zip(named, heads, strict=True)],
        blocks=blocks,
        fs=abs(checked_number(float(own["fs"]))) if own else None,
        start_time=time_in(str(own.get("start_time"))),
    )

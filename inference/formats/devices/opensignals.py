"""The reader of the text files of OpenSignals, which records from BITalino and biosignalsplux."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from inference.formats.headers import checked_number, refusing_damage, time_in
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.columns import Column
from inference.formats.tables.table import Block, source_of
from inference.formats.tables.text_table import text_table
from inference.formats.text import decoded, open_text

DESCRIPTION = "OpenSignals"


def recognises(path: Path, head: bytes) -> bool:
    return decoded(head).lstrip('#" \r\n').startswith("OpenSignals Text File")


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with open_text(path) as file, refusing_damage(path, "OpenSignals"):
        text = file.read(2**16)
        header = json.JSONDecoder().raw_decode(text, text.index("{"))[0]
        devices = sorted(header.values(), key=lambda device: device.get("position", 0))
        described = [column for device in devices for column in _columns(device)]
        first = devices[0]
        rate, start = abs(checked_number(float(first["sampling rate"]))), time_in(str(first.get("time")))
        # On a BITalino every column has a resolution, and its counter has only four bits.
        bits = first["resolution"][0] if len(first.get("resolution", ())) == len(first["column"]) else 16
        turn = 2 ** min(int(bits), 32)
    table = text_table(path.name, partial(open_text, path))
    kept = [at for at, column in enumerate(described[: len(table.columns)]) if column]
    counts = first["column"][:1] == ["nSeq"] and table.columns[0].moves_one_way

    def blocks(wanted: Sequence[int], timed: int | None) -> Iterator[Block]:
        last, total = np.nan, 0.0
        for block in table.blocks([(kept + [0])[index] for index in wanted], None if timed is None else 0):  # noqa: RUF005
            if timed is not None and len(block[-1]):
                steps = np.nan_to_num(np.diff(block[-1], prepend=last), nan=1.0)
                last, block[-1] = (
                    block[-1][-1],
                    total + np.cumsum(np.where(steps <= 0, (steps - 1) % turn + 1, steps)),
                )
                total = block[-1][-1]
            yield block

    columns = [Column(*each, own.head) for each, own in zip(described, table.columns, strict=False) if each]
    columns += [Column("sample", "", np.arange(100.0))] * bool(counts)
    own = replace(table, columns=columns, blocks=blocks, fs=rate, unit="", start_time=start, person="")
    return source_of(path, own, fs, unit, limits)


def channel_name(sensor: str, label: str) -> str:
    """Name a channel after its sensor, so that an ECG can be found. RAW means that no sensor was chosen."""
    return label if sensor.upper() in ("RAW", "CUSTOM", "") else f"{sensor} {label}".strip()


def _columns(device: dict[str, Any]) -> list[tuple[str, str] | None]:
    """Return the name and unit of each analogue column. These are the last columns of the file."""
    sensors = [str(sensor) for sensor in device["sensor"]]
    labels = [str(label) for label in device.get("label") or device["column"][-len(sensors) :]]
    analogue = [
        (channel_name(sensor, label), "mV" if device.get("convertedValues") and "ECG" in sensor else "")
        for sensor, label in zip(sensors, labels, strict=True)
    ]
    return [*[None] * (len(device["column"]) - len(analogue)), *analogue]

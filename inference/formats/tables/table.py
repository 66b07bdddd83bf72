"""From a table's columns to a recording: its leads, its rate and its gaps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError, RateNeeded
from inference.formats.channels import in_millivolts, is_voltage
from inference.formats.gaps import with_gaps_inserted
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.columns import INTERVAL_NAME, Column, roles_of
from inference.formats.tables.repeats import RepeatedRows
from inference.formats.tables.sampling_rate import RateFinder
from inference.formats.values import Spool, Values

HEAD_ROWS = 4000
#: The lowest 16-bit number, which recorders write for a missing sample.
NO_SAMPLE_UV = -32768

Block = list[NDArray[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    columns: Sequence[Column]
    #: Yields the chosen columns' values in blocks of rows. The second argument is the time column.
    blocks: Callable[[Sequence[int], int | None], Iterator[Block]]
    #: What the file states outside its columns.
    fs: float | None = None
    has_several_rates: bool = False
    unit: str = ""
    start_time: time | None = None
    person: str = ""
    identity: tuple[str, ...] = field(default=(), repr=False)
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have been read


def table_of(arrays: Sequence[tuple[str, str, Any]], **stated: Any) -> Table:
    """Make a table from each column's name, unit and values."""

    def blocks(wanted: Sequence[int], _: int | None) -> Iterator[Block]:
        for start in range(0, len(arrays[0][2]), 2**19):
            yield [np.asarray(arrays[index][2][start : start + 2**19], float) for index in wanted]

    columns = [Column(name, unit, np.asarray(values[:HEAD_ROWS], float)) for name, unit, values in arrays]
    return Table(columns=columns, blocks=blocks, **stated)


def source_of(path: Path, table: Table, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    columns, roles = table.columns, roles_of(table.columns)
    if not roles.signals:
        raise InputError(_without_signal(path, columns))
    _refuse_stacked(path, [columns[index] for index in roles.keys if columns[index].different > 1])
    named = [index for index in roles.signals if columns[index].is_named_ecg]
    kept = next(
        (
            sorted(each)
            for each in (roles.signals + roles.others, roles.signals)
            if len(each) <= limits.max_channels
        ),
        named or roles.signals,
    )
    limits.check_listed_channels(path.name, len(kept))
    timed = next(iter(roles.times + roles.counters), None)
    if timed is None and not (table.fs or fs):
        stated = "several sampling rates" if table.has_several_rates else "no sampling rate"
        raise RateNeeded(f"{path.name} has {stated}, and no column of times.")

    values, times = [Values() for _ in kept], Spool(np.float64)
    blocks, repeats = table.blocks([*kept, *([] if timed is None else [timed])], timed), RepeatedRows()
    for block in blocks if timed is None else repeats.left_out_of(blocks):
        for index, own, numbers in zip(kept, values, block, strict=False):
            own.append(_samples(columns[index], table.unit, numbers))
        times.append(block[-1] if timed is not None else block[-1][:0])

    filled = [
        index for index, own in zip(kept, values, strict=True) if index in roles.signals and not own.is_empty
    ]
    if not filled:
        raise InputError(f"{path.name} has no samples in the column that is headed as its ECG.")
    rate_finder = RateFinder(path.name, table.fs, fs)
    rate_finder.determine_rate(None if timed is None else columns[timed], timed in roles.counters, times)
    _refuse_stacked(path, [columns[index] for index in roles.keys if rate_finder.restarts])
    leads = [
        own.lead(
            columns[index].name or "ECG" * (roles.signals == [index]),
            rate_finder.fs,
            columns[index].unit or table.unit * (index in roles.signals),
            unit if index in roles.signals else None,
        )
        for index, own in zip(kept, values, strict=True)
    ]
    leads = [replace(lead, is_ecg=index in filled) for index, lead in zip(kept, leads, strict=True)]
    start_time = table.start_time or rate_finder.start_time([columns[index] for index in roles.times])
    has_unit = table.unit or all(is_voltage(columns[index].unit) for index in named or roles.signals)
    return Source(
        name=path.stem.removesuffix(".signal"),
        leads=tuple(
            with_gaps_inserted(path.name, lead, list(rate_finder.missing), list(rate_finder.missing.values()))
            for lead in leads
        ),
        start_time=start_time,
        warnings=(*table.warnings, *repeats.warnings(path.name), *rate_finder.warnings),
        unstated=frozenset(["fs"] * rate_finder.was_given + ["unit"] * (not has_unit)),
        person=table.person,
        identity=table.identity,
        axis=rate_finder.axis,
        restarts=tuple(rate_finder.restarts),
    )


def _samples(column: Column, unit: str, numbers: NDArray[Any]) -> NDArray[Any]:
    if column.is_event:
        return np.nan_to_num(numbers)
    is_microvolts = in_millivolts(1, column.unit or unit)[0] == 1000
    return np.where(numbers == NO_SAMPLE_UV, np.nan, numbers) if is_microvolts else numbers


def _refuse_stacked(path: Path, keys: Sequence[Column]) -> None:
    if keys:
        raise InputError(
            f"{path.name} has several signals one under another, told apart by its column {keys[0].name}. "
            "Give each lead a column, and each recording a file."
        )


def _without_signal(path: Path, columns: Sequence[Column]) -> str:
    if any(INTERVAL_NAME.search(column.name) for column in columns):
        return f"{path.name} holds beat intervals or heart rates, not an ECG. Export the ECG's own samples."
    return f"{path.name} has no column that looks like an ECG. Head one with ECG, or with a unit such as mV."

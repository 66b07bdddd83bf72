"""From a table's columns to a recording: its leads, its rate and its gaps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError, RateNeeded
from inference.formats.channels import is_voltage
from inference.formats.gaps import spread
from inference.formats.headers import time_of_day
from inference.formats.limits import DEFAULT_LIMITS, Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import SECONDS
from inference.formats.tables.columns import INTERVAL_NAME, Column, Roles, roles_of
from inference.formats.tables.timing import DRIFT, Timing, Uneven, simplest, timing_of
from inference.formats.values import Spool, Values

HEAD_ROWS = 4000
#: The gap that stands for one of unknown length.
RESTART_S = 1.0
#: From 2001 to 2096, in seconds since 1970, and in a spreadsheet's days.
UNIX_S, SHEET_DAYS = (1e9, 4e9), (36_892, 71_589)

Block = list[NDArray[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    columns: Sequence[Column]
    #: Gives these columns' values, a block of rows at a time. The second argument is the one that is time.
    blocks: Callable[[Sequence[int], int | None], Iterator[Block]]
    #: What the file says beside its columns.
    fs: float | None = None
    unit: str = ""
    start_time: time | None = None
    person: str = ""
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have been read


def table_of(arrays: Sequence[tuple[str, str, Any]], **stated: Any) -> Table:
    """From each column's name, unit and values."""

    def blocks(wanted: Sequence[int], _: int | None) -> Iterator[Block]:
        for start in range(0, len(arrays[0][2]), 2**19):
            yield [np.asarray(arrays[index][2][start : start + 2**19], float) for index in wanted]

    columns = [Column(name, unit, np.asarray(values[:HEAD_ROWS], float)) for name, unit, values in arrays]
    return Table(columns=columns, blocks=blocks, **stated)


def source_of(path: Path, table: Table, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    columns, roles = table.columns, roles_of(table.columns)
    if not roles.signals:
        raise InputError(_without_signal(path, columns))
    named = [index for index in roles.signals if columns[index].is_named_ecg]
    kept = next(
        (
            sorted(each)
            for each in (roles.signals + roles.others, roles.signals)
            if len(each) <= limits.max_channels
        ),
        named or roles.signals,
    )
    limits.check_channels(path.name, len(kept))
    timed = next(iter(roles.times + roles.counters), None)
    if timed is None and not (table.fs or fs):
        raise RateNeeded(f"{path.name} has no sampling rate, and no column of times.")

    values, times = [Values() for _ in kept], Spool(np.float64)
    most_rows = limits.max_days * 86_400 * limits.max_hz
    for block in table.blocks([*kept, *([] if timed is None else [timed])], timed):
        for index, own, numbers in zip(kept, values, block, strict=False):
            own.append(np.nan_to_num(numbers) if columns[index].is_event else numbers)
        times.append(block[-1] if timed is not None else block[-1][:0])
        if times.length > most_rows:
            limits.check_duration(path.name, times.length / limits.max_hz)

    filled = [
        index for index, own in zip(kept, values, strict=True) if index in roles.signals and not own.is_empty
    ]
    if not filled:
        raise InputError(f"{path.name} has no samples in the column that is headed as its ECG.")
    pace = _Pace(path, table, fs, limits)
    pace.settle(None if timed is None else columns[timed], timed in roles.counters, times)
    leads = [
        own.lead(
            columns[index].name or "ECG" * (roles.signals == [index]),
            pace.fs,
            columns[index].unit or table.unit * (index in roles.signals),
            unit if index in roles.signals else None,
        )
        for index, own in zip(kept, values, strict=True)
    ]
    leads = [replace(lead, is_ecg=index in filled) for index, lead in zip(kept, leads, strict=True)]
    start_time = table.start_time or _start_time(path, columns, roles, pace)
    has_unit = table.unit or all(is_voltage(columns[index].unit) for index in named or roles.signals)
    return Source(
        name=path.stem.removesuffix(".signal"),
        leads=tuple(
            spread(path.name, lead, list(pace.missing), list(pace.missing.values())) for lead in leads
        ),
        start_time=start_time,
        warnings=(*table.warnings, *pace.warnings),
        unstated=frozenset(["fs"] * pace.was_given + ["unit"] * (not has_unit)),
        person=table.person,
        axis=pace.axis,
    )


class _Pace:
    """The rate by the times, or else as the file states it, or else as it was given."""

    def __init__(self, path: Path, table: Table, given: float | None, limits: Limits) -> None:
        self.name, self.stated, self.given, self.limits = path.name, table.fs, given, limits
        self.fs, self.was_given = 0.0, False
        self.missing: dict[int, float] = {}  # how many samples, before which rows
        self.axis: tuple[float, float] | None = None
        self.warnings: list[str] = []

    def settle(self, column: Column | None, is_counter: bool, times: Spool) -> None:
        if column is None:
            return self._fall_back("")
        try:
            timing = timing_of(times)
        except Uneven as uneven:
            cause = f"The times of {self.name} {uneven}."
            if str(uneven).startswith("run backwards"):
                raise InputError(cause) from None
            self._fall_back(cause)
            return self.warnings.append(f"{cause} Its rows were taken as {self.fs:g} a second, with no gaps.")
        if is_counter or not (unit_s := self._unit_s(column, timing)):
            ambiguous = f"The times of {self.name} have no unit, and may be sample numbers or milliseconds."
            self._fall_back(
                f"{self.name} numbers its samples, but has no sampling rate." if is_counter else ambiguous
            )
            unit_s = 1 / (self.fs * timing.period)
        else:
            self._reconcile(simplest(1 / (timing.period * unit_s), timing.error))
        self.axis = (timing.first, unit_s)
        self.missing = {
            row: RESTART_S * self.fs if np.isnan(leap) else leap / timing.period
            for row, leap in timing.leaps.items()
        }
        if restarts := int(np.isnan(list(timing.leaps.values())).sum()):
            self.warnings.append(
                f"The time in {self.name} starts again {restarts} time{'s' * (restarts > 1)}. "
                f"A gap of {RESTART_S:g} s stands for each break, whose length is unknown."
            )

    def _fall_back(self, cause: str) -> None:
        if not (rate := self.stated or self.given):
            raise RateNeeded(cause)
        self.fs, self.was_given = rate, not self.stated

    def _unit_s(self, column: Column, timing: Timing) -> float | None:
        """An ECG's rates span less than a factor of 1,000, so only one unit can fit."""
        if stated := 1.0 if column.is_clock else SECONDS.get(column.unit.casefold()):
            return stated
        if abs(timing.period - 1) < 1e-3 and timing.first < 1000 * UNIX_S[0]:
            return None
        known = self.stated or self.given
        low, high = 0.99 * DEFAULT_LIMITS.min_hz, 1.01 * DEFAULT_LIMITS.max_hz
        fitting = [
            unit for unit in (1, 1e-3, 1e-6, 1e-9, 86_400) if low <= 1 / (timing.period * unit) <= high
        ]
        # Ticks of some other clock, such as a 32 kHz crystal's.
        if (
            known
            and not self.stated
            and not any(abs(known * timing.period * unit - 1) < DRIFT for unit in fitting)
        ):
            return None
        return fitting[0] if fitting else None

    def _reconcile(self, timed: float) -> None:
        self.fs = timed
        if not self.stated:
            return
        if abs(timed / self.stated - 1) < DRIFT:
            # A clock that is only a little off has measured the true rate.
            self.fs = self.stated if abs(timed / self.stated - 1) < 1e-3 else timed
            return
        cause = f"{self.name} states a sampling rate of {self.stated:g} Hz, but its times give {timed:g} Hz."
        if not self.given:
            raise RateNeeded(cause)
        self.fs, self.was_given = self.given, True
        self.warnings.append(f"{cause} It was read at the {self.given:g} Hz given.")


def _start_time(path: Path, columns: Sequence[Column], roles: Roles, pace: _Pace) -> time | None:
    for column in (columns[index] for index in roles.times):
        first = float(column.known[0])
        if column.is_clock and first >= 1 and "elapsed" not in column.name.casefold():
            return time_of_day(first) if column.is_time_of_day else None
        if SHEET_DAYS[0] < first < SHEET_DAYS[1] and pace.axis and pace.axis[1] == 86_400:
            return time_of_day(round(first % 1 * 86_400, 3))
    for column in (columns[index] for index in roles.times if not columns[index].is_clock):
        first = float(column.known[0])
        if seconds := next(
            (first / n for n in (1, 1e3, 1e6, 1e9) if UNIX_S[0] < first / n < UNIX_S[1]), None
        ):
            pace.warnings.append(f"{path.name} names no time zone, so its start time is in UTC.")
            return time_of_day(round(seconds, 3))
    return None


def _without_signal(path: Path, columns: Sequence[Column]) -> str:
    if any(INTERVAL_NAME.search(column.name) for column in columns):
        return f"{path.name} holds beat intervals or heart rates, not an ECG. Export the ECG's own samples."
    return f"{path.name} has no column that looks like an ECG. Head one with ECG, or with a unit such as mV."

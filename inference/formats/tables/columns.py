"""Which of a table's columns is the time, and which may be an ECG."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from inference.formats.channels import COUNTS, ECG_NAME, EVENT_NAME, OTHER_NAME, is_voltage
from inference.formats.tables.cells import SECONDS
from inference.formats.tables.timing import DRIFT

TIME_NAME = re.compile(
    r"time|stamp|elapsed|epoch|clock|zeit|temps|tiempo|tempo|tijd|czas|aika|время|時間|時刻|时间|시간"
    r"|^(t|ts|tid|date|datum|hora|heure)\b",
    re.IGNORECASE,
)
INDEX_NAME = re.compile(
    r"sample|index|seq|counter|frame|^unnamed|^(n|no|nr|num|number|row|idx|id|#)\W*$", re.I
)
INTERVAL_NAME = re.compile(
    r"interval|heart.?rate|(?<![^\W_])(rri?|r-r|nn|ibi|hrv?|bpm)(?![^\W_])", re.IGNORECASE
)
PERSONAL_NAME = re.compile(
    r"patient|subject|participant|name\b|\bnom(bre|e)?\b|naam|birth|geburt|naiss|nacim|\b(dob|mrn|age|sex)\b"
    r"|姓名|名前|氏名|이름|имя",
    re.IGNORECASE,
)
#: The names of a column that gives each row's lead or subject, in a table of stacked signals.
KEY_NAME = re.compile(
    r"(lead|channel|variable|subject|patient|participant|record(ing)?)([ _]?(id|name|no))?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    head: NDArray[np.float64]  # its first values; NaN where a cell has no number
    is_clock: bool = False
    is_time_of_day: bool = False  # a clock that has its hours
    different: int = 0  # how many different cells it begins with, where they are text

    @property
    def is_named_ecg(self) -> bool:
        return bool(ECG_NAME.search(self.name)) and not self.is_other and not TIME_NAME.search(self.name)

    @property
    def is_other(self) -> bool:
        """Whether the column's name or unit says that it is not an ECG."""
        return bool(OTHER_NAME.search(self.name)) or not (
            is_voltage(self.unit) or COUNTS.fullmatch(self.unit)
        )

    @property
    def is_event(self) -> bool:
        return bool(EVENT_NAME.search(self.name))

    @property
    def is_named_time(self) -> bool:
        named = self.is_clock or self.unit.casefold() in SECONDS or TIME_NAME.search(self.name)
        return bool(named) and not INTERVAL_NAME.search(self.name) and not is_voltage(self.unit)

    @property
    def known(self) -> NDArray[np.float64]:
        return self.head[np.abs(self.head) < 1e20]

    @property
    def moves_one_way(self) -> bool:
        """Whether the values only rise or only fall, as a time or a counter does and an ECG never does."""
        steps = np.diff(self.known)
        if len(steps) < 2:
            return False
        rises, falls = np.mean(steps > 0), np.mean(steps < 0)
        is_sawtooth = np.mean(steps == np.median(steps)) > 0.8 and np.median(steps) > 0
        return bool(is_sawtooth or max(rises, falls) > 0.95 or (not falls and np.sum(steps > 0) > 3))

    @property
    def is_smooth(self) -> bool:
        """Whether each value is near the one before, as in any sampled wave."""
        return len(self.known) > 2 and bool(np.var(np.diff(self.known)) < np.var(self.known))


@dataclass(frozen=True)
class Roles:
    times: list[int]  # the best first
    counters: list[int]  # those that number the rows
    signals: list[int]  # that may be an ECG
    others: list[int]  # channels that come along
    keys: list[int]  # that name each row's lead or subject


def roles_of(columns: Sequence[Column]) -> Roles:
    times, counters, signals, others, constant = (list[int]() for _ in range(5))
    keys = [
        index
        for index, column in enumerate(columns)
        if KEY_NAME.fullmatch(column.name) and not column.unit and 0 < column.different <= 32
    ] * (len(columns) > 2)
    for index, column in enumerate(columns):
        if index in keys:
            continue
        distinct = len(np.unique(column.known))
        is_dense = len(column.known) > 0.5 * len(column.head)
        if column.is_named_ecg or (is_voltage(column.unit) and not column.is_other):
            signals.append(index)
        elif column.is_named_time:
            times += [index] * bool(distinct)
        elif column.is_event:
            others.append(index)
        elif not distinct or PERSONAL_NAME.search(column.name.replace("_", " ")):
            continue
        elif column.moves_one_way and not column.is_other:
            steps = np.diff(column.known)
            is_counter = np.median(steps) == 1 or INDEX_NAME.search(column.name)
            if np.mean(steps < 0) < 1e-3 or np.mean(steps < 0) > 0.95:
                (counters if is_counter else times).append(index)
        elif column.is_other:
            others += [index] * (is_dense and distinct > 1)
        else:
            (signals if distinct > 3 and is_dense else constant).append(index)
    # Among columns without a telling name, smooth ones are preferred to erratic ones.
    waves = [index for index in signals if columns[index].is_smooth or columns[index].name]
    others += [
        index for index in signals if waves and index not in waves and not is_voltage(columns[index].unit)
    ]
    signals = [index for index in signals if index not in others] or constant[-1:]
    # A number that a sensor counted is steadier than the clock of the phone that logged it.
    times.sort(
        key=lambda index: (
            not columns[index].moves_one_way,
            columns[index].is_clock,
            not columns[index].is_named_time,
        )
    )
    own = _sharing_ecg_time(columns, times, signals)
    times, signals, others = ([at for at in each if at in own] for each in (times, signals, sorted(others)))
    return Roles(times, counters, signals, others, keys)


def _sharing_ecg_time(columns: Sequence[Column], times: Sequence[int], signals: Sequence[int]) -> set[int]:
    """Keep all columns or, if sensors of different rates each have a time column, only the ECG's."""
    alike = [
        at for at in sorted(times) if columns[at].unit == columns[times[0]].unit and columns[at].moves_one_way
    ]
    ecg = next((at for at in signals if columns[at].is_named_ecg), min(signals, default=-1))
    if len(alike) < 2 or not alike[0] < ecg or any(b - a < 2 for a, b in pairwise([*alike, len(columns)])):
        return set(range(len(columns)))
    steps = {at: float(np.diff(columns[at].known).mean()) for at in alike}
    step = steps[max(at for at in alike if at < ecg)]
    groups = pairwise([*alike, len(columns)])
    return {at for a, b in groups if abs(steps[a] - step) <= DRIFT * abs(step) for at in range(a, b)}


def holds_an_ecg(columns: Sequence[Column]) -> bool:
    """Whether a table that was found among other files clearly holds ECG samples."""
    signals = [columns[index] for index in roles_of(columns).signals]
    is_wave = (
        each.is_named_ecg or is_voltage(each.unit) or (each.is_smooth and len(np.unique(each.known)) > 15)
        for each in signals
    )
    return any(is_wave) and len(columns[0].head) >= 100

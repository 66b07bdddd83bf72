"""A table's sampling rate, gaps and start, from its times and from what it states."""

from collections.abc import Sequence
from datetime import time

import numpy as np

from inference.errors import InputError, RateNeeded
from inference.formats.headers import time_of_day
from inference.formats.limits import DEFAULT_LIMITS
from inference.formats.tables.cells import SECONDS
from inference.formats.tables.columns import Column
from inference.formats.tables.timing import DRIFT, BackwardTimes, Timing, UnevenTimes, simplest, timing_of
from inference.formats.values import Spool

#: The length that is given to a gap of unknown length.
RESTART_S = 1.0
#: From 2001 to 2096, in seconds since 1970, and in a spreadsheet's days.
UNIX_S, SHEET_DAYS = (1e9, 4e9), (36_892, 71_589)


class RateFinder:
    """A table's rate: measured from its times, or else as the file states it, or else as the user gave it."""

    def __init__(self, name: str, stated: float | None, given: float | None) -> None:
        self.name, self.stated, self.given = name, stated, given
        self.fs, self.was_given = 0.0, False
        self.missing: dict[int, float] = {}  # how many samples, before which rows
        self.restarts: list[int] = []  # the rows on which time starts again
        self.axis: tuple[float, float] | None = None
        self.warnings: list[str] = []

    def determine_rate(self, column: Column | None, is_counter: bool, times: Spool) -> None:
        if column is None:
            return self._fall_back("")
        try:
            timing = timing_of(times)
        except UnevenTimes as uneven:
            cause = f"The times of {self.name} {uneven}."
            if isinstance(uneven, BackwardTimes):
                raise InputError(cause) from None
            self._fall_back(cause)
            return self.warnings.append(f"{cause} Its rows were taken as {self.fs:g} a second, with no gaps.")
        if is_counter or not (unit_s := self._unit_s(column, timing)):
            doubt = (
                "may be sample numbers or milliseconds"
                if round(timing.period) == 1
                else "none gives an ECG's rate"
            )
            untimed = f"The times of {self.name} have no unit, and {doubt}."
            self._fall_back(
                f"{self.name} numbers its samples, but has no sampling rate." if is_counter else untimed
            )
            unit_s = 1 / (self.fs * timing.period)
        else:
            self._reconcile(simplest(1 / (timing.period * unit_s), timing.error))
        self.axis = (timing.first, unit_s)
        self.missing = {
            row: RESTART_S * self.fs if np.isnan(leap) else leap / timing.period
            for row, leap in timing.leaps.items()
        }
        self.restarts = [row for row, leap in timing.leaps.items() if np.isnan(leap)]
        if restarts := len(self.restarts):
            self.warnings.append(
                f"The time in {self.name} starts again {restarts} time{'s' * (restarts > 1)}. "
                f"A gap of {RESTART_S:g} s stands for each break, whose length is unknown."
            )

    def start_time(self, columns: Sequence[Column]) -> time | None:
        """Return the start from a column of clock times among these, or else from Unix time."""
        for column in columns:
            first = float(column.known[0])
            if column.is_clock and first >= 1 and "elapsed" not in column.name.casefold():
                return time_of_day(first) if column.is_time_of_day else None
            if SHEET_DAYS[0] < first < SHEET_DAYS[1] and self.axis and self.axis[1] == 86_400:
                return time_of_day(round(first % 1 * 86_400, 3))
        for first in (float(column.known[0]) for column in columns if not column.is_clock):
            for seconds in (first / per_second for per_second in (1, 1e3, 1e6, 1e9)):
                if UNIX_S[0] < seconds < UNIX_S[1]:
                    self.warnings.append(f"{self.name} names no time zone, so its start time is in UTC.")
                    return time_of_day(round(seconds, 3))
        return None

    def _fall_back(self, cause: str) -> None:
        if not (rate := self.stated or self.given):
            raise RateNeeded(cause)
        self.fs, self.was_given = rate, not self.stated

    def _unit_s(self, column: Column, timing: Timing) -> float | None:
        """Infer the time column's unit in seconds.

        ECG rates span less than a factor of 1,000, so only one fits.
        """
        if stated := 1.0 if column.is_clock else SECONDS.get((column.unit or column.name).casefold()):
            return stated
        if abs(timing.period - 1) < 1e-3 and timing.first < 1000 * UNIX_S[0]:
            return None
        low, high = 0.99 * DEFAULT_LIMITS.min_hz, 1.01 * DEFAULT_LIMITS.max_hz
        return next(
            (unit for unit in (1, 1e-3, 1e-6, 1e-9, 86_400) if low <= 1 / (timing.period * unit) <= high),
            None,
        )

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

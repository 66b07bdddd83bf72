"""Converting a column of clock times, with or without dates, to increasing seconds."""

import re
from typing import Any

import numpy as np
from dateutil.parser import parse
from numpy.typing import NDArray

from inference.formats.tables.cells import CLOCK

DAY_S = 86_400
ZONE = re.compile(r"(?:^|[\smMcCtT])([+-])(\d\d):?(\d\d)?\]?$")


class Clock:
    """Converts one column's cells to seconds. It must be given them in order, a block at a time."""

    def __init__(self) -> None:
        self._offsets: dict[str, float] = {}
        self._date, self._days, self._zone_s = "", 0, 0.0
        self._last, self._turned_s = np.nan, 0.0

    def seconds(self, cells: Any, *, turning: bool = True) -> NDArray[np.float64]:
        """Convert a list or an Arrow array of texts to seconds. A cell that is not a time gives NaN.

        Cells that are not in order cannot show the clock `turning` at midnight.
        """
        import pyarrow as pa
        import pyarrow.compute as pc

        cells = pa.array(cells, pa.string()) if isinstance(cells, list) else cells.combine_chunks()
        parts = pc.extract_regex(cells, f"^{CLOCK}$")
        valid = pc.is_valid(parts).to_numpy(zero_copy_only=False)
        seconds = np.full(len(valid), np.nan)
        if not valid.any():
            return seconds
        before, hours, minutes, within, after = (parts if valid.all() else parts.drop_null()).flatten()
        for mark in ",:":
            within = pc.replace_substring(within, mark, ".")
        found = 60 * minutes.cast(pa.float64()).to_numpy() + within.cast(pa.float64()).to_numpy()
        # Hours, dates and zones seldom change, so each is worked out once.
        coarse = pc.binary_join_element_wise(before, hours, after, "\n").dictionary_encode()
        texts = coarse.dictionary.to_pylist()
        found += np.array([self._offset(text) for text in texts])[coarse.indices.to_numpy()]
        # Without a date the clock wraps each day, or each hour if a spreadsheet dropped the hours.
        round_s = DAY_S if texts[0].split("\n")[1] else 3600
        turns = (
            np.cumsum(np.diff(found, prepend=self._last) < -round_s / 2) * round_s * turning + self._turned_s
        )
        self._last, self._turned_s = found[-1], turns[-1]
        seconds[valid] = found + turns
        return seconds

    def _offset(self, text: str) -> float:
        if text not in self._offsets:
            before, hours, after = text.split("\n")
            hour = float(hours or 0)
            if noon := re.match(r"(?i)\s?([ap])\.?m", after):
                hour = hour % 12 + 12 * (noon[1].lower() == "p")
            zone = ZONE.search(after)
            zone_s = float(f"{zone[1]}1") * (3600 * int(zone[2]) + 60 * int(zone[3] or 0)) if zone else 0.0
            date = before.strip("[ T_,'\"") or "".join(re.findall(r"\d+[-./]\d+[-./]\d+", after))
            if not self._offsets:
                self._date, self._zone_s = date, zone_s
            self._days += _days_between(self._date, date)
            self._date = date
            self._offsets[text] = DAY_S * self._days + 3600 * hour - (zone_s - self._zone_s)
        return self._offsets[text]


def _days_between(one: str, other: str) -> int:
    """Count the days between two dates. 01/02 to 02/02 may be a day or a month, and the shorter is taken."""
    if one == other:
        return 0
    if one.endswith(("day", "days")):
        return int("0" + re.sub(r"\D", "", other)[:6]) - int("0" + re.sub(r"\D", "", one)[:6])
    found = []
    for day_first in (False, True):
        try:
            first, second = (
                parse(re.sub("[年月日]", " ", each), dayfirst=day_first, ignoretz=True)
                for each in (one, other)
            )
            found.append((second - first).days)
        except (ValueError, OverflowError, ArithmeticError):
            continue
    return min(found, key=lambda days: (days < 0, abs(days)), default=0)

"""Converting the times in a file of labels to samples of the measuring lead."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.headers import seconds_of_day, time_in
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import GROUPED, WHOLE, is_clock, number
from inference.formats.tables.clock import DAY_S, Clock
from inference.formats.tables.sampling_rate import RESTART_S

SAMPLES = "samples"
#: The unit of a bare list: seconds if its steps are small, and otherwise samples or milliseconds.
PEAKS = "peaks"
UNIT_NAMES: dict[float | str, str] = {1.0: "seconds", 1e-3: "milliseconds"}


def samples_at(
    name: str,
    cells: Sequence[str],
    unit_s: float | str | None,
    lead: Lead,
    source: Source | None,
    warnings: list[str],
) -> NDArray[np.float64]:
    """Convert cells to sample positions. A cell without a time gives NaN.

    `unit_s` is the seconds in the cells' unit, SAMPLES, PEAKS, or None if unstated.
    """
    filled = [cell for cell in cells if cell]
    if filled and is_clock(filled[0]):
        return _from_clock_times(name, cells, filled[0], lead, source)
    marked = [cell for cell in filled if not WHOLE.fullmatch(cell)]
    starts_with_a_count = unit_s == PEAKS and any(re.fullmatch(r"\d{2,3}", cell) for cell in filled[:1])
    # A sample number is whole, so 1,315 is over a thousand. But 309.000 was written as a float.
    grouped = (
        (unit_s == SAMPLES or starts_with_a_count)
        and all(map(GROUPED.fullmatch, marked))
        and not all(cell.endswith("000") for cell in marked)
    )
    values = np.array(
        [np.nan if (value := number(cell, grouped)) is None else value for cell in cells], float
    )
    values[~(np.abs(values) < 1e20)] = np.nan
    if unit_s == PEAKS and not np.isnan(values).all():
        unit_s = _unit_of_peaks(name, values[~np.isnan(values)], lead, warnings)
    if isinstance(unit_s, str) or np.isnan(values).all():
        restarts = np.searchsorted(source.restarts if source else (), values, side="right")
        return np.rint(values) + restarts * round(RESTART_S * lead.fs)
    origin, axis_s = source.axis if source and source.axis else (0.0, None)
    latest, is_whole = np.nanmax(values), not np.nansum(values % 1)
    # Labels that were made on a table use its time column, wherever that starts.
    ways = (
        [(origin, axis_s)]
        if axis_s and unit_s in (None, axis_s) and np.nanmin(values) >= origin - 1 / axis_s
        else []
    )
    if unit_s is None:
        ways += [(0.0, 1.0), *[(0.0, 1 / lead.fs)] * is_whole, (0.0, 1e-3)]
    else:
        ways.append((0.0, unit_s))
    fitting = [way for way in ways if (latest - way[0]) * way[1] <= 1.02 * lead.seconds + 1]
    if not fitting and unit_s is None:
        raise InputError(
            f"The times in {name} have no unit, and fit the recording as neither seconds, samples nor "
            "milliseconds. Head their column with one, such as time (s)."
        )
    origin, chosen_s = (fitting or ways)[0]
    if unit_s is None and is_whole:
        _assumed(name, chosen_s, warnings)
    return np.rint((values - origin) * chosen_s * lead.fs)


def _unit_of_peaks(
    name: str, values: NDArray[np.float64], lead: Lead, warnings: list[str]
) -> float | str | None:
    if len(values) < 2:
        return None
    if np.median(np.diff(values)) < 10:
        return 1.0
    if (values % 1).any() or values.max() > 1.02 * lead.length:
        return None if values.max() > 1020 * lead.seconds else _assumed(name, 1e-3, warnings)
    return _assumed(name, SAMPLES, warnings)


def _assumed(name: str, unit_s: float | str, warnings: list[str]) -> float | str:
    taken_as = UNIT_NAMES.get(unit_s, "sample numbers")
    warnings.append(f"The times in {name} have no unit, and were taken as {taken_as}.")
    return unit_s


def _from_clock_times(
    name: str, cells: Sequence[str], first: str, lead: Lead, source: Source | None
) -> NDArray[np.float64]:
    """Convert clock times, which are either times since the start or times of day."""
    seconds = Clock().seconds([*cells], turning=False)
    has_date = sum(map(str.isdigit, first.partition(":")[0])) > 3
    start = source.start_time if source else None
    is_elapsed = not has_date and np.nanmax(seconds) <= lead.seconds + 1
    if start and time_in(first):
        since = seconds - seconds_of_day(start)
        # Dates count from the first label's, which is on the first day that it fits.
        since = since + DAY_S * (np.nanmin(since) < -1) if has_date else (since + 1) % DAY_S - 1
        if not is_elapsed:
            return np.rint(since * lead.fs)
    if not is_elapsed:
        raise InputError(
            f"{name} gives times of day, and its recording has no start time. Give seconds or samples."
        )
    return np.rint(seconds * lead.fs)

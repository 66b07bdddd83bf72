"""The sampling period and the gaps that a column of times shows, in that column's own unit.

Times may be rounded, repeated for a second's rows, stamped as each packet arrived, or given on only some
rows. Each of those scatters them about a straight line, while a gap lifts the line for good.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from inference.formats.values import Spool

CHUNK_ROWS = 2**18
#: Longer than any packet, and than the time that a late one takes to catch up.
REACH_ROWS = 512
MAX_GAPS_SHARE, MAX_RESTARTS = 0.1, 100
#: By how much the rate may differ between stretches.
DRIFT = 0.02

Floats = NDArray[np.float64]


class UnevenTimes(Exception):
    """The times do not follow one steady rate. The message continues a sentence that begins "its times"."""


class BackwardTimes(UnevenTimes):
    """The times run backwards, which no sampling rate can explain."""


@dataclass
class Timing:
    period: float
    error: float = 0.0  # as a share of the period
    first: float = 0.0
    #: The rows before which time jumps, and by how much. The jump is NaN where time restarts.
    leaps: dict[int, float] = field(default_factory=dict)


def timing_of(times: Spool) -> Timing:
    rows, values = _ticks(times, 0, CHUNK_ROWS)
    stepwise = len(rows) < 0.9 * min(times.length, CHUNK_ROWS)
    period = _rough_period(rows, values)
    crisp = None if stepwise else _period_from_exact_times(np.diff(values) - (np.diff(rows) - 1) * period)
    # The jumps in the first stretch give a better period, which then finds the smallest jumps.
    for stop in (min(CHUNK_ROWS, times.length), times.length):
        reach = min(REACH_ROWS, max(times.length // 8, 1))
        least = max(6 * _jitter(rows, values - rows * period, reach), (1.5 if stepwise else 0.55) * period)
        if crisp:
            (period, least), reach = crisp, 1
        leaps = _jumps(times, stop, period, least, reach)
        period, error = _fit_period(times, [0, *leaps, stop], period)
    first = float(values[0] - rows[0] * period)
    return Timing(period, error, first, leaps)


def _ticks(times: Spool, start: int, stop: int) -> tuple[NDArray[np.int64], Floats]:
    """The rows on which the time changes, and their times."""
    before = max(start - 1, 0)
    values = times.read(before, stop)
    rows = np.arange(before, before + len(values))
    if len(values) > 1 and -1e20 < values[0] < values[-1] < 1e20 and (values[1:] > values[:-1]).all():
        return rows[start - before :], values[start - before :]
    if not (known := np.abs(values) < 1e20).all():
        rows, values = rows[known], values[known]
    changed = np.append(True, values[1:] != values[:-1])[: len(values)]
    # The first row may lie anywhere within its clock tick.
    changed[:1] = changed[1:2].all() and (rows[:1] >= start).all()
    return (rows, values) if changed.all() else (rows[changed], values[changed])


def _rough_period(rows: NDArray[np.int64], values: Floats) -> float:
    if len(rows) < 3:
        raise UnevenTimes("hardly change")
    steps, counts = np.diff(values), np.diff(rows)
    usual = float(np.median(steps / counts))
    if usual <= 0:
        raise BackwardTimes("run backwards, so sort its rows from the oldest")
    plain = (steps > 0) & (steps < 2.2 * usual * counts)
    fine = float(steps[plain].sum() / counts[plain].sum())
    stride = max(min(len(rows) // 4, int(np.searchsorted(rows, rows[0] + 2 * REACH_ROWS))), 1)
    coarse = float(np.median((values[stride:] - values[:-stride]) / (rows[stride:] - rows[:-stride])))
    # Rows that were stamped on arrival come in bursts, and only a long stride shows their rate.
    return coarse if coarse > 1.5 * fine and np.sum(~plain) >= 8 else fine


def _period_from_exact_times(steps: Floats) -> tuple[float, float] | None:
    """Return the period and the smallest jump, for exact times that show many dropouts.

    Those tilt the line as a slower rate would. But no short step ever makes up for a long one.
    """
    usual = float(np.median(steps))
    if not usual > 0:
        return None
    last_digit = 10 ** np.floor(np.log10(1.001 * usual))
    rounding = last_digit * (np.abs(steps / last_digit - np.rint(steps / last_digit)).max() < 0.01)
    least = max(0.55 * usual, 1.5 * rounding)
    long = steps > usual + least
    is_crisp = steps.min() >= usual - 1.01 * max(rounding, 0.2 * usual)
    # Rows that come in bursts leave most of the time empty.
    if not is_crisp or long.sum() < 3 or np.median(steps[long]) * long.sum() > 0.5 * usual * len(steps):
        return None
    return float(steps[~long].mean()), float(least)


def _jitter(rows: NDArray[np.int64], offsets: Floats, reach: int) -> float:
    """Measure how much the earliest offset typically changes from one stretch of rows to the next."""
    starts = np.flatnonzero(np.diff(rows // max(reach // 2, 1), prepend=-1))
    changes = np.abs(np.diff(np.minimum.reduceat(offsets, starts)))
    return float(np.median(changes)) if len(changes) else 0.0


def _jumps(times: Spool, stop: int, period: float, least: float, reach: int) -> dict[int, float]:
    leaps: dict[int, float] = {}
    last = restarts = 0
    for start in range(0, stop, CHUNK_ROWS):
        rows, values = _ticks(times, max(start - 4 * REACH_ROWS, 0), start + CHUNK_ROWS + reach)
        steps = np.diff(values)
        if not len(steps) or 0 < steps.min() <= steps.max() < period + least / 2:
            continue
        offsets = values - rows * period
        doubtful = (np.diff(offsets) > least / 2) | (steps < -max(32 * period, least))
        for at in (np.flatnonzero(doubtful) + 1).tolist():
            if not start <= (row := int(rows[at])) < min(start + CHUNK_ROWS, stop):
                continue
            low, high = np.searchsorted(rows, (max(row - reach, last), row + reach))
            before, after = offsets[min(low, at - 1) : at].min(), offsets[at:high]
            # At the very end, a late packet has no time left to catch up in.
            doubt = np.ptp(offsets[min(low, at - 1) : at]) if row + reach > times.length else 0.0
            # Times with a fixed number of digits are rounded more coarsely as they grow.
            rounding = _coarsening(np.abs(values[max(min(low, at) - 16, 0) : at + 16]))
            if values[at] < values[at - 1] and np.median(after) < before - least:
                leaps[row], last, restarts = np.nan, row, restarts + 1
            # Time may start again soon after a gap, so only what precedes any fall counts.
            elif (rise := after[after > before - 32 * period].min(initial=after[0]) - before) > least + doubt:
                # A rise from rounding alone is no gap, but the line is fitted afresh after it.
                leaps[row], last = float(rise) * (rise > least + doubt + rounding), row
            if restarts > MAX_RESTARTS or len(leaps) > MAX_GAPS_SHARE * stop + 2:
                raise UnevenTimes("are not evenly spaced" if restarts <= MAX_RESTARTS else "are not in order")
    return leaps


def _coarsening(times: Floats) -> float:
    """Return the last digit's value, if these times pass a power of ten and lose a decimal there."""
    if not 0 < times[-1] < 1e15 or times[0] >= (power := 10 ** np.floor(np.log10(times[-1]))):
        return 0.0
    earlier, later = times[times < power], times[times >= power]
    return _last_digit(later) if len(later) > 3 and _last_digit(later) > _last_digit(earlier) else 0.0


def _last_digit(values: Floats) -> float:
    units = (10.0**exponent for exponent in range(9, -10, -1) if 10.0**exponent <= values.max())
    return next((unit for unit in units if np.allclose(values, np.rint(values / unit) * unit, 1e-13, 0)), 0.0)


def _fit_period(times: Spool, edges: list[int], rough: float) -> tuple[float, float]:
    """Fit the slope that the stretches between jumps share, and return it with its error."""
    products = squares = scatter = longest = 0.0
    slopes = []
    for rows, values in _stretches(times, edges):
        x, y = rows - rows.mean(), values - values[0] - (rows - rows[0]) * rough
        slope = float(x @ y / (x @ x))
        products, squares = products + slope * float(x @ x), squares + float(x @ x)
        span, rest = float(rows[-1] - rows[0]), y - slope * x
        if span > longest:
            longest, scatter = span, float(np.ptp(rest))
        slopes += [slope] * (span > 4 * REACH_ROWS)
        most = (DRIFT * span / 2 + REACH_ROWS / 4) * rough
        if np.ptp(rest) > most and np.ptp(np.percentile(rest, [5, 95])) > most:
            raise UnevenTimes("are not evenly spaced")
    period = rough + products / squares if squares else 0.0
    if not period > 0 or (slopes and np.ptp(slopes) > 4 * DRIFT * period):
        raise UnevenTimes("are not evenly spaced")
    return period, min(scatter / (longest * period), 1e-3) + 1e-9


def _stretches(times: Spool, edges: list[int]) -> Iterator[tuple[NDArray[np.int64], Floats]]:
    for first, stop in pairwise(edges):
        for start in range(first, stop, CHUNK_ROWS):
            rows, values = _ticks(times, start, min(start + CHUNK_ROWS, stop))
            if len(rows) > 1:
                stride = len(rows) // 2**14 | 1
                yield rows[::stride], values[::stride]


def simplest(rate: float, error: float) -> float:
    """The rate with the fewest decimals that the times allow."""
    return next(
        (near for digits in range(7) if abs((near := round(rate, digits)) - rate) <= error * rate), rate
    )

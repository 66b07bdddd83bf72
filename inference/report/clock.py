"""The clock that every page and report shows. `static/lib/recording_clock.js` has the same rule."""

from datetime import time

from inference.formats.headers import seconds_of_day

DAY_S = 86_400


def format_time(at_s: float, start: time | None, seconds: float) -> str:
    """Format a position in a recording that lasts `seconds`.

    It is the time of day if the recording has a start time, such as "day 2, 14:32:05". Otherwise it is the
    time since the start, in which hours go past 24.
    """
    days, whole = "", int(at_s + 1e-6)
    if start:
        day, whole = divmod(int(at_s + seconds_of_day(start) + 1e-6), DAY_S)
        days = f"day {day + 1}, " if day or seconds > DAY_S else ""
    return f"{days}{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"

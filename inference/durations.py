"""Formatting a duration for people to read."""

from itertools import pairwise


def format_duration(seconds: float) -> str:
    """Format a duration, such as "45 s", "30 min", "23 h 10 min" or "14 d 2 h"."""
    whole = round(seconds)
    units = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))
    for (unit, size), (small_unit, small_size) in pairwise(units):
        if whole >= size:
            rest = whole % size // small_size
            return f"{whole // size} {unit}" + (f" {rest} {small_unit}" if rest else "")
    return f"{whole} s"

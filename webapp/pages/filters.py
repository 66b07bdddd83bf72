"""Template filters, available in every template."""

from itertools import pairwise

from django import template

register = template.Library()


@register.filter
def duration(seconds: float) -> str:
    """Such as "45 s", "30 min", "23 h 10 min" or "14 d 2 h"."""
    whole = round(seconds)
    units = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))
    for (unit, size), (small_unit, small_size) in pairwise(units):
        if whole >= size:
            rest = whole % size // small_size
            return f"{whole // size} {unit}" + (f" {rest} {small_unit}" if rest else "")
    return f"{whole} s"


@register.filter
def number(value: float | None) -> str:
    """With thousands separators, and a dash for none."""
    return f"{value:,.10g}" if isinstance(value, int | float) else "–"


@register.filter
def share(part: int, whole: int) -> int:
    """As a whole percentage that is 0 only for none and 100 only for all."""
    return 100 if part >= whole else min(max(round(100 * part / whole), bool(part)), 99)


@register.filter
def clock(seconds: int) -> str:
    """A position in a recording."""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"

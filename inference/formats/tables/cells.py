"""What one cell of a table may say: a number, a time by the clock, nothing, or a column's name and unit."""

import math
import re
from collections.abc import Sequence

from inference.formats.channels import COUNTS, is_voltage

#: The seconds in each unit of time.
SECONDS = {
    **dict.fromkeys(
        ["s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "seg", "秒", "с"], 1.0
    ),
    **dict.fromkeys(["ms", "msec", "millis", "millisecond", "milliseconds", "мс"], 1e-3),
    **dict.fromkeys(["us", "μs", "usec", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanos", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60.0),
    **dict.fromkeys(["h", "hour", "hours"], 3600.0),
}
OTHER_UNIT = re.compile(
    r"bpm|m?g|%|mmhg|°c|degc|hz|ohms?|m/s.*|deg/s|no_units|(h+:)?m+:s+.*|[(\[].*[)\]]", re.I
)

MISSING_VALUE_TEXTS = frozenset(
    ["", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "–", "—", "?", ".", "inf", "-inf", "\\n"]
)
NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>"
    r"\d{1,3}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?"
    r"|\d+(?:[.,]\d*)?|[.,]\d+)(?P<power>[eEdD][-+]?\d{1,3})?(?: ?(?P<unit>[^\W\d_]{1,3}))?"
)
WHOLE = re.compile(r"[-+]?\d{1,18}")
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+")
CLOCK = (
    r"(?P<before>.*?)(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d(?:[.,]\d+|:\d{3})?)(?P<after>.*)"
)
_CLOCK = re.compile(CLOCK)
_BEFORE_CLOCK = re.compile(
    r"\[?(\d+[-./年] ?(\d+|[^\W\d_]{3,9})[-./月] ?\d+[.日,]?[ T_]+|\d{8}[ T_]|\d+ days? "
    r"|(\w{3},? )?(\w{3,9} \d+,?|\d+ \w{3,9}) \d{4},? )?"
)
_AFTER_CLOCK = re.compile(
    r"(?i)(\s?[ap]\.?m\.?)?(\s?(z|utc|gmt)?([+-]\d\d:?(\d\d)?)?| \d+[-./]\d+[-./]\d+)\]?"
)
_LIKE_ASCII = str.maketrans(
    {"−": "-", "–": "-", "－": "-", "．": ".", "٫": ",", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u061c\0\x1a")
)


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_LIKE_ASCII)).strip(" \t\r\n'\"\0\x1a")


def number(cell: str, grouped: bool = False) -> float | None:
    """Parse a tidied cell. Return NaN for a missing value, and None for other text.

    A lone comma or point is decimal, unless the column is known to be `grouped` by thousands.
    """
    if not grouped and cell[-1:].isdigit() and "_" not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    if not (found := NUMBER.fullmatch(cell)):
        if negative := re.fullmatch(
            r"\((\d[\d.,]*)\)|(\d[\d.,]*)-", cell
        ):  # as accounts write a negative number
            return number(f"-{negative[1] or negative[2]}", grouped)
        return math.nan if cell.casefold() in MISSING_VALUE_TEXTS else None
    if found["unit"] and not is_unit(found["unit"]):
        return None
    digits, mark = found["digits"], found["group"]
    if mark and (
        mark not in ".," or not digits.replace(mark, "", 1).isdigit() or (grouped and digits[0] != "0")
    ):
        digits = digits.replace(mark, "")
    return float(found["sign"] + digits.replace(",", ".") + re.sub("[dD]", "e", found["power"] or ""))


def is_grouped(cells: Sequence[str]) -> bool:
    """Whether 1,250 in this column means 1250: all its other values are whole, and some of them are large."""
    whole = {abs(int(cell)) for cell in cells if WHOLE.fullmatch(cell)}
    others = (cell for cell in cells if not WHOLE.fullmatch(cell) and NUMBER.fullmatch(cell))
    return len(whole) > 10 and 100 <= max(whole) < 1000 and all(map(GROUPED.fullmatch, others))


def unit_in(cell: str) -> str:
    """Return the unit of a number that is written with one, such as 0.5 mV."""
    return (found["unit"] or "") if (found := NUMBER.fullmatch(cell)) else ""


def is_clock(cell: str) -> bool:
    found = _CLOCK.fullmatch(cell) if ":" in cell and len(cell) < 50 else None
    return bool(found and _BEFORE_CLOCK.fullmatch(found["before"]) and _AFTER_CLOCK.fullmatch(found["after"]))


def is_unit(text: str) -> bool:
    known = (
        text.casefold() in SECONDS or is_voltage(text) or OTHER_UNIT.fullmatch(text) or COUNTS.fullmatch(text)
    )
    return bool(text and known)


def name_and_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as "ECG (mV)", "ecg [uV]", "time_ms" or "µV" into a name and a unit."""
    heading = heading.strip()
    if found := re.fullmatch(r"(.*?)\s*[(\[（]\s*(?:in )?([^()\[\]]*?)\s*[)\]）]", heading):
        name, inside = found[1], found[2]
        # "ECG (Lead II)" names a lead, and "Time (unix ms)" a unit.
        unit = inside if is_unit(inside) else next(filter(_is_plain_unit, re.split(r"[ ,;_]+", inside)), "")
        if unit and not re.search(r"\d\s*" + re.escape(unit), inside):
            return name, unit
        return (
            (name, inside)
            if re.fullmatch(r"[^\s\d]{1,6}", inside) and not inside.isupper()
            else (heading, "")
        )
    if (found := re.fullmatch(r"(.+?)\.+(\w+)\.", heading)) and _is_plain_unit(found[2]):
        return found[1], found[2]  # R turns brackets into points
    if _is_plain_unit(heading):
        return "", heading
    if found := re.fullmatch(r"(.+?)(?:(?: in|,)? |\s*(/)\s*|[_.-]|(?<=[a-z])(?=[A-Z]))([^\W\d_]+)", heading):
        is_volts = found[3].upper() == "V" and (found[2] or re.search("(?i)volt", found[1]))
        if _is_plain_unit(found[3]) or is_volts:
            return found[1].strip(), found[3]
    return heading, ""


def _is_plain_unit(word: str) -> bool:
    """Whether a word can only be a unit. A bare V may be the lead, and "min" and "h" may be other things."""
    return (is_voltage(word) and word.upper() not in ("V", "VS")) or SECONDS.get(word.casefold(), 60) <= 1


def without_formula_guard(cell: str) -> str:
    """An export puts ' before a text that a spreadsheet would run as a formula."""
    return re.sub(r"^'(?=\s*[=+@-])", "", cell)

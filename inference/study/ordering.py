"""The order of a study's visits and time points, from names such as "Day -1", "0.5 h" or "pre-dose"."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

from inference.names import comparison_key

HOURS = {
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("w", "wk", "week", "weeks"), 168.0),
    **dict.fromkeys(("mo", "month", "months"), 730.0),
    **dict.fromkeys(("y", "year", "years"), 8766.0),
}
#: A pre-dose ECG with no time of its own is this many hours before the dose.
JUST_BEFORE = -1e-6

_TOKEN = re.compile(r"[^\W\d_]+|(?:(?<!\d)-)?(?:\d+(?:[.,]\d+)?|(?<!\w)\.\d+)(?::\d\d)?")
_JOINED_MINUS = re.compile(r"(?<=[^\W\d_])-(?=\d)")
_SCREENING, _END = re.compile(r"screen|\bscr\b"), re.compile(r"follow|final|terminat|\b(end|eos|eot|fu)\b")
_BASELINE = re.compile(r"base ?line|predose|(?<![a-z])(pre|before|bl)(?![a-z])")


class Phase(IntEnum):
    SCREENING = 0
    TIMED = 1
    UNKNOWN = 2  # a name such as "Unscheduled", which says nothing of when it is
    END = 3


@dataclass(frozen=True, order=True)
class Position:
    """Where a name sorts. `numbers` are its plain numbers, and its time in hours where it states one."""

    phase: Phase
    numbers: tuple[float, ...]
    name: str
    #: Whether its words call it a baseline or pre-dose.
    is_baseline: bool = field(compare=False)

    @property
    def is_before_dose(self) -> bool:
        return self.is_baseline or (self.phase == Phase.TIMED and self.numbers[-1] <= 0)

    def precedes(self, other: "Position") -> bool:
        """Whether it is known to be earlier. Of two names that state no time, neither is."""
        if Phase.UNKNOWN in (self.phase, other.phase):
            return self.phase == Phase.SCREENING
        return (self.phase, self.numbers) < (other.phase, other.numbers)


def positions_of(names: Iterable[str]) -> dict[str, Position]:
    """Return the position of each of the values of one field, in order.

    "Day-1" is day minus one beside "Day 1", but the first day where every number has such a hyphen.
    """
    keys = {name: comparison_key(name) for name in names}
    numbered = [key for key in keys.values() if any(map(str.isdigit, key))]
    if all(map(_JOINED_MINUS.search, numbered)):
        keys = {name: _JOINED_MINUS.sub(" ", key) for name, key in keys.items()}
    return dict(sorted(((name, _position(key)) for name, key in keys.items()), key=lambda each: each[1]))


def _position(key: str) -> Position:
    is_baseline = bool(_BASELINE.search(key))
    plain, terms = _numbers(_TOKEN.findall(key))
    if is_baseline:  # "30 min pre-dose" counts back from the dose, and "Day 8 pre-dose" from that day's
        terms = [(-abs(value) if unit <= 1 else value, unit) for value, unit in terms]
    # The minutes of "-1 h 30 min" are negative too.
    is_back = any(value < 0 and unit <= 1 for value, unit in terms)
    hours = sum(unit * (-abs(value) if is_back and unit <= 1 else value) for value, unit in terms)
    numbers = (*plain, hours + JUST_BEFORE * is_baseline) if terms else tuple(plain)
    if is_baseline and not terms and not _is_numbered_visit(key):
        numbers = (JUST_BEFORE, *plain) if not plain or plain[0] > 0 else numbers
    phase = Phase.TIMED if numbers else Phase.END if _END.search(key) else Phase.UNKNOWN
    return Position(Phase.SCREENING if _SCREENING.search(key) else phase, numbers, key, is_baseline)


def _is_numbered_visit(key: str) -> bool:
    """The number of "Visit 2 (baseline)" places it, while that of "Pre-dose 2" only counts pre-dose ECGs."""
    baseline, digit = _BASELINE.search(key), re.search(r"\d", key)
    return bool(baseline and digit and digit.start() < baseline.start())


def _numbers(tokens: list[str]) -> tuple[list[float], list[tuple[float, float]]]:
    """Return the numbers that have no unit, and the others, each with its unit in hours."""
    plain, terms, used = [], [], -1
    for at, token in enumerate(tokens):
        if not token[-1].isdecimal():
            continue
        whole, _, minutes = token.replace(",", ".").partition(":")
        value = float(whole) + (-1 if whole.startswith("-") else 1) * float(minutes or 0) / 60
        before, after, then = (
            tokens[each] if 0 <= each < len(tokens) else "" for each in (at - 1, at + 1, at + 2)
        )
        if before in HOURS and used != at - 1:
            terms.append((value, HOURS["month" if before == "m" else before]))
        elif after in HOURS and (HOURS[after] <= 1 or not then[-1:].isdecimal()):  # not "Cycle 1 Day 8"
            terms.append((value, HOURS[after]))
            used = at + 1
        elif minutes or HOURS.get(before) == 1:  # "1:30", or the end of "1h30"
            terms.append((value, HOURS["h" if minutes else "min"]))
        else:
            plain.append(value)
    return plain, terms

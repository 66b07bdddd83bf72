"""What a strip shows, and the rows of paper that hold all of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Protocol

from inference.labels.schema import Labels

#: The least signal that is shown on each side of an event.
MARGIN_S = 0.75
#: An event that does not fit shows its onset, with this much before it, and its end, with this much after it.
LEAD_IN_S = 2.0


class LabelSource(Protocol):
    """Labels, or anything else that can give those of a strip without holding all of a recording's."""

    def within(self, start: int, stop: int) -> Labels: ...


@dataclass(frozen=True, kw_only=True)
class Strip:
    """An event to draw. Times are seconds from the start of the recording."""

    #: For an automatic strip, its subject and time. Once the labels change, another strip has another key.
    key: str
    caption: str
    start_s: float
    stop_s: float
    #: With no leads, the measuring lead is drawn.
    leads: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Edits:
    """What a person has changed in a report."""

    findings: str = ""
    #: One with the key of an automatic strip takes that strip's place. The others are added.
    strips: Sequence[Strip] = ()
    #: The keys of the automatic strips that are left out.
    removed: Collection[str] = ()


def rows_for(
    start_s: float, stop_s: float, seconds: float, row_s: float, max_rows: int
) -> tuple[list[float], bool]:
    """Return the start of each row of paper, and whether the rows hold the whole event.

    The recording lasts `seconds`. An event that needs more than `max_rows` gets a row for each of its ends.
    """
    count = ceil(min(stop_s - start_s + 2 * MARGIN_S, seconds) / row_s)
    if count > max_rows:
        return [max(start_s - LEAD_IN_S, 0), min(stop_s + LEAD_IN_S, seconds) - row_s], False
    first = max(min((start_s + stop_s - count * row_s) / 2, seconds - count * row_s), 0)
    return [first + row * row_s for row in range(count)], True

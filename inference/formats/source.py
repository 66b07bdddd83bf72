"""What every reader returns: leads whose samples are read only when asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, time
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.cancelling import checkpoint
from inference.errors import InputError
from inference.formats.limits import Limits
from inference.ranges import Ranges

__all__ = ["MISSING", "Event", "Integers", "Lead", "Limits", "Source", "Survey", "survey"]

Integers = NDArray[np.int32]

#: The integer that stands for a missing sample, whatever the file used.
MISSING = -(2**31)

# Samples are converted in pieces that stay in the processor's cache.
CONVERTED_SAMPLES = 2**15
CHUNK_SAMPLES = 2**19


@dataclass(frozen=True, eq=False, kw_only=True)
class Lead:
    """One channel of a recording. Its samples are read only when they are asked for.

    `lead[start:stop]` returns (integer − baseline) / gain as float32 in `unit`, with NaN in gaps.

    Parameters
    ----------
    name
        The channel's name, such as "II".
    fs
        The sampling rate in Hz.
    length
        The number of samples.
    gain
        The number of integer steps in one `unit`.
    baseline
        The integer that stands for zero.
    unit
        "mV" for every voltage. It is empty if the file has no calibration.
    is_ecg
        False for another kind of channel, such as oximetry.
    fetch
        Returns the integers of [start, stop), a range that is never empty and lies within the lead.

    Examples
    --------
    >>> integers = np.array([0, 100, MISSING, 300], np.int32)
    >>> lead = Lead(name="II", fs=250, length=4, gain=200, fetch=lambda start, stop: integers[start:stop])
    >>> lead.seconds, lead[1:].tolist()
    (0.016, [0.5, nan, 1.5])
    """

    name: str
    fs: float
    length: int
    gain: float
    baseline: int = 0
    unit: str = "mV"
    is_ecg: bool = True
    fetch: Callable[[int, int], Integers] = field(repr=False)

    @property
    def calibrated(self) -> bool:
        """Whether the values are millivolts."""
        return self.unit == "mV"

    @property
    def seconds(self) -> float:
        return self.length / self.fs

    def read(self, start: int, stop: int) -> Integers:
        """Return the raw integers of [start, stop), clipped to the lead, with MISSING in gaps."""
        checkpoint()
        start, stop = max(int(start), 0), min(int(stop), self.length)
        return self.fetch(start, stop) if start < stop else np.empty(0, np.int32)

    def chunks(self) -> Iterator[tuple[int, Integers]]:
        """Yield all the raw integers in pieces that fit in memory, each with its start sample."""
        for start in range(0, self.length, CHUNK_SAMPLES):
            yield start, self.read(start, start + CHUNK_SAMPLES)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice, /) -> NDArray[np.float32]:
        start, stop, step = part.indices(self.length)
        if step < 0:
            raise ValueError("A lead is sliced forwards.")
        integers = self.read(start, stop)[::step]
        values = np.empty(len(integers), np.float32)
        for at in range(0, len(integers), CONVERTED_SAMPLES):
            values[at : at + CONVERTED_SAMPLES] = self.values_of(integers[at : at + CONVERTED_SAMPLES])
        return values

    def values_of(self, integers: Integers) -> NDArray[np.float64]:
        """Convert raw integers to the lead's unit, with NaN in gaps."""
        values = np.subtract(integers, self.baseline, dtype=np.float64)
        values /= self.gain
        values[integers == MISSING] = np.nan
        return values


AnyLead = TypeVar("AnyLead", bound=Lead, covariant=True)


@dataclass(frozen=True, order=True)
class Event:
    """A press of the patient's button, or a symptom that they noted."""

    seconds: float
    text: str = "Patient event"


@dataclass(frozen=True, eq=False, kw_only=True)
class Source(Generic[AnyLead]):
    """An opened recording, as `open_source` returns it.

    Parameters
    ----------
    name
        The recording's name, usually the stem of its file.
    leads
        Every channel, in the file's order. `lead()` chooses one.
    start_time, start_date
        The time of day and the date of the first sample, or None if the file states none.
    warnings
        What was assumed or left out in reading the file.
    events
        The patient's button presses and symptoms, in seconds from the first sample.

    Examples
    --------
    >>> from pathlib import Path
    >>> from inference.formats import open_source
    >>> _ = Path("strip.csv").write_text("I (uV),II (uV)\\n" + "0,0\\n250,500\\n500,1000\\n250,500\\n" * 250)
    >>> source = open_source("strip.csv", fs=250)
    >>> [lead.name for lead in source.leads], source.lead("ii")[:3].tolist()
    (['I', 'II'], [0.0, 0.5, 1.0])
    """

    name: str
    leads: tuple[AnyLead, ...]
    start_time: time | None = None
    start_date: date | None = None
    warnings: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()
    #: Which of "fs" and "unit" the file does not state.
    unstated: frozenset[str] = frozenset()
    #: Equal for files whose headers name one person, and else empty. It is never stored or shown.
    person: str = field(default="", repr=False)
    #: The header's name, birth date and patient number, to keep them out of other text. Never stored.
    identity: tuple[str, ...] = field(default=(), repr=False)
    #: The first value of a table's time column, and the seconds in one of its units.
    axis: tuple[float, float] | None = None
    #: The rows of a table on which its time starts again. A gap was put before each.
    restarts: tuple[int, ...] = ()
    #: The rate that a person gave over the one that the file states. Labels follow the file's own time.
    speed: float = 1.0

    def lead(self, name: str | None = None) -> AnyLead:
        """Return the lead of that name, ignoring case. Without a name, return the first ECG lead."""
        if name:
            found = [lead for lead in self.leads if lead.name == name]
            found += [lead for lead in self.leads if lead.name.casefold() == name.strip().casefold()]
        else:
            found = [lead for lead in self.leads if lead.is_ecg]
        if found:
            return found[0]
        wanted = f"lead {name!r}" if name else "lead that looks like an ECG"
        names = ", ".join(lead.name for lead in self.leads)
        raise InputError(f"{self.name} has no {wanted}. Name one of these as the lead: {names}.")

    def second_lead(self, first: Lead) -> AnyLead | None:
        """Another ECG lead with the same rate and length, to help in analysing `first`."""
        others = (lead for lead in self.leads if lead.is_ecg and lead.name != first.name)
        return next((lead for lead in others if (lead.fs, lead.length) == (first.fs, first.length)), None)


@dataclass(frozen=True)
class Survey:
    """The range and the gaps of a lead.

    `low` and `high` are raw integers, or None if all samples are missing.
    """

    low: int | None
    high: int | None
    gaps: Ranges


def gaps_in(integers: Integers, start: int) -> list[ranges.Range]:
    """The missing stretches of a piece that begins at `start`."""
    if not len(integers) or integers.min() != MISSING:
        return []
    return [(start + a, start + b) for a, b in ranges.runs(integers == MISSING)]


def survey(lead: Lead) -> Survey:
    extremes: list[int] = []
    gaps: list[ranges.Range] = []
    for start, integers in lead.chunks():
        missing = gaps_in(integers, start)
        gaps += missing
        present = integers[integers != MISSING] if missing else integers
        if len(present):
            extremes += [int(present.min()), int(present.max())]
    return Survey(min(extremes, default=None), max(extremes, default=None), ranges.union(gaps))

"""The events in a stream of labels, and what has to be remembered between its parts to find them."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from inference.labels.schema import Labels, Rhythm, Span, between
from inference.report.intervals import PAUSE_MS

#: AF, or a break in it, is an event once it has lasted this long.
LASTING_S = 10
RUN_BEATS = 3
#: The heart rate is the mean of this many intervals.
RATE_INTERVALS = 16
#: A rate becomes fast or slow at the first figure, and stays so until the second.
FAST_BPM, SLOW_BPM = (120, 100), (50, 60)


class Kind(StrEnum):
    AF_ONSET = "af_onset"
    AF_END = "af_end"
    V_RUN = "v_run"
    PAUSE = "pause"
    FAST = "fast"
    SLOW = "slow"


NAMES = {
    Kind.AF_ONSET: "AF onset",
    Kind.AF_END: "AF end",
    Kind.V_RUN: "Ventricular run",
    Kind.PAUSE: "Pause",
    Kind.FAST: "Fast rate",
    Kind.SLOW: "Slow rate",
}


@dataclass(frozen=True)
class Event:
    """A run that goes on is told again, at the same place and with more beats."""

    kind: Kind
    sample: int
    value: int | None = None  # a run's beats, a pause's milliseconds, or beats a minute

    def __str__(self) -> str:
        if self.value is None:
            return NAMES[self.kind]
        figures = {Kind.V_RUN: f"{self.value:,} beats", Kind.PAUSE: f"{self.value / 1000:.1f} s"}
        return f"{NAMES[self.kind]} of {figures.get(self.kind, f'{self.value}/min')}"


@dataclass
class Memory:
    """Plain values, so that it can be stored as JSON."""

    beats: list[int] = field(default_factory=list)  # the latest, with nothing unreadable since
    run: int = 0  # how many V beats came last in a row
    run_start: int = 0
    pace: str = ""  # "fast" or "slow"
    in_af: bool = False  # the last rhythm
    episode: bool = False  # the last rhythm that lasted
    contrary: int = 0  # for how many samples the two have differed
    contrary_start: int = 0

    def bpm(self, fs: float) -> int | None:
        intervals = len(self.beats) - 1
        return round(60 * fs * intervals / (self.beats[-1] - self.beats[0])) if intervals >= 2 else None


def events_in(labels: Labels, fs: float, before: Memory) -> tuple[tuple[Event, ...], Memory]:
    """The events that these labels confirm, which may have begun earlier, and the memory after them."""
    memory = replace(before)
    found: dict[tuple[Kind, int], Event] = {}
    for span in labels.spans:
        if span.rhythm == Rhythm.UNREADABLE:
            memory.beats, memory.run = [], 0
            continue
        events = _of_rhythm(span, fs, memory)
        for sample, symbol in between(labels.beats, span.start, span.stop)[["sample", "symbol"]].tolist():
            events += [*_of_run(sample, symbol, memory), *_of_rate(sample, fs, memory)]
        found |= {(event.kind, event.sample): event for event in events}
    return tuple(found.values()), memory


def _of_rhythm(span: Span, fs: float, memory: Memory) -> list[Event]:
    memory.in_af = span.rhythm == Rhythm.AF
    if memory.in_af == memory.episode:
        memory.contrary = 0
        return []
    if not memory.contrary:
        memory.contrary_start = span.start
    memory.contrary += span.stop - span.start
    if memory.contrary < LASTING_S * fs:
        return []
    memory.episode, memory.contrary = memory.in_af, 0
    return [Event(Kind.AF_ONSET if memory.episode else Kind.AF_END, memory.contrary_start)]


def _of_run(sample: int, symbol: str, memory: Memory) -> list[Event]:
    memory.run = memory.run + 1 if symbol == "V" else 0
    if memory.run == 1:
        memory.run_start = sample
    return [Event(Kind.V_RUN, memory.run_start, memory.run)] * (memory.run >= RUN_BEATS)


def _of_rate(sample: int, fs: float, memory: Memory) -> list[Event]:
    events = []
    if memory.beats and (ms := round((sample - memory.beats[-1]) * 1000 / fs, 6)) >= PAUSE_MS:
        events.append(Event(Kind.PAUSE, memory.beats[-1], round(ms)))
    memory.beats = [*memory.beats[-RATE_INTERVALS:], sample]
    if len(memory.beats) > RATE_INTERVALS and (bpm := memory.bpm(fs)) is not None:
        is_fast, is_slow = bpm >= FAST_BPM[memory.pace == "fast"], bpm < SLOW_BPM[memory.pace == "slow"]
        pace = "fast" if is_fast else "slow" if is_slow else ""
        if pace not in ("", memory.pace):
            events.append(Event(Kind(pace), memory.beats[0], bpm))
        memory.pace = pace
    return events

"""Detecting events in a stream of labels, with the state that is carried from block to block."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from inference.labels.schema import Labels, Rhythm, Span, between
from inference.report.intervals import PAUSE_MS

#: AF, or a break in it, is an event once it has lasted this long.
MIN_EPISODE_S = 10
RUN_BEATS = 3
#: The heart rate is the mean of this many intervals.
RATE_INTERVALS = 16
# A rate becomes fast or slow at the first threshold, and stays so until the second.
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
    """An event at one sample. A run that continues is reported again, at the same sample with more beats."""

    kind: Kind
    sample: int
    value: int | None = None  # a run's beats, a pause's milliseconds, or beats per minute

    def __str__(self) -> str:
        if self.value is None:
            return NAMES[self.kind]
        figures = {Kind.V_RUN: f"{self.value:,} beats", Kind.PAUSE: f"{self.value / 1000:.1f} s"}
        return f"{NAMES[self.kind]} of {figures.get(self.kind, f'{self.value}/min')}"


@dataclass
class Memory:
    """The detector's state between blocks. It is stored as JSON under these field names."""

    beats: list[int] = field(default_factory=list)  # the latest R samples since any unreadable signal
    run: int = 0  # how many V beats came last in a row
    run_start: int = 0
    pace: str = ""  # "fast" or "slow"
    in_af: bool = False  # whether the last span was AF
    episode: bool = False  # whether an AF episode is confirmed
    contrary: int = 0  # for how many samples `in_af` has differed from `episode`
    contrary_start: int = 0

    def bpm(self, fs: float) -> int | None:
        intervals = len(self.beats) - 1
        return round(60 * fs * intervals / (self.beats[-1] - self.beats[0])) if intervals >= 2 else None


def events_in(labels: Labels, fs: float, before: Memory) -> tuple[tuple[Event, ...], Memory]:
    """Return the events that these labels confirm, which may have begun earlier, and the state after them."""
    memory = replace(before)
    found: dict[tuple[Kind, int], Event] = {}
    for span in labels.spans:
        if span.rhythm == Rhythm.UNREADABLE:
            memory.beats, memory.run = [], 0
            continue
        events = _rhythm_events(span, fs, memory)
        for sample, symbol in between(labels.beats, span.start, span.stop)[["sample", "symbol"]].tolist():
            events += [*_run_events(sample, symbol, memory), *_rate_events(sample, fs, memory)]
        found |= {(event.kind, event.sample): event for event in events}
    return tuple(found.values()), memory


def _rhythm_events(span: Span, fs: float, memory: Memory) -> list[Event]:
    memory.in_af = span.rhythm == Rhythm.AF
    if memory.in_af == memory.episode:
        memory.contrary = 0
        return []
    if not memory.contrary:
        memory.contrary_start = span.start
    memory.contrary += span.stop - span.start
    if memory.contrary < MIN_EPISODE_S * fs:
        return []
    memory.episode, memory.contrary = memory.in_af, 0
    return [Event(Kind.AF_ONSET if memory.episode else Kind.AF_END, memory.contrary_start)]


def _run_events(sample: int, symbol: str, memory: Memory) -> list[Event]:
    memory.run = memory.run + 1 if symbol == "V" else 0
    if memory.run == 1:
        memory.run_start = sample
    return [Event(Kind.V_RUN, memory.run_start, memory.run)] * (memory.run >= RUN_BEATS)


def _rate_events(sample: int, fs: float, memory: Memory) -> list[Event]:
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

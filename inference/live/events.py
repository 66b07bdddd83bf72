"""Detecting events in a stream of labels, with the state that is carried from block to block."""

from dataclasses import dataclass, field, replace
from enum import StrEnum

from inference.labels import rhythm_subtypes as subtypes
from inference.labels.episodes import LOST_BEATS_S
from inference.labels.schema import FLUTTER_TEXT, Labels, Rhythm, Span, between
from inference.report.intervals import PAUSE_MS

#: AF, flutter and pacing, or a break in one of them, count once they have lasted this long.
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
    VT = "vt"
    VF = "vf"
    ASYSTOLE = "asystole"
    SVT = "svt"
    IDIOVENTRICULAR = "idioventricular"
    FLUTTER = "flutter"
    PACED = "paced"
    OTHER_RHYTHM = "other_rhythm"


NAMES = {
    Kind.AF_ONSET: "AF onset",
    Kind.AF_END: "AF end",
    Kind.V_RUN: "Ventricular run",
    Kind.PAUSE: "Pause",
    Kind.FAST: "Fast rate",
    Kind.SLOW: "Slow rate",
    Kind.VT: "Ventricular tachycardia",
    Kind.VF: "Ventricular flutter or fibrillation",
    Kind.ASYSTOLE: "Asystole",
    Kind.SVT: "Supraventricular tachycardia",
    Kind.IDIOVENTRICULAR: "Idioventricular rhythm",
    Kind.FLUTTER: "Atrial flutter onset",
    Kind.PACED: "Pacing onset",
    Kind.OTHER_RHYTHM: "Onset of another rhythm",
}
#: The rhythms that are an event at once, with their length so far.
SUDDEN = {
    subtypes.VT: Kind.VT,
    subtypes.VF: Kind.VF,
    subtypes.ASYSTOLE: Kind.ASYSTOLE,
    subtypes.SVT: Kind.SVT,
    subtypes.IDIOVENTRICULAR: Kind.IDIOVENTRICULAR,
}
#: The rhythms that can go on for days, whose onset is an event once they have lasted.
LASTING = {FLUTTER_TEXT: Kind.FLUTTER, subtypes.PACED: Kind.PACED, subtypes.PLAIN_OTHER: Kind.OTHER_RHYTHM}
DANGEROUS_KINDS = (Kind.VT, Kind.VF, Kind.ASYSTOLE)
# These rhythms say nothing about the atria, so they neither begin nor end AF.
VENTRICULAR = (subtypes.VT, subtypes.VF, subtypes.IDIOVENTRICULAR, subtypes.ASYSTOLE)


@dataclass(frozen=True)
class Event:
    """An event at one sample. One that continues is reported again, at that sample with a larger value."""

    kind: Kind
    sample: int
    value: int | None = None  # a run's beats, the milliseconds of a pause or rhythm, or beats per minute

    def __str__(self) -> str:
        if self.value is None:
            return NAMES[self.kind]
        if self.kind in (Kind.FAST, Kind.SLOW):
            return f"{NAMES[self.kind]} of {self.value}/min"
        if self.kind == Kind.V_RUN:
            return f"{NAMES[self.kind]} of {self.value:,} beats"
        return f"{NAMES[self.kind]} {'of' if self.kind == Kind.PAUSE else 'for'} {self.value / 1000:,.1f} s"


@dataclass
class Memory:
    """The detector's state between blocks. It is stored as JSON under these field names."""

    beats: list[int] = field(default_factory=list)  # the latest R samples since any noise, VF or asystole
    run: int = 0  # how many V beats came last in a row
    run_start: int = 0
    pace: str = ""  # "fast" or "slow"
    in_af: bool = False  # whether the last span was AF
    episode: bool = False  # whether an AF episode is confirmed
    contrary: int = 0  # for how many samples `in_af` has differed from `episode`
    contrary_start: int = 0
    #: For each `other` rhythm that is going on, by WFDB text: its start, its latest stop and its samples.
    others: dict[str, list[int]] = field(default_factory=dict)

    def bpm(self, fs: float) -> int | None:
        intervals = len(self.beats) - 1
        return round(60 * fs * intervals / (self.beats[-1] - self.beats[0])) if intervals >= 2 else None


def events_in(labels: Labels, fs: float, before: Memory) -> tuple[tuple[Event, ...], Memory]:
    """Return the events that these labels confirm, which may have begun earlier, and the state after them."""
    memory = replace(before)
    found: dict[tuple[Kind, int], Event] = {}
    for span in labels.spans:
        events, family = _other_rhythm_events(span, fs, memory), subtypes.family_of(span)
        if span.rhythm == Rhythm.UNREADABLE or family in (subtypes.VF, subtypes.ASYSTOLE):
            memory.beats, memory.run = [], 0
        else:
            events += [] if family in VENTRICULAR else _af_events(span, fs, memory)
            for sample, symbol in between(labels.beats, span.start, span.stop)[["sample", "symbol"]].tolist():
                _forget_if_lost(sample, fs, memory)
                events += [*_run_events(sample, symbol, memory), *_rate_events(sample, fs, memory)]
            _forget_if_lost(span.stop, fs, memory)
        found |= {(event.kind, event.sample): event for event in events}
    return tuple(found.values()), memory


def _forget_if_lost(sample: int, fs: float, memory: Memory) -> None:
    """Let no interval cross VT whose beats were not found."""
    vt = memory.others.get(subtypes.VT)
    if vt and memory.beats and sample - max(vt[0], memory.beats[-1]) >= LOST_BEATS_S * fs:
        memory.beats = []


def _other_rhythm_events(span: Span, fs: float, memory: Memory) -> list[Event]:
    text, events = subtypes.family_of(span), []
    others = dict(memory.others)
    if text in SUDDEN or text in LASTING:
        start, _, before = others.get(text, (span.start, span.start, 0))
        samples = before + span.stop - span.start
        others[text] = [start, span.stop, samples]
        if text in SUDDEN:
            events.append(Event(SUDDEN[text], start, round(1000 * samples / fs)))
        elif before < MIN_EPISODE_S * fs <= samples:
            events.append(Event(LASTING[text], start))
    memory.others = {
        name: episode
        for name, episode in others.items()
        if name == text or (name in LASTING and span.stop - episode[1] < MIN_EPISODE_S * fs)
    }
    return events


def _af_events(span: Span, fs: float, memory: Memory) -> list[Event]:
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

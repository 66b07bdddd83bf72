"""Choosing the strips that a report shows unless a person replaces them."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import Any

from inference.durations import format_duration
from inference.formats.source import Event
from inference.labels.rhythm_subtypes import PLAIN_OTHER
from inference.report.strips import LabelSource, Strip

MAX_EVENTS = 10
FIRST_BEAT_WITHIN_S = 3600
# Of each dangerous rhythm, this many of the longest episodes get a strip. An unnamed one gets fewer.
MAX_DANGER_STRIPS, MAX_UNNAMED_STRIPS = 5, 2
#: A patient presses the button after feeling something, so an event's strip starts this long before it.
BEFORE_EVENT_S = 6.0


def longest_first(episodes: Sequence[Mapping[str, float]]) -> list[Mapping[str, float]]:
    return sorted(episodes, key=lambda each: each["start_s"] - each["stop_s"])


def format_length(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 10 else format_duration(seconds)


def danger_strips(figures: Mapping[str, Any]) -> Iterator[Strip]:
    for text, each in figures["rhythms"].items():
        limit = MAX_UNNAMED_STRIPS if text == PLAIN_OTHER else MAX_DANGER_STRIPS
        for episode in longest_first(each["episodes"])[: limit * each["dangerous"]]:
            yield _of_episode(text, f"{each['name']} for", episode)


def other_strips(
    figures: Mapping[str, Any], labels: LabelSource, fs: float, events: Sequence[Event]
) -> Iterator[Strip]:
    rate = figures["heart_rate_bpm"]
    if figures["seconds"] >= 120 and rate["min_at_s"] is not None:
        for name, key in (("slowest", "min_at_s"), ("fastest", "max_at_s")):
            in_minute = labels.within(ceil(rate[key] * fs), ceil((rate[key] + 61) * fs)).beats["sample"]
            yield _strip(name, f"In the {name} minute", in_minute[len(in_minute) // 2] / fs)
    else:
        early = labels.within(0, round(FIRST_BEAT_WITHIN_S * fs)).beats["sample"]
        yield _strip("start", "The start", early[0] / fs if len(early) else 0.0)
    for pause in figures["pauses"]["longest"][:1]:
        seconds = pause["ms"] / 1000
        yield _strip("pause", f"The longest pause, of {seconds:.2f} s", pause["start_s"], seconds)
    for episode in longest_first(figures["af"]["episodes"])[:1]:
        yield _of_episode("AF", "The longest AF, of", episode)
    shown = [longest_first(each["episodes"])[0] for each in figures["rhythms"].values()]
    for text, each in figures["rhythms"].items():
        if not each["dangerous"]:
            yield _of_episode(
                text, f"{each['name']}: the longest episode, of", longest_first(each["episodes"])[0]
            )
    for name in "VA":
        found = figures["ectopy"][name]
        for run in found["longest"][:1]:
            caption = f"The longest run of {name} beats: {run['beats']:,} at {run['bpm']:.0f}/min"
            own = _strip(f"{name} run", caption, run["start_s"], 60 * (run["beats"] - 1) / run["bpm"])
            # The longest run is often the longest tachycardia, which has a strip already.
            if not any(
                each["start_s"] <= own.start_s and own.stop_s <= each["stop_s"] + 0.5 for each in shown
            ):
                yield own
        for size, caption in (("couplet", f"{name} couplet"), ("single", f"single {name} beat")):
            if (at_s := found[f"first_{size}_s"]) is not None:
                yield _strip(f"{name} {size}", f"The first {caption}", at_s)
    for number, event in enumerate(events[:MAX_EVENTS]):
        before_s = min(BEFORE_EVENT_S, event.seconds)
        caption = f"Up to the patient's mark: {event.text}".removesuffix(": ")
        yield _strip(f"event {number}", caption, event.seconds - before_s, before_s)


def _of_episode(subject: str, caption: str, episode: Mapping[str, float]) -> Strip:
    seconds = episode["stop_s"] - episode["start_s"]
    return _strip(subject, f"{caption} {format_length(seconds)}", episode["start_s"], seconds)


def _strip(subject: str, caption: str, start_s: float, seconds: float = 0) -> Strip:
    start_s, stop_s = round(float(start_s), 3), round(float(start_s + seconds), 3)
    return Strip(key=f"{subject} {start_s:.0f}-{stop_s:.0f}", caption=caption, start_s=start_s, stop_s=stop_s)

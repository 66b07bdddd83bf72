"""The rhythm of a whole recording, joined from its blocks."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from inference import ranges
from inference.assist.dangers import NOISE, Danger, dangers_of
from inference.assist.remaining_errors import UnseenSpans
from inference.labels.episodes import other_episodes
from inference.labels.rhythm_subtypes import PLAIN_OTHER
from inference.labels.schema import Labels, Rhythm, Span
from inference.labels.storage import packed, unpacked
from inference.ranges import Range, Ranges
from labeling.readings.dangers import dangers_in
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content


@dataclass(frozen=True)
class Rhythms:
    #: The spans and notes, with no beats.
    labels: Labels
    #: The long unreadable stretches that are not flat.
    moving: Ranges
    fs: float

    @cached_property
    def dangers(self) -> list[Danger]:
        def moves(part: Range) -> bool:
            at = bisect_right(self.moving, part[0], key=lambda each: each[1])
            return at < len(self.moving) and self.moving[at][0] < part[1]

        return dangers_of(self.labels, self.fs, moves)

    @cached_property
    def unseen_spans(self) -> UnseenSpans:
        return UnseenSpans.of(self.labels.spans)

    @cached_property
    def episodes(self) -> list[dict[str, Any]]:
        """Every episode of every rhythm in order of time, as the overview lists them."""
        plain = {(name, ""): self.labels.ranges_of(name) for name in Rhythm if name != Rhythm.OTHER}
        others = {
            (Rhythm.OTHER, "" if text == PLAIN_OTHER else text): parts
            for text, parts in other_episodes(self.labels).items()
        }
        listed = [
            {"start": start, "stop": stop, "rhythm": name.value, "text": text}
            for (name, text), parts in (plain | others).items()
            for start, stop in parts
        ]
        return sorted(listed, key=lambda episode: episode["start"])


def rhythms_of(outline: Outline) -> Rhythms:
    return _joined(
        tuple(summary["rhythm"] for summary in summaries_of(outline, RHYTHM)), outline.recording.fs
    )


def _summarise(block: Block) -> Content:
    """The moving stretches are packed as the labels' `covered`."""
    labels = block.labels.within(block.start, block.stop)
    moving = [
        (each.start, each.stop) for each in dangers_in(block.labels, block.recording) if each.text == NOISE
    ]
    own = Labels(
        spans=_rejoined(labels.spans),
        covered=ranges.clip(moving, block.start, block.stop),
        notes=labels.notes,
    )
    return {"rhythm": packed(own)}


RHYTHM = SummaryKind("rhythm", _summarise, title="Draw the overview")


# Most edits change no rhythm, and the editor asks again after each.
@lru_cache(maxsize=16)
def _joined(blocks: tuple[bytes, ...], fs: float) -> Rhythms:
    parts = [unpacked(block) for block in blocks]
    spans = _rejoined(span for part in parts for span in part.spans)
    labels = Labels(spans=spans, notes=tuple(note for part in parts for note in part.notes))
    return Rhythms(labels, ranges.union(each for part in parts for each in part.covered), fs)


def _rejoined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Join the pieces of spans that were cut at the edges of segments."""
    joined: list[Span] = []
    for span in spans:
        if joined and joined[-1].stop == span.start and _meaning(joined[-1]) == _meaning(span):
            joined[-1] = replace(joined[-1], stop=span.stop)
        else:
            joined.append(span)
    return tuple(joined)


def _meaning(span: Span) -> tuple[object, ...]:
    return span.rhythm, span.text, span.origin, span.seen, span.confidence

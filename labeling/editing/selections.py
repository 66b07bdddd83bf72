"""Selecting beats from a whole recording, and finding events such as pauses."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.episodes import af_episodes
from inference.labels.schema import BEAT_CLASS, Beats, Origin, new_beats
from inference.ranges import Ranges
from inference.report.intervals import PAUSE_MS, rr_ms
from labeling.editing.beat_groups import membership
from labeling.editing.beat_index import ANY_EDITED, CLASS_EDITED, FIRST_KNOWN, IN_AF, BeatIndex
from labeling.editing.custom_edits import custom_edits_of
from labeling.editing.rhythms import rhythms_of
from labeling.errors import CHANGED_MEANWHILE, Conflict
from labeling.models import Recording
from labeling.readings.outline import Outline

Mask = NDArray[np.bool_]
Samples = NDArray[np.int64]

EVENTS = ("A", "V", "Q", "pause", "af", "dangerous", "edited")
ORDERS = ("time", "odd", "doubt")


@dataclass(frozen=True)
class Page:
    """Some of the selected beats, and how many of each class are selected in all."""

    counts: dict[str, int]
    beats: Beats
    rr_ms: NDArray[np.float32]
    odd: Mask


@dataclass(frozen=True)
class Selection:
    """The beats that meet every given condition. A beat is identified by the sample of its R."""

    samples: list[int] | None = None
    classes: list[str] | None = None
    lasso: list[list[float]] | None = None  # corners on the Lorenz plot: the intervals before and after
    rr_ms: list[float] | None = None  # the minimum and maximum RR interval before the beat
    without: list[int] | None = None
    group: str | None = None
    odd: bool | None = None  # whether a beat is unlike the rest of `group`, or else of its own group

    def of(self, index: BeatIndex) -> Mask:
        chosen = ~index.at(self.without or [])
        if self.samples is not None:
            chosen &= index.at(self.samples)
        if self.classes is not None:
            chosen &= index.of_class(*self.classes)
        if self.lasso is not None:
            chosen &= index.lorenz.inside(self.lasso)
        if self.rr_ms is not None:
            chosen &= index.lorenz.between(*self.rr_ms)
        if self.group is not None or self.odd is not None:
            members, oddness = _membership(index, self.group)
            chosen &= members if self.odd is None else members & ((oddness > 1) == self.odd)
        return chosen

    def page(self, outline: Outline, order: str, offset: int, limit: int) -> Page:
        """Return a page in one of `ORDERS`: by time, outliers first, or least sure first."""
        index = BeatIndex(outline)
        rows = np.flatnonzero(chosen := self.of(index))
        oddness = _membership(index, self.group)[1] if limit and offset < len(rows) else np.zeros(len(index))
        if order != "time" and limit:
            rows = rows[_highest((oddness if order == "odd" else index.doubt)[rows], offset + limit)]
        rows = rows[offset:][:limit]
        samples = index.samples_at(rows)
        beats = outline.view_of_runs(segments_of(outline.recording, samples)).labels.beats
        # A beat may have been deleted since the index was read.
        there = np.isin(samples, beats["sample"])
        shown = beats[np.searchsorted(beats["sample"], samples[there])]
        return Page(index.counts(chosen), shown, index.rr_ms[rows[there]], oddness[rows[there]] > 1)

    def to_change(self, outline: Outline, symbol: str | None) -> tuple[Samples, dict[str, int]]:
        """Return the beats to relabel as `symbol` (or to delete, if it is None), and how many are skipped.

        Unless beats are listed in `samples`, none loses a mark that was edited individually, and none becomes
        an A beat during AF. The counts are keyed by these two reasons.
        """
        if self.samples is not None and self == Selection(samples=self.samples):
            return np.unique(np.array(self.samples, dtype=np.int64)), {}
        index = BeatIndex(outline)
        chosen = self.of(index)
        if self.samples is not None:
            return index.samples[chosen], {}
        if symbol is None:
            singly = chosen & index.flagged(ANY_EDITED)
            return index.samples[chosen & ~singly], {"singly": int(singly.sum())}
        other, singly = chosen & ~index.of_class(BEAT_CLASS[symbol]), index.flagged(CLASS_EDITED)
        ruled_out = other & ~singly & index.flagged(IN_AF) & (BEAT_CLASS[symbol] == "A")
        skipped = {"singly": int(np.sum(other & singly)), "in_af": int(ruled_out.sum())}
        return index.samples[chosen & ~singly & ~ruled_out], skipped


def segments_of(recording: Recording, samples: Samples) -> Ranges:
    """Return the runs of segments that hold these samples."""
    holds = np.zeros(recording.segments, dtype=bool)
    holds[samples[samples < recording.length] // recording.segment_samples] = True
    return ranges.runs(holds)


def events(outline: Outline, kind: str) -> Samples:
    """Return the sample of each event of one kind in `EVENTS`.

    An event is at a beat, or at the start of a rhythm or a custom mark. A pause is at the beat that ends it.
    """
    recording, rhythms = outline.recording, rhythms_of(outline)
    if kind == "af":
        return np.array([start for start, _ in af_episodes(rhythms.labels, recording.fs)], dtype=np.int64)
    if kind == "dangerous":
        return np.array([danger.start for danger in rhythms.dangers], dtype=np.int64)
    index = BeatIndex(outline)
    if kind == "edited":
        own = ranges.union(
            (span.start, span.stop) for span in rhythms.labels.spans if span.origin == Origin.EDITED
        )
        starts = np.array([start for start, _ in own], dtype=np.int64)
        return np.union1d(
            index.samples[index.flagged(ANY_EDITED)], np.append(starts, custom_edits_of(outline))
        )
    if kind == "pause":
        is_pause = index.rr_ms >= PAUSE_MS
        # A block knows nothing of a pause that began before its context.
        if len(rows := np.flatnonzero(index.flagged(FIRST_KNOWN)[1:]) + 1):
            pairs = replace(
                rhythms.labels, beats=new_beats(index.samples[np.column_stack([rows - 1, rows]).ravel()])
            )
            is_pause[rows] = rr_ms(pairs, recording.fs, recording.gap_ranges)[1::2] >= PAUSE_MS
        return index.samples[is_pause]
    return index.samples[index.of_class(kind)]


def _membership(index: BeatIndex, group: str | None) -> tuple[Mask, NDArray[np.float32]]:
    members, oddness = membership(index.outline, group)
    if len(members) != len(index):
        raise Conflict(CHANGED_MEANWHILE, "stale")
    return members, oddness


def _highest(values: NDArray[Any], count: int) -> NDArray[np.intp]:
    """Return the indices of the highest values, highest first and ties in order, without sorting the rest."""
    lowest = np.partition(values, -count)[-count] if 0 < count < len(values) else -np.inf
    rows = np.flatnonzero(values >= lowest)
    return rows[np.argsort(-values[rows], kind="stable")[:count]]

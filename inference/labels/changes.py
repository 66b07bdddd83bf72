"""The difference that a bulk edit makes, which is used to preview, limit and undo the edit."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.cancelling import checkpoint
from inference.labels.optional_marks import OPTIONAL_MARKS
from inference.labels.rules import ONSET_FIELDS, REFRACTORY_S, T_FIELDS, cut_overruns
from inference.labels.schema import Beats, Labels, Layer, Span
from inference.ranges import Ranges

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]

CONFIDENCES = ("confidence", "t_confidence")
CLASS_FIELDS = ("symbol", "origin", "confidence")
# For each of a beat's marks: its layer, the columns that identify the mark, and all of its columns.
MARKS = (
    (Layer.BEATS, CLASS_FIELDS, (*CLASS_FIELDS, "seen")),
    (Layer.WAVES, ONSET_FIELDS, (*ONSET_FIELDS, "waves_seen")),
    (Layer.WAVES, ("t_end", "t_origin", "t_confidence"), (*T_FIELDS, "waves_seen")),
    *((Layer.WAVES, (mark.from_r, mark.origin), mark.fields) for mark in OPTIONAL_MARKS),
)


@dataclass(frozen=True)
class Change:
    """The beats and spans that differ, before and after an edit.

    A bulk edit moves no beat, so a beat is identified by its sample. A beat that only `old` has is deleted,
    and one that only `new` has is added. Their neighbours are in both, changed or not.
    """

    old: Labels
    new: Labels

    def reversed(self) -> "Change":
        return Change(self.new, self.old)

    def pairs(self) -> tuple[Beats, Beats]:
        """The beats that stay, before and after."""
        ours, theirs = _common_rows(self.old.beats, self.new.beats)
        return self.old.beats[ours], self.new.beats[theirs]

    def deleted(self) -> Beats:
        return np.delete(self.old.beats, _common_rows(self.old.beats, self.new.beats)[0])

    def added(self) -> Beats:
        return self.reversed().deleted()

    def painted(self) -> Ranges:
        return ranges.union((span.start, span.stop) for span in (*self.old.spans, *self.new.spans))

    def places(self) -> dict[Layer, NDArray[np.int64]]:
        """Return the R samples of the changes by layer, ignoring the waves of added or deleted beats."""
        old, new = self.pairs()
        places = {Layer.BEATS: [self.deleted()["sample"], self.added()["sample"]], Layer.WAVES: []}
        for layer, identity, _ in MARKS:
            places[layer].append(old["sample"][~_equal(old, new, identity)])
        return {layer: np.unique(np.concatenate(samples)) for layer, samples in places.items()}


def difference(before: Labels, after: Labels) -> Change:
    """Return the beats and spans that differ between two states of the same labels."""
    ours, theirs = _common_rows(before.beats, after.beats)
    names = [name for _, identity, _ in MARKS for name in identity]
    same = _equal(before.beats[ours], after.beats[theirs], names)
    for rows, beats in ((ours, before.beats), (theirs, after.beats)):
        same &= (np.diff(rows, prepend=-1) == 1) & (np.diff(rows, append=len(beats)) == 1)
    differing = ranges.union(
        piece
        for piece, (old, new) in _rhythm_pieces(before, after)
        if [_identity(span) for span in old] != [_identity(span) for span in new]
    )
    return Change(
        Labels(np.delete(before.beats, ours[same]), _spans_in(before, differing)),
        Labels(np.delete(after.beats, theirs[same]), _spans_in(after, differing)),
    )


def applied(change: Change, labels: Labels, locked: Mapping[Layer, Ranges], fs: float) -> Labels:
    """Apply the change to the marks that still match `change.old` and are not locked."""
    beats = labels.beats.copy()
    old, new = change.pairs()
    rows, known = _common_rows(beats, old)
    old, new, now = old[known], new[known], beats[rows]
    for layer, identity, fields in MARKS:
        applies = _equal(now, old, identity) & ~_equal(old, new, identity)
        applies &= ~ranges.contains(locked[layer], now["sample"])
        for name in fields:
            beats[name][rows[applies]] = new[name][applies]

    deleted, added = (
        part[~ranges.contains(locked[Layer.BEATS], part["sample"])]
        for part in (change.deleted(), change.added())
    )
    rows, known = _common_rows(beats, deleted)
    beats = np.delete(beats, rows[_equal(beats[rows], deleted[known], CLASS_FIELDS)])
    if len(added):
        beats = np.concatenate([beats, added[_can_restore(added, beats, change.old.beats, fs)]])
        beats = beats[np.argsort(beats["sample"], kind="stable")]
    return replace(labels, beats=cut_overruns(beats), spans=_repainted(change, labels, locked[Layer.RHYTHM]))


def _common_rows(ours: Beats, theirs: Beats) -> tuple[Rows, Rows]:
    """Return the row indices, in each table, of the beats that both tables have."""
    checkpoint()
    samples = np.ascontiguousarray(ours["sample"])
    rows = np.searchsorted(samples, theirs["sample"])
    found = np.flatnonzero(np.append(samples, -1)[rows] == theirs["sample"])
    return rows[found], found


def _equal(ours: Beats, theirs: Beats, names: Sequence[str]) -> Mask:
    checkpoint()
    same = [ours[name] == theirs[name] for name in names if name not in CONFIDENCES]
    # A mark with a confidence is a model's guess, even if made in bulk. One without is a person's label.
    same += [np.isnan(ours[name]) == np.isnan(theirs[name]) for name in names if name in CONFIDENCES]
    return np.logical_and.reduce(same)


def _can_restore(added: Beats, beats: Beats, neighbours: Beats, fs: float) -> Mask:
    """Which of the `added` beats can be restored, because no other beat has since taken their place."""
    others, reach = np.setdiff1d(beats["sample"], neighbours["sample"]), REFRACTORY_S * fs
    first = np.searchsorted(others, added["sample"] - reach, side="right")
    return (first == np.searchsorted(others, added["sample"] + reach)) & ~np.isin(added["id"], beats["id"])


def _identity(span: Span) -> tuple[object, ...]:
    return span.rhythm, span.text, span.origin


def _rhythm_pieces(*sides: Labels) -> list[tuple[ranges.Range, list[tuple[Span, ...]]]]:
    """Return the ranges in which no side's rhythm changes, each with every side's span there, if any."""
    if all(side.spans is sides[0].spans for side in sides):
        return []
    edges = sorted({edge for side in sides for span in side.spans for edge in (span.start, span.stop)})
    rhythms = [Labels(spans=side.spans) for side in sides]
    return [(piece, [side.within(*piece).spans for side in rhythms]) for piece in pairwise(edges)]


def _spans_in(labels: Labels, parts: Ranges) -> tuple[Span, ...]:
    rhythm = Labels(spans=labels.spans)
    return tuple(span for part in parts for span in rhythm.within(*part).spans)


def _repainted(change: Change, labels: Labels, locked: Ranges) -> tuple[Span, ...]:
    painted = change.painted()
    if not painted:
        return labels.spans
    untouched = [
        piece
        for piece, (now, old, new) in _rhythm_pieces(labels, change.old, change.new)
        if (old or new) and [_identity(span) for span in now] == [_identity(span) for span in old]
    ]
    end = max(painted[-1][1], labels.spans[-1].stop if labels.spans else 0)
    kept = ranges.union([*ranges.complement(untouched, 0, end), *locked])
    spans = (*_spans_in(labels, kept), *_spans_in(change.new, ranges.complement(kept, 0, end)))
    return _rejoined(sorted(spans, key=lambda span: span.start), {edge for part in painted for edge in part})


def _rejoined(spans: Sequence[Span], edges: Container[int]) -> tuple[Span, ...]:
    """Join the pieces of a span that painting had split, once the painting is undone."""
    joined: list[Span] = []
    for span in spans:
        last = joined[-1] if joined else None
        if (
            last
            and span.start in edges
            and last.stop == span.start
            and replace(last, start=span.start, stop=span.stop) == span
        ):
            joined[-1] = replace(last, stop=span.stop)
        else:
            joined.append(span)
    return tuple(joined)

"""Judging an edit: what it changed, whose each mark now is, and whether the result may stand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.errors import InputError
from inference.formats.wfdb_rhythm import text_of
from inference.label_rules import check_beats, check_spans, cut_overruns
from inference.labels import NOWHERE, WAVE_FIELDS, Beats, Labels, Layer, Origin, Span, has_waves, new_beats

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Mark:
    """The columns of one of a beat's three marks."""

    origin: str
    seen: str
    values: tuple[str, ...]
    confidence: str | None

    def equal(self, ours: Beats, theirs: Beats) -> Mask:
        return np.logical_and.reduce([ours[name] == theirs[name] for name in self.values])


R = Mark("origin", "seen", ("sample", "symbol"), "confidence")
ONSET = Mark("onset_origin", "waves_seen", ("qrs_onset",), None)
T_END = Mark("t_origin", "waves_seen", ("t_end",), "t_confidence")


@dataclass(frozen=True)
class Edited:
    """A segment as it will be stored, and the layers in which it differs from before."""

    labels: Labels
    changed: frozenset[Layer]


def apply_edit(
    sent: Sequence[Labels], *, before: Labels, start: Labels, proposed_waves: Beats, fs: float
) -> list[Edited]:
    """Settle the segments in `sent`, which are in order and each cover their own samples.

    `before` is the person's view of them with their neighbours, and `start` what that began from.
    A beat sent with no waves takes those of its id in `proposed_waves`. Raises InputError for a
    state that the label rules exclude.
    """
    for part in sent:
        _check_inside(part)
    bounds = [part.covered[0] for part in sent]
    neighbours = before.beats[~ranges.contains(bounds, before.beats["sample"])]
    beats = np.concatenate([*(part.beats for part in sent), neighbours])
    beats = beats[np.argsort(beats["sample"], kind="stable")]
    own = ranges.contains(bounds, beats["sample"])
    old = _same_beats(before.beats, beats)
    moved = own & (beats["sample"] != old["sample"])

    fresh = _same_beats(proposed_waves, beats)
    bare = own & ~has_waves(beats) & (beats["qrs_onset"] == NOWHERE) & (beats["t_end"] == NOWHERE)
    for name in WAVE_FIELDS:
        beats[name][bare] = fresh[name][bare]
    beats["t_peak"][~bare] = old["t_peak"][~bare]
    waves_changed = own & ~bare & _settle_waves(beats, old, moved, bare)
    check_beats(beats, own, moved, fs)
    beats["t_peak"] = cut_overruns(beats)["t_peak"]

    began = _same_beats(start.beats, beats)
    _attribute(R, beats, old, began, own)
    for mark in (ONSET, T_END):
        _attribute(mark, beats, old, began, own & ~bare)
    beats_changed = own & ~R.equal(beats, old)

    edited = []
    for part, (first, stop) in zip(sent, np.searchsorted(beats["sample"], bounds), strict=True):
        was, started = before.within(*part.covered[0]), start.within(*part.covered[0])
        changes = {
            Layer.BEATS: stop - first != len(was.beats) or beats_changed[first:stop].any(),
            Layer.WAVES: waves_changed[first:stop].any(),
            Layer.RHYTHM: list(map(_extent, part.spans)) != list(map(_extent, was.spans)),
        }
        spans = tuple(_attribute_span(span, was.spans, started.spans) for span in part.spans)
        labels = Labels(beats[first:stop], spans, part.covered, was.notes)
        edited.append(Edited(labels, frozenset(layer for layer in Layer if changes[layer])))
    return edited


def _check_inside(part: Labels) -> None:
    start, stop = part.covered[0]
    samples = part.beats["sample"]
    outside = samples[(samples < start) | (samples >= stop)]
    if len(outside):
        raise InputError(
            f"The beat at sample {outside[0]} is outside its segment, which runs from {start} to {stop}. "
            "To move a beat across an edge, save both segments at once."
        )
    if len(set(part.beats["id"].tolist())) < len(samples):
        raise InputError(f"Two beats of the segment that starts at sample {start} have the same id.")
    check_spans(part.spans, start, stop)
    for span in part.spans:
        check_subtype(span)


def check_subtype(span: Span) -> None:
    if span.text and (not span.text.startswith("(") or text_of(span) != span.text):
        raise InputError(
            f"{span.text!r} is not a subtype of the rhythm {span.rhythm}. Leave the text empty, or give "
            'its WFDB text, such as "(SBR" for NSR or "(AFL" for other.'
        )


def _same_beats(table: Beats, beats: Beats) -> Beats:
    """The row of `table` with each beat's id, or a row that is nowhere and has no marks.

    A beat that was moved across an edge is on both sides of it while only one is approved.
    Of those two, the nearer is meant.
    """
    rows = new_beats(np.full(len(beats), NOWHERE), Origin.NONE)
    table = table[np.argsort(table["id"], kind="stable")]
    known = np.isin(beats["id"], table["id"])
    ids, samples = beats["id"][known], beats["sample"][known]
    first, last = np.searchsorted(table["id"], ids), np.searchsorted(table["id"], ids, side="right") - 1
    nearer_first = 2 * samples <= table["sample"][first] + table["sample"][last]
    rows[known] = table[np.where(nearer_first, first, last)]
    return rows


def _settle_waves(beats: Beats, old: Beats, moved: Mask, bare: Mask) -> Mask:
    """Cut the waves that a new or moved R displaces, and say whose waves changed for another reason.

    The cut follows from the beats layer, so it is no edit of the waves, whoever makes it.
    """
    previous_t_end = np.append(NOWHERE, beats["t_end"])[:-1]
    early = bare & (beats["qrs_onset"] != NOWHERE) & (beats["qrs_onset"] <= previous_t_end)
    early &= previous_t_end < beats["sample"]
    beats["qrs_onset"][early] = previous_t_end[early] + 1

    disturbed = moved | np.append(moved, False)[1:] | np.append(False, moved)[:-1]
    changed = np.zeros(len(beats), dtype=bool)
    for mark in (ONSET, T_END):
        (name,) = mark.values
        untouched = beats.copy()
        untouched[name] = np.where(bare, beats[name], old[name])
        cut = cut_overruns(untouched)[name]
        follows = bare | (disturbed & ((beats[name] == old[name]) | (beats[name] == cut)))
        # Keeping `old` in step lets the cut mark keep its origin.
        beats[name][follows] = old[name][follows] = cut[follows]
        restored = (old["origin"] == Origin.NONE) & (beats[mark.origin] == Origin.PROPOSED)
        changed |= (beats[name] != old[name]) & ~restored
    return changed


def _attribute(mark: Mark, beats: Beats, old: Beats, began: Beats, judged: Mask) -> None:
    """Set each mark's origin. A claim that it is proposed or imported must match what really was."""
    claimed = beats[mark.origin].copy()
    by_person = np.isin(claimed, [Origin.EDITED, Origin.BULK])
    as_old, as_began = mark.equal(beats, old), mark.equal(beats, began) & (began[mark.origin] != Origin.NONE)
    from_began = ~by_person & as_began & ~(as_old & (claimed == Origin.NONE))
    from_old = as_old & ((claimed == old[mark.origin]) | (~by_person & ~from_began))
    # Undoing the deletion of an added beat brings back the waves that were proposed for it.
    unknown = (old["origin"] == Origin.NONE) & (began["origin"] == Origin.NONE)
    restored = unknown & (claimed == Origin.PROPOSED) & (mark is not R)

    origin = np.where(by_person | restored, claimed, Origin.EDITED)
    origin = np.select([from_old, from_began], [old[mark.origin], began[mark.origin]], origin)
    beats[mark.origin][judged] = origin[judged]
    if mark.confidence:
        confidence = np.select([from_old, from_began], [old[mark.confidence], began[mark.confidence]], np.nan)
        beats[mark.confidence][judged] = confidence[judged]
    if mark is not ONSET:
        beats[mark.seen] |= judged & as_old & old[mark.seen]
    beats[mark.seen] |= judged & (origin == Origin.EDITED)


def _extent(span: Span) -> tuple[object, ...]:
    return span.start, span.stop, span.kind


def _attribute_span(span: Span, old: Sequence[Span], began: Sequence[Span]) -> Span:
    """A span keeps the origin of one that it is a part of; otherwise it is the person's."""
    wholes = [
        whole for whole in (*old, *began) if _extent(whole.clipped(span.start, span.stop)) == _extent(span)
    ]
    if span.origin in (Origin.EDITED, Origin.BULK):
        wholes = [whole for whole in wholes if whole.origin == span.origin]
    whole = next((whole for whole in wholes if whole.origin == span.origin), wholes[0] if wholes else None)
    if whole:
        return replace(span, origin=whole.origin, confidence=whole.confidence, seen=span.seen or whole.seen)
    origin = Origin.BULK if span.origin == Origin.BULK else Origin.EDITED
    return replace(span, origin=origin, confidence=None, seen=span.seen or origin == Origin.EDITED)

"""Applying a save: finding what it changed, setting each mark's origin, and checking the label rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference import ranges
from inference.errors import InputError
from inference.labels.af_beats import follow_rhythm
from inference.labels.history import (
    ONSET,
    OPTIONAL,
    T_END,
    History,
    Mark,
    R,
    earlier_marks,
    last_saved,
    p_peaks,
    same_beats,
    t_peaks,
)
from inference.labels.optional_marks import ABSENT, OPTIONAL_FIELDS, P_PEAK, UNSENT
from inference.labels.rhythm_subtypes import text_of
from inference.labels.rules import check_beats, check_spans, cut_overruns
from inference.labels.schema import (
    BEAT,
    NOWHERE,
    WAVE_FIELDS,
    Beats,
    Labels,
    Layer,
    Origin,
    RangeMark,
    Span,
    has_waves,
)
from inference.ranges import Ranges

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Edited:
    """A segment as it will be stored, and the layers in which it differs from before."""

    labels: Labels
    changed: frozenset[Layer]


def apply_edit(
    sent: Sequence[Labels],
    *,
    before: Labels,
    start: Labels,
    proposed_waves: Beats,
    fs: float,
    history: History = tuple,
    locked_beats: Ranges = (),
) -> list[Edited]:
    """Check and complete the segments in `sent`, which are in order and each cover their own samples.

    `before` is the person's current labels of these segments and their neighbours, and `start` is the labels
    that the person started from. A beat sent with no waves takes those of its id in `proposed_waves`. A mark
    that matches one in `history` is restored with its origin and confidence. Painting AF changes no beat in
    `locked_beats`. An optional mark that is UNSENT stays as it is, as far as it still fits.

    Returns one `Edited` for each segment. Raises InputError if the result breaks a label rule.
    """
    for part in sent:
        _check_inside(part)
    bounds = [part.covered[0] for part in sent]
    neighbours = before.beats[~ranges.contains(bounds, before.beats["sample"])]
    beats = np.concatenate([*(part.beats for part in sent), neighbours], dtype=BEAT)
    beats = beats[np.argsort(beats["sample"], kind="stable")]
    own = ranges.contains(bounds, beats["sample"])
    old, began = same_beats(before.beats, beats), same_beats(start.beats, beats)
    moved = own & (beats["sample"] != old["sample"])
    without_waves = own & ~has_waves(beats) & (beats["qrs_onset"] == NOWHERE) & (beats["t_end"] == NOWHERE)
    unsent = _take_unsent(beats)
    optional = _optional_marks(beats, old, began, proposed_waves)
    waves, fields = (ONSET, T_END, *optional), WAVE_FIELDS + OPTIONAL_FIELDS * bool(optional)
    for mark in optional:
        without_waves &= beats[mark.values[0]] == ABSENT

    # A deleted beat that is restored gets back the waves that it had.
    returned = own & ~without_waves & (old["origin"] == Origin.NONE)
    if returned.any():
        last = last_saved(beats, returned, began, history)
        for name in fields:
            old[name][returned] = last[name][returned]
    for mark in optional:
        for name in (*mark.values, mark.origin, mark.seen):
            beats[name][unsent[mark]] = old[name][unsent[mark]]
    earlier = earlier_marks((R, *waves), beats, old, began, own, history)
    beats["t_peak"] = t_peaks(beats, old, began, earlier[T_END], history)
    if without_waves.any():
        fresh = same_beats(proposed_waves, beats)
        for name in fields:
            beats[name][without_waves] = fresh[name][without_waves]
    if optional:
        beats[P_PEAK] = p_peaks(beats, [beats, old, began, *(earlier[mark] for mark in optional)])
    uncut = {mark: _uncut(mark, beats, old, earlier[mark], before.beats) for mark in waves}
    waves_changed = own & _cut_displaced_waves(beats, old, moved, without_waves, uncut, unsent)
    check_beats(beats, own, moved, fs)
    beats[["t_peak", P_PEAK]] = cut_overruns(beats)[["t_peak", P_PEAK]]

    kept = {
        mark: _set_origins(mark, beats, old, began, earlier[mark], own if mark is R else own & ~without_waves)
        for mark in (R, *waves)
    }
    beats["seen"] |= kept[R] & old["seen"]
    beats["waves_seen"] |= kept[ONSET] & kept[T_END] & old["waves_seen"]
    for mark in optional:
        beats[mark.seen] |= kept[mark] & old[mark.seen]
        # Saying that a wave is absent moves no position, if it was unlabelled before.
        waves_changed |= own & ~without_waves & ((beats[mark.origin] == 0) != (old[mark.origin] == 0))
    spans = [_with_span_origins(part, before, start) for part in sent]
    changeable = own & ~ranges.contains(locked_beats, beats["sample"])
    saved = Labels(beats, tuple(chain.from_iterable(spans)))
    follow_rhythm(saved, changeable, before=before, start=start, history=history)
    beats_changed = own & ~R.equal(beats, old)

    edited = []
    for part, its_spans, (first, stop) in zip(
        sent, spans, np.searchsorted(beats["sample"], bounds), strict=True
    ):
        was = before.within(*part.covered[0])
        changes = {
            Layer.BEATS: stop - first != len(was.beats) or beats_changed[first:stop].any(),
            Layer.WAVES: waves_changed[first:stop].any(),
            Layer.RHYTHM: list(map(_extent, part.spans)) != list(map(_extent, was.spans)),
            Layer.CUSTOM: set(map(_extent, part.custom)) != set(map(_extent, was.custom)),
        }
        offered = start.within(*part.covered[0]).custom if part.custom else ()
        custom = tuple(_with_origin(mark, was.custom, offered) for mark in part.custom)
        labels = Labels(beats[first:stop], its_spans, part.covered, was.notes, custom)
        edited.append(Edited(labels, frozenset(layer for layer in Layer if changes[layer])))
    return edited


def _take_unsent(beats: Beats) -> dict[Mark, Mask]:
    """Return which beats were sent without each optional mark, and make those marks ABSENT."""
    unsent = {mark: beats[mark.values[0]] == UNSENT for mark in OPTIONAL.values()}
    for mark, rows in unsent.items():
        beats[mark.values[0]][rows] = ABSENT
    return unsent


def _optional_marks(*tables: Beats) -> list[Mark]:
    """Return the optional marks that these beats use, so that a save without any does no work for them."""
    return [
        mark
        for mark in OPTIONAL.values()
        if any(np.count_nonzero(beats[name]) for beats in tables for name in (mark.origin, *mark.values))
    ]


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


def _cut_displaced_waves(
    beats: Beats,
    old: Beats,
    moved: Mask,
    without_waves: Mask,
    uncut: Mapping[Mark, Mask],
    unsent: Mapping[Mark, Mask],
) -> Mask:
    """Remove the waves that a new or moved R displaces, and return which beats' waves changed otherwise.

    The removal follows from the beats layer, so neither it nor its undo counts as an edit of the waves.
    """
    previous_t_end = np.append(NOWHERE, beats["t_end"])[:-1]
    early = without_waves & (beats["qrs_onset"] != NOWHERE) & (beats["qrs_onset"] <= previous_t_end)
    early &= previous_t_end < beats["sample"]
    beats["qrs_onset"][early] = previous_t_end[early] + 1

    disturbed = moved | np.append(moved, False)[1:] | np.append(False, moved)[:-1]
    changed = np.zeros(len(beats), dtype=bool)
    for mark in uncut:
        (name,) = mark.values
        follows = without_waves | unsent.get(mark, False)
        if follows.any() or moved.any():
            untouched = beats.copy()
            untouched[name] = np.where(without_waves, beats[name], old[name])
            cut = cut_overruns(untouched)[name]
            follows |= disturbed & ((beats[name] == old[name]) | (beats[name] == cut))
            # Keeping `old` in step lets the cut mark keep its origin.
            beats[name][follows] = old[name][follows] = cut[follows]
        changed |= (beats[name] != old[name]) & ~uncut[mark]
        changed |= without_waves & _is_by_person(old[mark.origin])
    return changed


def _uncut(mark: Mark, beats: Beats, old: Beats, earlier: Beats, before: Beats) -> Mask:
    """Which waves are back where they were, because the R that had cut them off was moved or deleted."""
    (name,) = mark.values
    back = (
        (old[name] == mark.absent) & (earlier[mark.origin] == old[mark.origin]) & mark.equal(beats, earlier)
    )
    if not back.any():
        return back
    changed = np.setxor1d(beats["sample"], before["sample"])
    around = np.concatenate([[NOWHERE], beats["sample"], [np.iinfo(np.int64).max]])
    return back & (np.searchsorted(changed, around[:-2]) < np.searchsorted(changed, around[2:], side="right"))


def _set_origins(mark: Mark, beats: Beats, old: Beats, began: Beats, earlier: Beats, in_scope: Mask) -> Mask:
    """Set each mark's origin, and return which marks are unchanged.

    A claim that a mark is proposed or imported must match what it is now, or what it once was.
    """
    claimed = beats[mark.origin].copy()
    by_person = _is_by_person(claimed)
    as_old, as_began = mark.equal(beats, old), mark.equal(beats, began) & (began[mark.origin] != Origin.NONE)
    unlabelled = np.zeros(len(beats), dtype=bool)
    if mark is not R:
        unlabelled = (claimed == Origin.NONE) & (beats[mark.values[0]] == mark.absent)
        # Only an origin says that there is no P wave, but a T-end that is taken away is unmeasurable.
        unlabelled &= (began[mark.origin] == Origin.NONE) | (mark in OPTIONAL.values())
    from_earlier = (earlier[mark.origin] != Origin.NONE) & mark.equal(beats, earlier)
    from_began = ~by_person & ~unlabelled & as_began & ~(as_old & (claimed == Origin.NONE))
    restored = from_earlier | from_began | unlabelled
    from_old = as_old & ((claimed == old[mark.origin]) | (~by_person & ~restored))

    def column(name: str, otherwise: ArrayLike) -> NDArray[Any]:
        values = np.where(from_began, began[name], otherwise)
        return np.where(from_old, old[name], np.where(from_earlier, earlier[name], values))

    origin = column(mark.origin, np.where(by_person | unlabelled, claimed, Origin.EDITED))
    beats[mark.origin][in_scope] = origin[in_scope]
    if mark.confidence:
        beats[mark.confidence][in_scope] = column(mark.confidence, np.nan)[in_scope]
    beats[mark.seen] |= in_scope & ~from_old & (origin == Origin.EDITED)
    return in_scope & from_old


def _is_by_person(origins: NDArray[np.uint8]) -> Mask:
    return (origins == Origin.EDITED.value) | (origins == Origin.BULK.value)


def _extent(span: RangeMark) -> tuple[object, ...]:
    return span.start, span.stop, span.kind


def _with_span_origins(part: Labels, before: Labels, start: Labels) -> tuple[Span, ...]:
    old, began = (labels.within(*part.covered[0]).spans for labels in (before, start))
    return tuple(_with_origin(span, old, began) for span in part.spans)


def _with_origin(span: RangeMark, old: Sequence[RangeMark], began: Sequence[RangeMark]) -> RangeMark:
    """A span that is part of an earlier span keeps that span's origin. Any other span is the person's."""
    containing = [
        whole
        for whole in (*old, *began)
        if whole.start <= span.start and span.stop <= whole.stop and whole.kind == span.kind
    ]
    if span.origin in (Origin.EDITED, Origin.BULK):
        containing = [whole for whole in containing if whole.origin == span.origin]
    whole = next(
        (whole for whole in containing if whole.origin == span.origin), containing[0] if containing else None
    )
    if whole:
        return replace(span, origin=whole.origin, confidence=whole.confidence, seen=span.seen or whole.seen)
    origin = Origin.BULK if span.origin == Origin.BULK else Origin.EDITED
    return replace(span, origin=origin, confidence=None, seen=span.seen or origin == Origin.EDITED)

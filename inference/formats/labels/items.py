"""Turning texts with positions, as most tools store labels, into beats, waves and rhythm."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.errors import InputError
from inference.formats.labels import words
from inference.formats.source import Lead
from inference.formats.wfdb.annotations import CODES
from inference.formats.wfdb.p_waves import MAX_P_S, MAX_QRS_END_S
from inference.formats.wfdb.rhythm import rhythms_of
from inference.formats.wfdb.waves import MAX_ONSET_S, MAX_T_END_S, remove_impossible_waves
from inference.labels.optional_marks import OPTIONAL_MARKS, P_ONSET, P_PEAK, distances
from inference.labels.schema import (
    NOWHERE,
    SAME_BEAT_S,
    Beats,
    Labels,
    Note,
    Origin,
    Span,
    beat_classes,
    has_waves,
    new_beats,
)
from inference.ranges import Ranges

#: A region this short may be drawn around one beat. A longer one is a rhythm.
MAX_BEAT_REGION_S = 1.5
#: A stretch this long without a beat is taken as unlabelled, and not as a pause.
UNLABELLED_S = 10.0
#: A file of only ectopic beats, rarer than this, has left the normal beats unmarked.
MIN_PER_MINUTE = 50
#: Beats that are mostly closer than this were read from the wrong column.
MIN_BEAT_INTERVAL_S = 0.02


class Item(NamedTuple):
    """One label, in samples of the measuring lead. For an instant, `stop` equals `start`."""

    start: int
    stop: int
    text: str
    confidence: float | None = None  # a model's probability that the label is right


def labels_of(
    name: str, items: Iterable[Item], lead: Lead, covered: Ranges | None = None
) -> tuple[Labels, list[str]]:
    """Return the labels and any warnings. `covered` is where beats are labelled, if that is already known."""
    kinds: defaultdict[str, list[Item]] = defaultdict(list)
    outside = 0
    for item in items:
        if item.start < lead.length and item.start <= item.stop and (item.start >= 0 or item.stop > 0):
            kind, text = _meaning(
                item.text.strip(),
                item.stop > item.start,
                item.stop - item.start > MAX_BEAT_REGION_S * lead.fs,
            )
            kinds[kind].append(Item(max(item.start, 0), min(item.stop, lead.length), text, item.confidence))
        else:
            outside += 1
    warnings = [f"{name}: {outside:,} annotations outside the signal were dropped."] * bool(outside)
    if kinds[words.COVERED] or kinds[words.ANCHOR]:
        covered = (
            ranges.union((item.start, item.stop) for item in kinds[words.COVERED])
            if covered is None
            else covered
        )
    beats = _beats(name, kinds["beat"] + kinds[words.ANCHOR], lead, warnings)
    reach_fs = np.inf if covered is not None else lead.fs
    notes = _notes(name, kinds["note"] + _attach_optional_marks(beats, kinds, reach_fs), warnings)
    loose = _attach_waves(beats, kinds, reach_fs)
    if loose := loose + remove_impossible_waves(beats):
        warnings.append(f"{name}: {loose:,} wave marks fitted no beat and were left out.")
    if covered is None:
        covered = _covered(name, beats, lead, warnings)
        strays = beats[~ranges.contains(covered, beats["sample"]) & ~has_waves(beats)]
        notes += [Note(int(beat["sample"]), '"', f"{beat['symbol']} beat") for beat in strays]
    beats = beats[ranges.contains(covered, beats["sample"]) | has_waves(beats)]
    spans = _spans(name, kinds["rhythm"], lead, warnings)
    return Labels(beats, spans, covered, tuple(sorted(notes, key=lambda note: note.sample))), warnings


@lru_cache(maxsize=1024)
def _meaning(text: str, lasts: bool, is_long: bool) -> tuple[str, str]:
    """The kind of label, and its symbol or text."""
    if text in (words.COVERED, words.ANCHOR):
        return text, "Q"
    if wave := words.wave_name(text):
        return wave, text
    symbol, rhythm = words.beat_symbol(text), words.rhythm_text(text)
    if symbol and not is_long and text.upper() != "NSR":
        return "beat", symbol
    return ("rhythm", rhythm) if rhythm else ("note", text)


def _beats(name: str, items: Sequence[Item], lead: Lead, warnings: list[str]) -> Beats:
    samples, first = np.unique([_r_of(item, lead) for item in items], return_index=True)
    if len(items) > 20 and (
        len(samples) < len(items) / 20 or np.median(np.diff(samples)) < MIN_BEAT_INTERVAL_S * lead.fs
    ):
        raise InputError(
            f"The beats in {name} are far too close together. Give a row for each beat, under a heading such "
            "as sample or time (s)."
        )
    if repeats := len(items) - len(samples):
        warnings.append(f"{name}: beats at the same sample as another were dropped ({repeats:,}).")
    kept = [items[at] for at in first]
    return new_beats(
        samples, Origin.IMPORTED, symbol=[item.text for item in kept], confidence=_confidences(kept)
    )


def _confidences(items: Sequence[Item]) -> NDArray[np.float64]:
    return np.array([item.confidence for item in items], float)  # None becomes NaN


def _r_of(item: Item, lead: Lead) -> int:
    """Find the R position: in a region that was drawn around a beat, it is the largest deflection."""
    values = lead[item.start : item.stop + 1] if item.stop > item.start else np.zeros(0)
    if not np.isfinite(values).any():
        return (item.start + item.stop) // 2
    return item.start + int(np.nanargmax(np.abs(values - np.nanmedian(values))))


def _attach_waves(beats: Beats, kinds: dict[str, list[Item]], fs: float) -> int:
    """Give each mark to the beat beside it, and return how many have none within reach."""
    loose = 0
    for kind, column, origin in (
        (words.ONSET, "qrs_onset", "onset_origin"),
        (words.T_PEAK, "t_peak", ""),
        (words.T_END, "t_end", "t_origin"),
        (words.UNMEASURABLE, "", "t_origin"),
    ):
        at = np.array([item.stop if kind == words.T_END else item.start for item in kinds[kind]], np.int64)
        rows = (
            np.searchsorted(beats["sample"], at)
            if kind == words.ONSET
            else np.searchsorted(beats["sample"], at, side="right") - 1
        )
        fits = (rows >= 0) & (rows < len(beats))
        reach = (MAX_ONSET_S if kind == words.ONSET else MAX_T_END_S) * fs
        fits[fits] = np.abs(beats["sample"][rows[fits]] - at[fits]) <= reach
        loose += int(np.sum(~fits))
        if column:
            beats[column][rows[fits]] = at[fits]
        if origin:
            beats[origin][rows[fits]] = Origin.IMPORTED
        if kind == words.T_END:
            beats["t_confidence"][rows[fits]] = _confidences(kinds[kind])[fits]
    beats["t_peak"][(beats["t_end"] == NOWHERE) | (beats["t_peak"] > beats["t_end"])] = NOWHERE
    return loose


def _attach_optional_marks(beats: Beats, kinds: dict[str, list[Item]], fs: float) -> list[Item]:
    """Give each P wave and QRS end to the beat beside it, and return the items with none in reach."""
    loose: list[Item] = []

    def attached(kind: str, side: int, reach_s: float) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
        """Return the rows of the beats that these items belong to, and each item's distance from the R."""
        at, samples = np.array(sorted(item.start for item in kinds[kind]), np.int64), beats["sample"]
        rows = np.searchsorted(samples, at) if side < 0 else np.searchsorted(samples, at, "right") - 1
        fits = (rows >= 0) & (rows < len(beats))
        fits[fits] = np.abs(samples[rows[fits]] - at[fits]) <= reach_s * fs
        loose.extend(compress(sorted(kinds[kind], key=lambda item: item.start), ~fits))
        return rows[fits], distances(at[fits], samples[rows[fits]])

    no_p_wave, _ = attached(words.NO_P_WAVE, -1, MAX_P_S)
    for mark in OPTIONAL_MARKS:
        rows, from_r = attached(mark.title, mark.side, MAX_P_S if mark.side < 0 else MAX_QRS_END_S)
        absent, _ = attached(words.unmeasurable(mark), mark.side, MAX_P_S)
        beats[mark.from_r][rows] = from_r
        for labelled in (rows, absent, *[no_p_wave] * (mark.side < 0)):
            beats[mark.origin][labelled] = Origin.IMPORTED
    if not kinds[P_ONSET.title]:  # a peak by itself is no mark
        return loose + kinds[words.P_PEAK]
    rows, from_r = attached(words.P_PEAK, -1, MAX_P_S)
    beats[P_PEAK][rows] = from_r
    return loose


def _covered(name: str, beats: Beats, lead: Lead, warnings: list[str]) -> Ranges:
    """Infer the ranges in which every beat is marked, for a file that does not state them."""
    samples, reach, margin = beats["sample"], UNLABELLED_S * lead.fs, round(SAME_BEAT_S * lead.fs)
    if not len(samples):
        return ()
    rate = 60 * lead.fs / np.median(np.diff(samples)) if len(samples) > 1 else 0
    if "N" not in beat_classes(beats) and rate < MIN_PER_MINUTE:
        warnings.append(
            f"{name} marks only some beats, and no normal ones. Its marks ({len(samples):,}) are kept as "
            "notes, since as labels they would say that no other beat is there."
        )
        return ()
    edges = np.concatenate([[-margin - 1], samples, [lead.length + margin]])
    # In a short strip, a shorter stretch is already most of the recording.
    longest = np.full(len(edges) - 1, reach)
    longest[[0, -1]] = min(reach, max(0.1 * lead.length, 3 * lead.fs))
    holes = [
        (edges[at] + margin + 1, edges[at + 1] - margin) for at in np.flatnonzero(np.diff(edges) > longest)
    ]
    if holes:
        warnings.append(
            f"{name}: {ranges.total(holes) / lead.fs:,.0f} s have no beats marked and stay unlabelled."
        )
    return ranges.complement(holes, 0, lead.length)


def _spans(name: str, items: Sequence[Item], lead: Lead, warnings: list[str]) -> tuple[Span, ...]:
    """A rhythm that is marked at an instant lasts until the next.

    A later start interrupts an earlier span.
    """
    items = sorted(items, key=lambda item: (item.start, -item.stop))
    items = [
        item if item.stop > item.start else item._replace(stop=after.start)
        for item, after in zip(items, [*items[1:], Item(lead.length, 0, "")], strict=False)
    ]
    if overlaps := sum(one.stop > other.start + 1 for one, other in zip(items, items[1:], strict=False)):  # noqa: RUF007
        warnings.append(
            f"{name}: {overlaps:,} rhythm spans overlap the next, which was given the time they share."
        )
    pieces: list[Item] = []
    open_items: list[Item] = []
    at = 0
    for item in [*items, Item(lead.length, lead.length, "")]:
        while open_items and at < item.start:
            stop = min(open_items[-1].stop, item.start)
            if at < stop:
                pieces.append(open_items[-1]._replace(start=at, stop=stop))
            at = max(at, stop)
            if open_items[-1].stop <= item.start:
                open_items.pop()
        at = item.start
        open_items.append(item)
    spans = (
        Span(*piece[:2], rhythm, piece.text, Origin.IMPORTED, confidence=piece.confidence)
        for piece, rhythm in zip(pieces, rhythms_of([each.text for each in pieces]), strict=True)
    )
    return tuple(replace(span, text="") if span.text in ("(OTHER", "(UNREADABLE") else span for span in spans)


def _notes(name: str, items: Sequence[Item], warnings: list[str]) -> list[Note]:
    notes, unknown = [], 0
    for item in filter(lambda item: item.text, items):
        if (found := words.NOTE.fullmatch(item.text)) and len(found[1]) <= 4:
            subtype, channel, number = (int(found[at] or 0) for at in (2, 3, 4))
            signed = [(value + 128) % 256 - 128 for value in (subtype, number)]
            notes.append(Note(item.start, found[1], found[5] or "", signed[0], channel % 256, signed[1]))
        elif item.text in CODES and not words.beat_symbol(item.text):
            notes.append(Note(item.start, item.text))
        else:
            notes.append(
                Note(item.start, '"', item.text.replace("\0", "")[:255], length=item.stop - item.start)
            )
            unknown += 1
    if unknown == 1:
        warnings.append(f"{name}: 1 label names no beat, wave or rhythm, and is kept as a note.")
    elif unknown:
        warnings.append(f"{name}: labels that name no beat, wave or rhythm are kept as notes ({unknown:,}).")
    return notes

"""Placing windows over a recording's labels, and classifying each window."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.curation.selection import Selection
from inference.labels.disagreements import trusted_beats
from inference.labels.rules import concatenate
from inference.labels.schema import Labels, Rhythm, beat_classes, is_paced
from inference.ranges import Ranges
from inference.tracks import MAX_LEAD_IN_S

WINDOW = np.dtype([("start", "<i8"), ("kind", "<U9"), ("bpm", "<f4")])
Windows = NDArray[Any]

#: The beats just outside a window label its first and last samples.
MARGIN_S = MAX_LEAD_IN_S


class Candidates(NamedTuple):
    """Every window that fits some labels, and a mask over them for each condition of a selection."""

    windows: Windows
    conditions: dict[str, NDArray[np.bool_]]

    @property
    def passing(self) -> Windows:
        """The windows that meet the selection, before balancing."""
        return self.windows[np.logical_and.reduce(list(self.conditions.values()))]


def length_of(selection: Selection, fs: float) -> int:
    """Return the length of a window in samples."""
    assert selection.window_s
    return round(selection.window_s * fs)


def candidates(labels: Labels, fs: float, selection: Selection, gaps: Ranges = ()) -> Candidates:
    """Lay windows over the labels. Each lies in one rhythm and has labelled beats."""
    size, beats = length_of(selection, fs), labels.labelled_beats()
    samples, classes = np.ascontiguousarray(beats["sample"]), beat_classes(beats)
    starts, rhythms = _place_windows(labels, samples, size, selection)
    clear = np.array(ranges.without(labels.covered, gaps), dtype=np.int64).ravel()
    part = np.searchsorted(clear, starts, side="right")
    whole = (part % 2 == 1) & (part == np.searchsorted(clear, starts + size - 1, side="right"))
    first, stop = np.searchsorted(samples, starts), np.searchsorted(samples, starts + size)
    count = stop - first

    def within(marked: NDArray[np.bool_]) -> NDArray[np.int64]:
        before = np.append(0, np.cumsum(marked))
        return before[stop] - before[first]

    padded = np.append(samples, 0)
    elapsed = np.maximum(padded[stop - 1] - padded[first], 1)
    windows = np.zeros(len(starts), WINDOW)
    windows["start"], windows["bpm"] = starts, np.where(count > 1, 60 * fs * (count - 1) / elapsed, 0)
    windows["kind"] = _kinds(rhythms, count, within(classes == "A"), within(classes == "V"), selection)
    # A window with a paced beat is no example of sinus rhythm, whatever its span says.
    windows["kind"][(rhythms == Rhythm.NSR.value) & (within(is_paced(beats)) > 0)] = "other"
    conditions = {
        "class": np.isin(windows["kind"], selection.kinds),
        "heart_rate": (selection.least_bpm <= windows["bpm"]) & (windows["bpm"] <= selection.most_bpm),
        "unseen_beats": 100 * within(trusted_beats(beats)) >= selection.least_seen_percent * count,
        "q_beats": 100 * within(classes == "Q") <= selection.most_q_percent * count,
    }
    return Candidates(windows[whole], {name: passes[whole] for name, passes in conditions.items()})


def around(labels: Labels, windows: Windows, size: int, fs: float) -> Labels:
    """Return only the labels of these windows and their margins. `size` is a window's length in samples."""
    margin = round(MARGIN_S * fs)
    parts = ranges.union(
        (max(start - margin, 0), start + size + margin) for start in windows["start"].tolist()
    )
    # A choice is about its whole segment or recording, so custom marks are not cut.
    cut = concatenate([labels.within(*part) for part in parts])
    # Without all of its beats, a measurement would give another RR and QTc than those that were approved.
    measurement = labels.measurement if len(cut.beats) == len(labels.beats) else None
    return replace(cut, custom=labels.custom, measurement=measurement)


def _place_windows(
    labels: Labels, samples: NDArray[np.int64], size: int, selection: Selection
) -> tuple[NDArray, NDArray]:
    """Return each window's start sample and rhythm, in order of time."""
    placed = [(np.zeros(0, np.int64), Rhythm.OTHER)]
    for start, stop, rhythm in _rhythm_ranges(labels, selection):
        low, high = np.searchsorted(samples, [start, stop - size + 1])
        placed.append(
            (samples[low:high] if selection.sliding else np.arange(start, stop - size + 1, size), rhythm)
        )
    rhythms = np.repeat([rhythm.value for _, rhythm in placed], [len(starts) for starts, _ in placed])
    return np.concatenate([starts for starts, _ in placed]), rhythms


def _rhythm_ranges(labels: Labels, selection: Selection) -> list[tuple[int, int, Rhythm]]:
    """Return the (start, stop, rhythm) ranges in which windows may lie.

    Adjacent spans are merged if they differ only in who made or saw them. Sliding windows may also cross
    between subtypes of NSR.
    """
    found: list[tuple[int, int, Rhythm]] = []
    last = None
    for span in labels.spans:
        subtype = span.rhythm == Rhythm.NSR and span.subtype
        rhythm = Rhythm.OTHER if subtype and selection.plain_sinus else span.rhythm
        meaning = rhythm, "" if selection.sliding and rhythm != Rhythm.OTHER else span.subtype
        start = found.pop()[0] if last == (span.start, meaning) else span.start
        found.append((start, span.stop, rhythm))
        last = span.stop, meaning
    return [stretch for stretch in found if stretch[2] != Rhythm.UNREADABLE]


def _kinds(
    rhythms: NDArray, beats: NDArray, a: NDArray, v: NDArray, selection: Selection
) -> NDArray[np.str_]:
    sinus, af, plain = rhythms == Rhythm.NSR.value, rhythms == Rhythm.AF.value, a + v == 0

    def mainly(own: NDArray, other: NDArray) -> NDArray[np.bool_]:
        alone = other == 0 if selection.pure else own >= other
        return sinus & alone & (100 * own >= selection.ectopic_percent * beats)

    rules = {"NSR": sinus & plain, "AF": af & plain, "PVC": mainly(v, a), "PAC": mainly(a, v)}
    rules |= {"mixed": sinus, "AF-ectopy": af}
    return np.select(list(rules.values()), list(rules), "other")

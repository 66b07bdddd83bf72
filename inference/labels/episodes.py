"""Episodes of a rhythm: adjacent spans taken together, whoever placed or saw them."""

from collections import defaultdict
from itertools import pairwise
from weakref import WeakKeyDictionary

from inference import ranges
from inference.labels.rhythm_subtypes import ASYSTOLE, VF, VT, family_of
from inference.labels.schema import FLUTTER_TEXT, Beats, Flutter, Labels, Rhythm, between
from inference.ranges import Range, Ranges

#: Cardiology calls a rhythm sustained from this length on.
SUSTAINED_S = 30
#: If VT has no beat for this long, its beats are too blurred to be found. That is no pause.
LOST_BEATS_S = 2.0
# The end of an episode that no note closes.
OPEN_END = 2**62


def other_episodes(labels: Labels) -> dict[str, Ranges]:
    """Return the episodes of each rhythm that is `other`, by the WFDB text of its family."""
    found = defaultdict(list)
    for span in labels.spans:
        if span.rhythm == Rhythm.OTHER:
            found[family_of(span)].append((span.start, span.stop))
    return {text: ranges.union(parts) for text, parts in found.items()}


def af_ranges(labels: Labels, flutter: Flutter = Flutter.NEITHER) -> Ranges:
    """Return the time in AF, which includes flutter if that counts as AF."""
    in_flutter = other_episodes(labels).get(FLUTTER_TEXT, ()) if flutter == Flutter.AF else ()
    return ranges.union([*labels.ranges_of(Rhythm.AF), *in_flutter])


def af_episodes(labels: Labels, fs: float, flutter: Flutter = Flutter.NEITHER) -> Ranges:
    """Return the episodes of AF.

    The atria go on fibrillating under a run of ventricular or paced beats. So an episode continues through
    any `other` rhythm but flutter that is not sustained.
    """
    af, others = af_ranges(labels, flutter), other_episodes(labels)
    others.pop(FLUTTER_TEXT, None)
    starts, stops = {start for start, _ in af}, {stop for _, stop in af}
    interruptions = [
        (start, stop)
        for start, stop in ranges.union(part for parts in others.values() for part in parts)
        if start in stops and stop in starts and stop - start < SUSTAINED_S * fs
    ]
    return ranges.union([*af, *interruptions])


def not_sinus(labels: Labels) -> Ranges:
    """Return the ranges that are labelled with anything but sinus rhythm."""
    return ranges.union((span.start, span.stop) for span in labels.spans if span.rhythm != Rhythm.NSR)


def without_heart_rate(labels: Labels, fs: float) -> Ranges:
    """Return the ranges that no RR interval crosses: unreadable signal, VF, asystole and VT without beats."""
    others = other_episodes(labels)
    lost = [
        (last + 1, following)
        for part in others.get(VT, ())
        for last, following in lost_intervals(labels.beats, *part, fs)
    ]
    return ranges.union(
        [*labels.ranges_of(Rhythm.UNREADABLE), *vf_episodes(labels), *others.get(ASYSTOLE, ()), *lost]
    )


def lost_intervals(beats: Beats, start: int, stop: int, fs: float) -> list[Range]:
    """Return the intervals of VT in which beats are lost. Each lies between two beats, or an edge and one."""
    edges = [start, *between(beats, start, stop)["sample"].tolist(), stop]
    return [(last, following) for last, following in pairwise(edges) if following - last >= LOST_BEATS_S * fs]


# Thousands of windows are requested from a long recording, so its labels are searched only once.
_vf_cache: WeakKeyDictionary[Labels, Ranges] = WeakKeyDictionary()


def vf_episodes(labels: Labels) -> Ranges:
    """Return the episodes of ventricular flutter or fibrillation, as spans or from a note "[" to a "]".

    An episode that lacks one of the two notes runs to the edge.
    """
    if labels not in _vf_cache:
        marks = sorted(
            (note for note in labels.notes if note.symbol in ("[", "]")), key=lambda note: note.sample
        )
        episodes = list(other_episodes(labels).get(VF, ()))
        opened = 0 if marks and marks[0].symbol == "]" else None
        for note in marks:
            if note.symbol == "[" and opened is None:
                opened = note.sample
            elif note.symbol == "]" and opened is not None:
                episodes.append((opened, note.sample))
                opened = None
        if opened is not None:
            episodes.append((opened, OPEN_END))
        _vf_cache[labels] = ranges.union(episodes)
    return _vf_cache[labels]

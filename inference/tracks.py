"""Per-sample labels, derived from the layers for any window of a recording."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.episodes import vf_episodes
from inference.labels.schema import NOWHERE, SUBTYPES, Beats, Labels, Origin, Rhythm
from inference.ranges import Range, Ranges

OTHER, N, A, V, AF, NSR = range(6)
BEAT_CODES = {"N": N, "A": A, "V": V}
RHYTHM_CODES = {Rhythm.AF: AF, Rhythm.NSR: NSR}

# The samples that a beat labels start at most this long before its R peak.
MAX_LEAD_IN_S = 2.0
# Without a T-end, a beat's samples end this far towards the next R, or FALLBACK_S after its own R if that is
# sooner.
FALLBACK_PERCENT = 60
FALLBACK_S = 0.5

FOREVER = 2**62


@dataclass(frozen=True, eq=False)
class Tracks:
    """One value for each sample of a window. A code means nothing where its layer is not valid."""

    beat: NDArray[np.uint8]  # 0 other, 1 N, 2 A, 3 V
    rhythm: NDArray[np.uint8]  # 0 other, 4 AF, 5 NSR
    label: NDArray[np.uint8]  # as `beat`, but N in AF is 4, and N in NSR is 5 if the window has no A or V
    beat_valid: NDArray[np.bool_]
    rhythm_valid: NDArray[np.bool_]

    @property
    def label_valid(self) -> NDArray[np.bool_]:
        return self.beat_valid & self.rhythm_valid


def tracks(
    labels: Labels,
    fs: float,
    start: int,
    stop: int,
    *,
    gaps: Ranges = (),
    window: int | None = None,
    proposed_t_ends: bool = True,
) -> Tracks:
    """Derive one label code per sample for a part of a recording.

    Parameters
    ----------
    labels
        The recording's labels.
    fs
        The sampling rate in Hz.
    start, stop
        The sample indices of the part. `stop` is excluded.
    gaps
        The (start, stop) sample ranges in which the signal is missing.
    window
        A length in samples. The part is cut into windows of this length, as separate calls would cut it.
        Only the `label` track depends on where the windows are cut.
    proposed_t_ends
        If false, the samples of a beat that has no approved T-end are not valid.

    Returns
    -------
    Arrays of `stop - start` values: the codes `beat`, `rhythm` and `label` (0 other, 1 N, 2 A, 3 V, 4 AF,
    5 NSR), and the masks `beat_valid`, `rhythm_valid` and `label_valid`, which are false where unlabelled.

    Examples
    --------
    >>> from inference.labels import Labels, Rhythm, Span
    >>> found = tracks(Labels(spans=(Span(2, 5, Rhythm.AF),)), fs=250, start=0, stop=6)
    >>> found.rhythm.tolist()
    [0, 0, 4, 4, 4, 0]
    >>> found.rhythm_valid.tolist()
    [False, False, True, True, True, False]
    """
    reach = int(MAX_LEAD_IN_S * fs)
    beats = _beats_near(labels, start, stop + reach)
    earliest = min(start, int(beats["sample"][0])) if len(beats) else start
    flutter = vf_episodes(labels)
    barriers = ranges.union(_near(gaps, earliest, stop + reach) + _near(flutter, earliest, stop + reach))
    firsts, stops = stretches(beats, fs, barriers)

    codes = np.zeros(len(beats), np.uint8)
    for name, code in BEAT_CODES.items():
        codes[np.isin(beats["symbol"], list(SUBTYPES[name]))] = code
    trusted = proposed_t_ends | (beats["t_origin"] != Origin.NONE)
    beat = _fill_ranges(firsts, stops, codes, start, stop)
    beat_valid = _fill_ranges(firsts, stops, trusted, start, stop).astype(bool)
    for a, b in ranges.complement(_near(labels.covered, start, stop), start, stop):
        beat_valid[a - start : b - start] = False

    rhythm = np.zeros(stop - start, np.uint8)
    rhythm_valid = np.zeros(stop - start, bool)
    first = bisect_right(labels.spans, start, key=lambda span: span.stop)
    for span in labels.spans[first : bisect_left(labels.spans, stop, key=lambda span: span.start)]:
        part = slice(max(span.start - start, 0), span.stop - start)
        rhythm[part] = RHYTHM_CODES.get(span.rhythm, OTHER)
        if span.rhythm == Rhythm.UNREADABLE:
            beat_valid[part] = False
        else:
            rhythm_valid[part] = True
    for a, b in _near(gaps, start, stop):
        rhythm_valid[max(a - start, 0) : b - start] = False

    label = beat.copy()
    label[(beat == N) & (rhythm == AF)] = AF
    window = window or max(stop - start, 1)
    for part in (slice(first, first + window) for first in range(0, stop - start, window)):
        if beat[part].max() <= N:
            label[part][(beat[part] == N) & (rhythm[part] == NSR)] = NSR
    return Tracks(beat, rhythm, label, beat_valid, rhythm_valid)


def stretches(beats: Beats, fs: float, barriers: Ranges = ()) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the start and stop of the samples that each beat labels. No range crosses a barrier."""
    r = beats["sample"]
    next_r = np.append(r[1:], r[-1:] + FOREVER // 100)
    fallback = r + np.minimum((next_r - r) * FALLBACK_PERCENT // 100, int(FALLBACK_S * fs))
    boundary = np.where(beats["t_end"] == NOWHERE, fallback, beats["t_end"])
    stops = np.clip(boundary, r, next_r - 1) + 1
    starts = np.maximum(np.append(0, stops)[:-1], r - int(MAX_LEAD_IN_S * fs))

    edges = np.array([0, *(edge for barrier in barriers for edge in barrier), FOREVER], np.int64)
    before = np.searchsorted(edges, r, side="right") - 1
    in_barrier = before % 2 == 1
    starts = np.where(in_barrier, r, np.maximum(starts, edges[before]))
    stops = np.where(in_barrier, r, np.minimum(stops, edges[before + 1]))
    return starts, stops


def _beats_near(labels: Labels, start: int, stop: int) -> Beats:
    """The labelled beats in [start, stop), and the one before, whose T wave may reach in."""
    samples = labels.beats["sample"]
    rows = labels.beats[max(bisect_left(samples, start) - 1, 0) : bisect_left(samples, stop)]
    if not len(rows):
        return rows
    return rows[ranges.contains(_near(labels.covered, int(rows["sample"][0]), stop), rows["sample"])]


def _near(ordered: Ranges, start: int, stop: int) -> list[Range]:
    """The ranges that overlap [start, stop), found without visiting the rest."""
    first = bisect_right(ordered, start, key=lambda part: part[1])
    return list(ordered[first : bisect_left(ordered, stop, key=lambda part: part[0])])


def _fill_ranges(
    firsts: NDArray[np.int64], stops: NDArray[np.int64], values: np.ndarray, start: int, stop: int
) -> NDArray[np.uint8]:
    """Fill each range of the window with its value, and the samples between the ranges with 0."""
    edges = np.clip(np.stack([firsts, stops], axis=1).ravel(), start, stop)
    fills = np.zeros(2 * len(values) + 1, np.uint8)
    fills[1::2] = values
    return np.repeat(fills, np.diff(edges, prepend=start, append=stop))

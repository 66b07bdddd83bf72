"""The rhythms that follow from the beats by rule: runs of ectopic beats, and pauses.

Each function changes the chunk's `beats`, `unreadable`, `af` and `other`, and keeps the last three apart.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from inference import ranges
from inference.labels.episodes import lost_intervals
from inference.labels.rhythm_subtypes import ASYSTOLE, IDIOVENTRICULAR, SVT, VF, VT
from inference.labels.schema import Rhythm, Span, between
from inference.ranges import Range, Ranges
from inference.signal import quality
from inference.signal.chunks import Chunk

#: This many ectopic beats in a row are a run.
RUN_BEATS = 3
#: A run is a tachycardia at this rate or more.
TACHYCARDIA_BPM = 100
#: A run's span reaches halfway to the next beat on each side, and at most this far.
RUN_REACH_S = 0.5
# A network's VT whose beats are not V is dropped if it is shorter than this, and is plain `other` if not.
SHORTEST_DISPUTED_S = 6.0
#: Lost beats cannot dispute VT. The others still give its rate, if beats are lost in under this share of it.
LOST_SHARE = 0.1
#: A stretch this short between AF and another rhythm cannot show that the AF has ended.
SLIVER_S = 3.0

#: This long without a beat is never sinus rhythm.
PAUSE_S = 4.0
#: A quiet signal is asystole for at most this long. After that, a lead that is off is the likelier cause.
LONGEST_ASYSTOLE_S = 60.0
# A pause is judged in blocks of this length, against the blocks of the seconds before it.
BLOCK_S, REFERENCE_S = 0.5, 6.0
#: A block is quiet under this share of the height before the pause, which leaves room for P waves.
QUIET_HEIGHT = 0.3
QUIET_SHARE = 0.8
SURE_BEAT = 0.7


def take_named(chunk: Chunk, named: Sequence[Span], gaps: Ranges) -> None:
    """Adopt a network's spans. Only a ventricular rhythm can explain signal in which no beat was found."""
    beyond = (len(chunk), np.iinfo(np.int64).max)
    paint(chunk, _outside(named, ranges.union([*chunk.unreadable, beyond])))
    if ventricular := [span for span in named if span.text in (VT, VF)]:
        paint(chunk, _outside(ventricular, ranges.union([*gaps, *quality.unreadable(chunk), beyond])))


def drop_beats_in_fibrillation(chunk: Chunk) -> None:
    chunk.beats = chunk.beats[~ranges.contains(ranges_with(chunk, VF), chunk.beats["sample"])]


def name_runs(chunk: Chunk) -> None:
    """Name each run of A or V beats, and check the network's VT against its beats."""
    beats = chunk.beats
    samples, is_v = beats["sample"], beats["symbol"] == "V"
    sustained: list[Span | None] = []
    for span in [span for span in chunk.other if span.text == VT]:
        first, stop = np.searchsorted(samples, (span.start, span.stop))
        own = first + np.flatnonzero(is_v[first:stop])
        is_run = len(own) >= RUN_BEATS and 2 * len(own) > stop - first
        if lost := ranges.total(lost_intervals(beats, span.start, span.stop, chunk.fs)):
            has_rate = is_run and lost < LOST_SHARE * (span.stop - span.start)
            is_slow = has_rate and not _is_fast(samples[first:stop], chunk.fs)
            sustained.append(replace(span, text=IDIOVENTRICULAR) if is_slow else span)
            continue
        chunk.other.remove(span)
        if is_run:
            sustained += [_run(chunk, own[0], own[-1] + 1, VT, IDIOVENTRICULAR)]
        elif span.stop - span.start >= SHORTEST_DISPUTED_S * chunk.fs:
            paint(chunk, [replace(span, text="")])
    runs = [_run(chunk, *run, SVT, None) for run in _runs_of(chunk, "A")]
    runs += [_run(chunk, *run, VT, IDIOVENTRICULAR) for run in _runs_of(chunk, "V")]
    hidden = ranges.union([*chunk.unreadable, *ranges_with(chunk, VF)])
    for found in (runs, sustained):
        paint(chunk, _outside([span for span in found if span], hidden))


def name_pauses(chunk: Chunk, gaps: Ranges) -> None:
    """Name each long stretch with no beat, no VT and no VF.

    It is asystole if it is quiet, and otherwise plain `other` unless it is unreadable.
    """
    samples, longest = chunk.beats["sample"], round(LONGEST_ASYSTOLE_S * chunk.fs)
    busy = ranges_with(chunk, VT, VF)
    samples, ventricular = samples[~ranges.contains(busy, samples)], np.array(busy, np.int64).reshape(-1, 2)
    after = np.sort(np.concatenate([samples, ventricular[:, 1]]))
    before = np.append(np.sort(np.concatenate([samples, ventricular[:, 0]])), len(chunk))
    edge = round(RUN_REACH_S * chunk.fs)
    ends = np.column_stack([np.append(-edge, after), before])
    pauses = ends[np.diff(ends)[:, 0] >= PAUSE_S * chunk.fs].tolist()
    dead = ranges.union([*gaps, *quality.unreadable(chunk)]) if pauses else ()
    silent, unexplained = [], []
    for last, following in pauses:
        start = last if last in ventricular else last + edge
        stop = following if following == len(chunk) or following in ventricular else following - edge
        # A lead that goes flat or is lost ends the asystole.
        end = min(stop, start + longest, *(first for first, _ in ranges.clip(dead, start, stop)))
        if last >= 0 and end - start >= PAUSE_S * chunk.fs - 2 * edge and _is_quiet(chunk, start, end):
            silent.append((start, end))
        unexplained.append((start, stop))
    unexplained_ranges = ranges.without(unexplained, [*chunk.unreadable, *silent])
    # Readable signal beside an unreadable stretch may be too short to hold a beat.
    paint(
        chunk,
        [_other(*part) for part in unexplained_ranges if part[1] - part[0] >= PAUSE_S * chunk.fs - 2 * edge],
    )
    paint(chunk, [_other(*part, ASYSTOLE) for part in silent])


def close_slivers(chunk: Chunk) -> None:
    """Give away each brief stretch of sinus rhythm that is only left over between two other rhythms.

    Beside AF it becomes AF. Between other rhythms, one with no beat joins the earlier of them.
    """
    taken = [*chunk.af, *chunk.unreadable, *((span.start, span.stop) for span in chunk.other)]
    af_edges, by_stop = set(np.ravel(chunk.af).tolist()), {span.stop: span for span in chunk.other}
    edges = af_edges | by_stop.keys() | {span.start for span in chunk.other}
    in_af, extended = [], []
    for start, stop in ranges.complement(taken, 0, len(chunk)):
        if stop - start >= SLIVER_S * chunk.fs or not {start, stop} <= edges:
            continue
        if {start, stop} & af_edges:
            in_af.append((start, stop))
        elif not len(between(chunk.beats, start, stop)):
            extended.append(replace(by_stop[start], stop=stop))
    paint(chunk, extended)
    chunk.af = ranges.union([*chunk.af, *in_af])
    symbols = chunk.beats["symbol"]
    symbols[(symbols == "A") & ranges.contains(in_af, chunk.beats["sample"])] = "N"


def paint(chunk: Chunk, spans: Sequence[Span]) -> None:
    """Put spans that do not overlap each other in place of whatever the chunk had there."""
    if spans:
        painted = ranges.union((span.start, span.stop) for span in spans)
        chunk.other = sorted([*_outside(chunk.other, painted), *spans], key=lambda span: span.start)
        chunk.af, chunk.unreadable = (ranges.without(each, painted) for each in (chunk.af, chunk.unreadable))


def ranges_with(chunk: Chunk, *texts: str) -> Ranges:
    return ranges.union((span.start, span.stop) for span in chunk.other if span.text in texts)


def _outside(spans: Iterable[Span], hidden: Ranges) -> list[Span]:
    """Return the parts of the spans that are not in the sorted ranges `hidden`."""
    starts, stops = np.array(hidden, np.int64).reshape(-1, 2).T
    return [
        span.clipped(*part)
        for span in spans
        for near in [hidden[stops.searchsorted(span.start) : starts.searchsorted(span.stop)]]
        for part in ranges.complement(near, span.start, span.stop)
    ]


def _runs_of(chunk: Chunk, symbol: str) -> list[Range]:
    """Return the index ranges of the runs of one class. A pause or unreadable signal ends a run."""
    samples, is_own = chunk.beats["sample"], chunk.beats["symbol"] == symbol
    stretch = np.searchsorted([start for start, _ in chunk.unreadable], samples)
    linked = is_own[:-1] & is_own[1:] & (np.diff(samples) < PAUSE_S * chunk.fs) & (np.diff(stretch) == 0)
    return [(first, stop + 1) for first, stop in ranges.runs(linked) if stop + 1 - first >= RUN_BEATS]


def _run(chunk: Chunk, first: int, stop: int, fast: str, slow: str | None) -> Span | None:
    """Return the span of the beats [first, stop), named by their median rate."""
    samples, reach = chunk.beats["sample"], round(RUN_REACH_S * chunk.fs)
    if (text := fast if _is_fast(samples[first:stop], chunk.fs) else slow) is None:
        return None
    start = max(samples[first] - reach, (samples[first - 1] + samples[first]) // 2 if first else 0)
    halfway = (samples[stop - 1] + samples[stop]) // 2 if stop < len(samples) else len(chunk)
    confidence = float(np.sort(chunk.beats["confidence"][first:stop])[-RUN_BEATS])
    return Span(
        int(start), int(min(samples[stop - 1] + reach, halfway)), Rhythm.OTHER, text, confidence=confidence
    )


def _is_fast(samples: np.ndarray, fs: float) -> bool:
    return bool(60 * fs / np.median(np.diff(samples)) >= TACHYCARDIA_BPM)


def _other(start: int, stop: int, text: str = "") -> Span:
    return Span(start, stop, Rhythm.OTHER, text)


def _is_quiet(chunk: Chunk, start: int, stop: int) -> bool:
    """Whether the signal stays far lower than before. Hum and wander count, as signs of a loose lead."""

    def heights(first: int, last: int) -> np.ndarray:
        part = chunk.samples[first:last]
        edges = np.arange(0, len(part), round(BLOCK_S * chunk.fs))
        return np.maximum.reduceat(part, edges) - np.minimum.reduceat(part, edges)

    first = max(start - round(REFERENCE_S * chunk.fs), 0)
    confidences = between(chunk.beats, first, start)["confidence"]
    if len(confidences) and np.median(confidences) < SURE_BEAT:  # then the height is that of noise
        return False
    usual = np.quantile(heights(first, start), 0.85)
    wander = np.ptp(chunk.samples[start : min(stop, start + round(REFERENCE_S * chunk.fs))])
    return bool(np.mean(heights(start, stop) < QUIET_HEIGHT * usual) >= QUIET_SHARE and wander < usual)

"""The labels of one chunk: each task's output, turned into marks that obey the label rules."""

from collections.abc import Mapping

import numpy as np

from inference import ranges
from inference.analysis.calibration import calibrated
from inference.architectures.interface import ECTOPY_CLASSES, Curve
from inference.labels.rules import REFRACTORY_S, cut_overruns
from inference.labels.schema import NOWHERE, Beats, Labels, Origin, Rhythm, Span
from inference.ranges import Ranges
from inference.recipes import Task
from inference.signal.chunks import Chunk
from inference.versions import Version

#: Less signal than this cannot hold a whole beat.
SHORTEST_S = 1.0
#: A gap this short hides no wave, so analysis reads across it.
BRIDGED_GAP_S = 0.02
#: The step at the end of a gap can look like a QRS.
GAP_GUARD_S = 0.06


def propose(chunk: Chunk, versions: Mapping[Task, Version]) -> tuple[Beats, Curve | None]:
    """Run the tasks that `versions` has, in order, and return the beats and the AF probability curve.

    The results are also stored on the chunk.
    """
    waves = versions[Task.WAVES]
    if len(chunk) - ranges.total(chunk.gaps) >= SHORTEST_S * chunk.fs:
        _find_beats(chunk, waves)
    if not len(chunk.beats):
        chunk.unreadable = ((0, len(chunk)),)
        return chunk.beats, None

    curve = None
    if Task.AF in versions:
        curve = versions[Task.AF].model.find_af(chunk)
        edges = np.clip(np.concatenate([[0], curve.starts[1:], [len(chunk)]]), 0, len(chunk))
        af = [(edges[first], edges[stop]) for first, stop in ranges.runs(curve.values > 0.5)]
        chunk.af = ranges.complement(
            [*ranges.complement(af, 0, len(chunk)), *chunk.unreadable], 0, len(chunk)
        )
    if Task.ECTOPY in versions:
        _classify(chunk, versions[Task.ECTOPY])
    return chunk.beats, curve


def propose_part(chunk: Chunk, versions: Mapping[Task, Version], start: int, stop: int) -> Labels:
    """Return all the chunk's beats, and the rhythm of [start, stop) with uncalibrated confidences."""
    beats, curve = propose(chunk, versions)
    spans = [Span(a, b, Rhythm.UNREADABLE) for a, b in ranges.clip(chunk.unreadable, start, stop)]
    if curve is not None:
        # The integral of the curve gives its mean over any stretch.
        edges = np.concatenate([[0], curve.starts[1:], [max(len(chunk), curve.starts[-1])]])
        integral = np.concatenate([[0], np.cumsum(np.diff(edges) * curve.values.astype(float))])
        sinus = ranges.complement([*chunk.af, *chunk.unreadable], start, stop)
        for rhythm, parts in ((Rhythm.AF, ranges.clip(chunk.af, start, stop)), (Rhythm.NSR, sinus)):
            for a, b in parts:
                mean = float(np.diff(np.interp([a, b], edges, integral))[0]) / (b - a)
                spans.append(Span(a, b, rhythm, confidence=mean if rhythm == Rhythm.AF else 1 - mean))
    return Labels(beats, tuple(sorted(spans, key=lambda span: span.start)))


def finish_waves(beats: Beats, chunk: Chunk, unreadable: Ranges, version: Version) -> Beats:
    """Return a copy whose waves are proposed marks. A wave that breaks a label rule becomes unmeasurable."""
    beats = beats.copy()
    edges = np.array(ranges.union([*unreadable, (len(chunk), np.iinfo(np.int64).max)])).ravel()
    for mark in ("qrs_onset", "t_end"):
        stretch = np.searchsorted(edges, beats[mark], side="right")
        apart = stretch != np.searchsorted(edges, beats["sample"], side="right")
        beats[mark][apart | (beats[mark] < 0)] = NOWHERE
    beats = cut_overruns(beats)
    beats["onset_origin"] = np.where(beats["qrs_onset"] == NOWHERE, Origin.NONE, Origin.PROPOSED)
    beats["t_origin"], beats["waves_seen"] = Origin.PROPOSED, False
    confidence = calibrated(beats["t_confidence"], version.calibration.get("t_end"))
    beats["t_confidence"] = np.where(beats["t_end"] == NOWHERE, np.nan, confidence)
    return beats


def long_gaps(chunk: Chunk) -> Ranges:
    return tuple((start, stop) for start, stop in chunk.gaps if stop - start > BRIDGED_GAP_S * chunk.fs)


def _find_beats(chunk: Chunk, version: Version) -> None:
    gaps, guard = long_gaps(chunk), round(GAP_GUARD_S * chunk.fs)
    beats = version.model.find_beats(chunk)
    inside = (beats["sample"] >= 0) & (beats["sample"] < len(chunk))
    by_a_gap = ranges.contains([(start, stop + guard) for start, stop in gaps], beats["sample"])
    chunk.beats = _drop_double_marks(beats[inside & ~by_a_gap], chunk.fs)

    chunk.unreadable = ranges.clip([*gaps, *version.model.find_unreadable(chunk)], 0, len(chunk))
    beats = chunk.beats[~ranges.contains(chunk.unreadable, chunk.beats["sample"])]
    beats["symbol"] = "N"
    beats["confidence"] = calibrated(beats["confidence"], version.calibration.get("beat"))
    chunk.beats = finish_waves(beats, chunk, chunk.unreadable, version) if chunk.needs_waves else beats


def _drop_double_marks(beats: Beats, fs: float) -> Beats:
    """Of two marks within the refractory period, keep the one with the higher confidence."""
    while len(close := np.flatnonzero(np.diff(beats["sample"]) < REFRACTORY_S * fs)):
        beats = np.delete(beats, close + (beats["confidence"][close + 1] <= beats["confidence"][close]))
    return beats


def _classify(chunk: Chunk, version: Version) -> None:
    probabilities = np.array(version.model.classify_beats(chunk))
    # In AF the atria have no beat that could come early.
    in_af = ranges.contains(chunk.af, chunk.beats["sample"])
    normal, atrial = ECTOPY_CLASSES.index("N"), ECTOPY_CLASSES.index("A")
    probabilities[in_af, normal] += probabilities[in_af, atrial]
    probabilities[in_af, atrial] = 0

    beats = chunk.beats
    beats["symbol"] = np.array(list(ECTOPY_CLASSES))[probabilities.argmax(axis=1)]
    raw = beats["confidence"] * probabilities.max(axis=1)
    for symbol in ECTOPY_CLASSES:
        predicted = beats["symbol"] == symbol
        beats["confidence"][predicted] = calibrated(raw[predicted], version.calibration.get(symbol))

"""The labels of one chunk: each task's output, turned into marks that obey the label rules."""

from collections.abc import Callable, Mapping

import numpy as np

from inference import ranges
from inference.analysis import rhythm_rules
from inference.analysis.calibration import calibrated
from inference.architectures.interface import ECTOPY_CLASSES, Curve
from inference.labels.rhythm_subtypes import SVT, VT
from inference.labels.rules import REFRACTORY_S, cut_overruns
from inference.labels.schema import FLUTTER_TEXT, NOWHERE, Beats, Labels, Origin, Rhythm, Span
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
#: SVT multiplies the odds that a fast beat is an A by this, and VT the odds that it is a V.
RHYTHM_ODDS = 20
LONGEST_FAST_RR_S = 0.75

Refine = Callable[[Chunk], None]


def propose(
    chunk: Chunk, versions: Mapping[Task, Version], refine: Refine | None = None
) -> tuple[Beats, Curve | None]:
    """Run the tasks that `versions` has, in order, and return the beats and the AF probability curve.

    The results are also stored on the chunk. `refine` may change its beats before runs and pauses are named.
    """
    is_long_enough = len(chunk) - ranges.total(chunk.gaps) >= SHORTEST_S * chunk.fs
    if is_long_enough:
        _find_beats(chunk, versions[Task.WAVES])
    if not len(chunk.beats):
        chunk.unreadable = ((0, len(chunk)),)

    curve, af = None, versions[Task.AF].model if Task.AF in versions and is_long_enough else None
    if af and len(chunk.beats):
        curve = versions[Task.AF].adapter.af(chunk, af)
        edges = np.clip(np.concatenate([[0], curve.starts[1:], [len(chunk)]]), 0, len(chunk))
        in_af = [(edges[first], edges[stop]) for first, stop in ranges.runs(curve.values > 0.5)]
        chunk.af = ranges.without(in_af, chunk.unreadable)
    unreadable = chunk.unreadable
    if af:
        rhythm_rules.take_named(chunk, versions[Task.AF].adapter.other_rhythms(chunk, af), long_gaps(chunk))
    if Task.ECTOPY in versions and len(chunk.beats):
        _classify(chunk, versions[Task.ECTOPY])
    if refine and len(chunk.beats):
        refine(chunk)
    if af and af.recipe.rhythm_rules:
        rhythm_rules.drop_beats_in_fibrillation(chunk)
        if Task.ECTOPY in versions:
            rhythm_rules.name_runs(chunk)
            # Where a network's VT was dropped, signal that was unreadable before it is so again.
            chunk.unreadable = ranges.without(unreadable, [(span.start, span.stop) for span in chunk.other])
        rhythm_rules.name_pauses(chunk, long_gaps(chunk))
        rhythm_rules.close_slivers(chunk)
    return chunk.beats, curve


def propose_part(
    chunk: Chunk, versions: Mapping[Task, Version], start: int, stop: int, refine: Refine | None = None
) -> Labels:
    """Return all the chunk's beats, and the rhythm of [start, stop) with uncalibrated confidences."""
    beats, curve = propose(chunk, versions, refine)
    spans = [Span(a, b, Rhythm.UNREADABLE) for a, b in ranges.clip(chunk.unreadable, start, stop)]
    spans += Labels(spans=tuple(chunk.other)).within(start, stop).spans
    if curve is not None:
        # The integral of the curve gives its mean over any stretch.
        edges = np.concatenate([[0], curve.starts[1:], [max(len(chunk), curve.starts[-1])]])
        integral = np.concatenate([[0], np.cumsum(np.diff(edges) * curve.values.astype(float))])
        sinus = ranges.complement([*chunk.af, *((span.start, span.stop) for span in spans)], start, stop)
        for rhythm, parts in ((Rhythm.AF, ranges.clip(chunk.af, start, stop)), (Rhythm.NSR, sinus)):
            means = np.diff(np.interp(parts, edges, integral)) / np.diff(parts) if parts else ()
            for (a, b), mean in zip(parts, np.ravel(means).tolist(), strict=True):
                spans.append(Span(a, b, rhythm, confidence=mean if rhythm == Rhythm.AF else 1 - mean))
    return Labels(beats, tuple(sorted(spans, key=lambda span: span.start)))


def finish_waves(beats: Beats, chunk: Chunk, unreadable: Ranges, version: Version) -> Beats:
    """Return a copy whose waves are proposed marks. A wave that breaks a label rule becomes unmeasurable."""
    beats = version.adapter.waves(chunk, beats)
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
    chunk.beats = drop_double_marks(beats[inside & ~by_a_gap], chunk.fs)

    chunk.unreadable = ranges.clip([*gaps, *version.model.find_unreadable(chunk)], 0, len(chunk))
    beats = chunk.beats[~ranges.contains(chunk.unreadable, chunk.beats["sample"])]
    beats["symbol"] = "N"
    beats["confidence"] = calibrated(beats["confidence"], version.calibration.get("beat"))
    chunk.beats = finish_waves(beats, chunk, chunk.unreadable, version) if chunk.needs_waves else beats


def drop_double_marks(beats: Beats, fs: float) -> Beats:
    """Of two marks within the refractory period, keep the one with the higher confidence."""
    while len(close := np.flatnonzero(np.diff(beats["sample"]) < REFRACTORY_S * fs)):
        beats = np.delete(beats, close + (beats["confidence"][close + 1] <= beats["confidence"][close]))
    return beats


def _classify(chunk: Chunk, version: Version) -> None:
    probabilities, beats = np.array(version.model.classify_beats(chunk)), chunk.beats
    normal, atrial, ventricular = map(ECTOPY_CLASSES.index, "NAV")
    intervals = np.diff(beats["sample"], prepend=beats["sample"][0])
    is_fast = intervals <= LONGEST_FAST_RR_S * chunk.fs
    for text, own in ((SVT, atrial), (VT, ventricular)):
        inside = is_fast & ranges.contains(rhythm_rules.ranges_with(chunk, text), beats["sample"])
        probabilities[inside, own] = RHYTHM_ODDS * probabilities[inside, own] + 1e-9
        probabilities[inside] /= probabilities[inside].sum(axis=1, keepdims=True)
    probabilities = version.adapter.beat_classes(chunk, probabilities)
    # In AF and flutter the atria have no beat that could come early.
    in_af = ranges.contains([*chunk.af, *rhythm_rules.ranges_with(chunk, FLUTTER_TEXT)], beats["sample"])
    probabilities[in_af, normal] += probabilities[in_af, atrial]
    probabilities[in_af, atrial] = 0

    paced = version.adapter.paced(chunk, version.model.find_paced(chunk))
    beats["symbol"] = np.where(paced > 0.5, "/", np.array(list(ECTOPY_CLASSES))[probabilities.argmax(axis=1)])
    raw = beats["confidence"] * np.where(paced > 0.5, paced, probabilities.max(axis=1) * (1 - paced))
    for symbol in (*ECTOPY_CLASSES, "/"):
        predicted = beats["symbol"] == symbol
        beats["confidence"][predicted] = calibrated(raw[predicted], version.calibration.get(symbol))

"""From the probabilities of the rhythm classes at each step to spans that are neither sinus nor AF."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.architectures.interface import softmax
from inference.architectures.rhythm_classes import RhythmClass
from inference.labels.rhythm_subtypes import PACED, SVT, VF, VT
from inference.labels.schema import FLUTTER_TEXT, Rhythm, Span, between
from inference.ranges import Ranges
from inference.signal.chunks import Chunk, Floats


@dataclass(frozen=True)
class Rule:
    """A rhythm holds where its smoothed probability is above `holds`, if it reaches `starts` somewhere."""

    text: str
    classes: tuple[RhythmClass, ...]
    smoothing_s: float
    starts: float
    holds: float
    least_mean: float = 0.0  # over the whole stretch
    overrides_af: bool = True


NOT_SINUS = tuple(each for each in RhythmClass if each not in (RhythmClass.SINUS, RhythmClass.NOISE))
# Where several hold, the first wins. Flutter is smoothed longest, because coarse AF resembles it briefly.
RULES = (
    Rule(VT, (RhythmClass.VT, RhythmClass.VF), 2, 0.6, 0.2),
    Rule(PACED, (RhythmClass.PACED,), 4, 0.8, 0.3, least_mean=0.75),
    Rule(FLUTTER_TEXT, (RhythmClass.FLUTTER,), 12, 0.45, 0.35),
    Rule(SVT, (RhythmClass.SVT,), 4, 0.7, 0.4),
    Rule("", (RhythmClass.BLOCK,), 6, 0.75, 0.4, overrides_af=False),
    Rule("", NOT_SINUS, 8, 0.75, 0.5, overrides_af=False),
)
#: Within a ventricular rhythm, fibrillation holds where it is this much of the smoothed probability.
FIBRILLATION = Rule(VF, (RhythmClass.VF,), 4, 0.7, 0.5)
#: The factors on the odds that a beat is paced, inside a paced rhythm and outside it.
PACED_ODDS = (4, 0.02)
SECOND_LEAD_WEIGHT = 0.8
#: Slower than this, SVT looks like sinus tachycardia, and is named only where its beats are A beats.
SLOWEST_SVT_BPM = 135
# One lead shows flutter waves poorly, and tremor or coarse AF can resemble them. There, flutter that is less
# likely than this needs the fast ventricular rate that most flutter has, and gives way to AF.
SURE_FLUTTER, SLOWEST_DOUBTFUL_FLUTTER_BPM = 0.75, 100


def lead_shares(logits: Floats) -> Floats:
    """Return each lead's weight at each step, given the logits of the rhythm classes on one lead or two.

    A lead that shows only noise has no say. The result has shape (leads, steps, 1).
    """
    if len(logits) == 1:
        return np.ones((*logits.shape[:2], 1), np.float32)
    readable = np.stack([1.001 - softmax(lead)[:, RhythmClass.NOISE, None] for lead in logits])
    readable[1] *= SECOND_LEAD_WEIGHT
    return readable / readable.sum(axis=0)


def named_rhythms(chunk: Chunk, probabilities: Floats, steps_per_s: float) -> list[Span]:
    """Return sorted spans of `Rhythm.OTHER` that do not overlap, given the chunk's beats and AF."""
    per_step = chunk.fs / steps_per_s

    def stretches(chance: NDArray, rule: Rule) -> Ranges:
        return ranges.union(
            (round(start * per_step), round(stop * per_step))
            for start, stop in ranges.runs(chance > rule.holds)
            if chance[start:stop].max() >= rule.starts and chance[start:stop].mean() >= rule.least_mean
        )

    def smoothed(rule: Rule, classes: tuple[RhythmClass, ...]) -> NDArray[np.float64]:
        return _smoothed(_chance_of(probabilities, classes), rule.smoothing_s * steps_per_s)

    def mean(chance: Floats, start: int, stop: int) -> float:
        return float(chance[min(int(start / per_step), len(chance) - 1) : int(stop / per_step) + 1].mean())

    spans: list[Span] = []
    taken: Ranges = ()
    for rule in RULES:
        chance = _chance_of(probabilities, rule.classes)
        if chance.max(initial=0) < rule.starts:
            continue
        found = stretches(smoothed(rule, rule.classes), rule)
        found = ranges.without(found, taken if rule.overrides_af else [*taken, *chunk.af])
        if rule.text == SVT:
            found = tuple(part for part in found if _rate_bpm(chunk, *part) >= SLOWEST_SVT_BPM)
        if rule.text == FLUTTER_TEXT and found and chunk.second is None:
            doubtful = [part for part in found if mean(chance, *part) < SURE_FLUTTER]
            found = ranges.without(found, [part for part in doubtful if not _suggests_flutter(chunk, *part)])
        taken = ranges.union([*taken, *found])
        parts = [(part, rule.text) for part in found]
        if rule.text == VT and found:
            share = smoothed(FIBRILLATION, FIBRILLATION.classes) / (
                smoothed(FIBRILLATION, rule.classes) + 1e-3
            )
            vf = ranges.shared(found, stretches(share, FIBRILLATION))
            parts = [*((part, VF) for part in vf), *((part, VT) for part in ranges.without(found, vf))]
        for (start, stop), text in parts:
            spans.append(Span(start, stop, Rhythm.OTHER, text, confidence=min(mean(chance, start, stop), 1)))
    return sorted(spans, key=lambda span: span.start)


def paced_beats(chunk: Chunk, chances: Floats) -> Floats:
    """Adjust each beat's chance of being paced to the rhythm. A lone odd beat is seldom a paced one."""
    paced = [(span.start, span.stop) for span in chunk.other if span.text == PACED]
    odds = np.where(ranges.contains(paced, chunk.beats["sample"]), *PACED_ODDS).astype(np.float32)
    return odds * chances / (odds * chances + 1 - chances)


def _smoothed(values: Floats, steps: float) -> NDArray[np.float64]:
    """Return the centred mean over about `steps` values, or over as many as there are."""
    reach = round(steps / 2)
    sums = np.append(0, np.cumsum(values, dtype=np.float64))
    at = np.arange(len(values))
    first, stop = np.maximum(at - reach, 0), np.minimum(at + reach + 1, len(values))
    return (sums[stop] - sums[first]) / (stop - first)


def _chance_of(probabilities: Floats, classes: tuple[RhythmClass, ...]) -> Floats:
    return probabilities @ np.isin(np.arange(len(RhythmClass)), classes).astype(np.float32)


def _suggests_flutter(chunk: Chunk, start: int, stop: int) -> bool:
    is_mostly_af = 2 * ranges.total(ranges.clip(chunk.af, start, stop)) > stop - start
    return not is_mostly_af and _rate_bpm(chunk, start, stop) >= SLOWEST_DOUBTFUL_FLUTTER_BPM


def _rate_bpm(chunk: Chunk, start: int, stop: int) -> float:
    intervals = np.diff(between(chunk.beats, start, stop)["sample"])
    return float(60 * chunk.fs / np.median(intervals)) if len(intervals) else 0.0

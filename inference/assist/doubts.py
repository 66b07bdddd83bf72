"""Choosing the marks most worth checking (active learning): those that are uncertain and informative."""

import heapq
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.assist import remaining_errors, t_ends
from inference.assist.classes import CLASSES, ClassLearner, Estimate
from inference.assist.contradictions import Contradiction, contradictions_of
from inference.assist.dangers import NOISE, Danger
from inference.assist.features import Mask, ReadingFeatures, Rows, is_guess
from inference.assist.gaussian_process import Doubles, Question, most_informative
from inference.assist.remaining_errors import NEXT_DOUBTS, Remaining, UnseenSpans
from inference.assist.shapes import representatives, spread
from inference.assist.similarity import KERNELS, UNSTATED
from inference.assist.t_ends import TEndLearner
from inference.durations import format_duration
from inference.labels.rhythm_subtypes import IDIOVENTRICULAR, SVT, VT, family_of
from inference.labels.schema import NOWHERE, Beats, Labels, Layer, Origin, Rhythm, Span, is_paced
from inference.labels.vocabulary import rhythm_name
from inference.ranges import Ranges

# A mark below this confidence is doubtful. A T-end's confidence is rarely near 1.
DOUBTFUL_BELOW = {Layer.BEATS: 0.97, Layer.WAVES: 0.7}
# How many beats are scored again: the least confident ones, and a sample that represents the rest.
LEAST_CONFIDENT, SAMPLED = 3000, 1500
CANDIDATES, POOL, LOOKED_AT = 200, 1000, 30
# The value of a corrected T-end, and of one beat's length of rhythm, relative to a corrected beat class.
T_END_VALUE, RHYTHM_VALUE = 0.02, 0.05
# The value of correcting the beat itself, relative to what checking it reveals about other beats.
OWN_VALUE = 0.5
# The cost of a wrong answer to each question. A missed V matters most.
ERROR_COSTS = {"Q": 1, "V": 2, "A": 1}
# The worth of seeing a dangerous episode, for each step of its urgency. No count of errors reaches it.
DANGER_VALUE = 1e9
# A run that is shorter than this is on the paper with its onset, so its end is no doubt of its own.
SHORT_RUN_S = 5

#: A doubtful change of rhythm. Its confidence is NaN if neither span states one.
CHANGE = np.dtype([("sample", "<i8"), ("confidence", "<f8"), ("worth", "<f8"), ("text", "<U120")])

RHYTHM_NAMES = {
    Rhythm.NSR: "sinus rhythm",
    Rhythm.AF: "AF",
    Rhythm.OTHER: "another rhythm",
    Rhythm.UNREADABLE: "unreadable signal",
}


@dataclass(frozen=True)
class Doubt:
    layer: Layer
    sample: int
    confidence: float | None
    text: str
    worth: float  # how many errors checking this mark is expected to correct


class Found(NamedTuple):
    doubtful: int  # how many marks are doubtful
    doubts: list[Doubt]
    remaining: dict[Layer, Remaining]
    contradictions: Sequence[Contradiction] = ()


def doubts_of(
    reading: ReadingFeatures,
    closed: Mapping[Layer, Ranges],
    limit: int,
    among: Mask | None = None,
    dangers: Sequence[Danger] = (),
    changes: NDArray[Any] | None = None,
    unseen_spans: UnseenSpans | None = None,
) -> Found:
    """Return the `limit` marks most worth checking, and how many errors are expected to remain.

    `closed` names the layers to search, each with the sample ranges to skip. With `among`, every unreviewed
    mark of only those beats is ranked, however confident it is. The unseen `dangers` come before all else.
    If `reading` is only a sample of the beats, give the whole recording's `doubtful_changes` as `changes`.
    """
    ranked, found = max(limit, NEXT_DOUBTS), []
    for layer, parts in closed.items():
        if layer == Layer.RHYTHM:
            if among is not None:
                continue
            changes = doubtful_changes(reading.labels, reading.fs) if changes is None else changes
            spans = unseen_spans or UnseenSpans.of(reading.labels.spans)
            found.append(_rhythm_doubts(changes, dangers, spans, parts, ranked, reading.fs))
        else:
            find = _beat_doubts if layer == Layer.BEATS else _t_end_doubts
            found.append(find(reading, ~ranges.contains(parts, reading.samples), ranked, among))
    return Found(
        sum(each.doubtful for each in found),
        sorted((doubt for each in found for doubt in each.doubts), key=lambda doubt: -doubt.worth)[:limit],
        {layer: remaining for each in found for layer, remaining in each.remaining.items()},
        [contradiction for each in found for contradiction in each.contradictions],
    )


def class_confidences(beats: Beats) -> Doubles:
    """Return the confidence of each beat's class. A person's label has confidence 1."""
    stated = np.nan_to_num(beats["confidence"].astype(float), nan=UNSTATED)
    return np.where(is_guess(beats["origin"], beats["confidence"]), stated, 1)


def _beat_doubts(reading: ReadingFeatures, is_open: Mask, limit: int, among: Mask | None) -> Found:
    learner, confidence = ClassLearner(reading), class_confidences(reading.beats)
    is_open = is_open & learner.guesses
    if not is_open.any():
        return Found(0, [], {Layer.BEATS: Remaining()})
    unseen = is_open & ~reading.beats["seen"] & (True if among is None else among)
    rows, counts = representatives(np.flatnonzero(is_open), confidence - unseen, LEAST_CONFIDENT, SAMPLED)
    estimate, stated, stands_for = learner.estimate(rows), confidence[rows], counts * reading.weights[rows]
    # A label that may be a slip is pointed to, and casts no doubt on the beats that contradict it.
    if contradictions := contradictions_of(learner, rows, estimate, stands_for):
        learner = ClassLearner(reading, ignored=[each.row for each in contradictions])
        estimate = learner.estimate(rows)
    confidence[rows] = estimate.probability_of(reading.classes[rows])
    doubtful = unseen & ((confidence < DOUBTFUL_BELOW[Layer.BEATS]) | (among is not None))

    wrong = 1 - confidence[rows]
    order = np.argsort(-wrong, kind="stable")
    candidates, looked_at = _candidates(order, doubtful[rows], reading.beats["seen"][rows] & (wrong > 0.1))
    rest, shares = representatives(np.setdiff1d(order, candidates), -wrong, POOL // 2, POOL // 2)
    pool = np.concatenate([candidates, rest])
    weights = stands_for[pool] * np.concatenate([np.ones(len(candidates)), shares])
    questions = [
        _question(learner, estimate, name, pool, len(candidates), weights) for name in learner.processes
    ]

    doubts = []
    for at, worth in most_informative(questions, OWN_VALUE * wrong[candidates], looked_at, limit):
        row, probabilities = rows[candidates[at]], estimate.probabilities[candidates[at]]
        name = reading.classes[row]
        other = CLASSES[np.argmax(np.where(name == CLASSES, -1, probabilities))]
        called = "paced beat" if is_paced(reading.beats[row : row + 1])[0] else name
        text = f"This {called} may be {'an' if other in 'NA' else 'a'} {other}"
        doubts.append(Doubt(Layer.BEATS, int(reading.samples[row]), float(confidence[row]), text, worth))
    errors = remaining_errors.chances_of_error(stated, confidence[rows]) @ (stands_for * unseen[rows])
    pays = remaining_errors.pays(
        [doubt.worth for doubt in doubts], reading.weights.sum(), remaining_errors.MIN_SHARE_OF_BEATS
    )
    remaining = {Layer.BEATS: Remaining(float(errors), pays)}
    return Found(round(reading.weights[doubtful].sum()), doubts, remaining, contradictions)


def _question(
    learner: ClassLearner, estimate: Estimate, name: str, pool: Rows, candidates: int, weights: Doubles
) -> Question:
    """Value a check by how much it is expected to reduce the squared error of the probabilities."""
    points = [part[pool] for part in estimate.points[name]]
    links = learner.processes[name].between([part[:candidates] for part in points], points)
    widths, yes = estimate.widths[name][pool], estimate.yes[name][pool]
    density = np.exp(-np.square(estimate.scores[name][pool] / widths) / 2) / np.sqrt(2 * np.pi)
    asked = 1 - estimate.probabilities[pool, : CLASSES.tolist().index(name)].sum(axis=1)
    yields = asked * np.square(density) / (yes * (1 - yes) + 1e-6)
    error_weights = ERROR_COSTS[name] * weights * np.square(asked * density / widths)
    return Question(links, KERNELS[name].noise, yields[:candidates], error_weights)


def _t_end_doubts(reading: ReadingFeatures, is_open: Mask, limit: int, among: Mask | None) -> Found:
    beats = reading.beats
    is_open = is_open & is_guess(beats["t_origin"], beats["t_confidence"])
    confidence = np.nan_to_num(beats["t_confidence"].astype(float), nan=UNSTATED)
    if among is None:
        is_open &= beats["t_end"] != NOWHERE
    unseen = is_open & ~beats["waves_seen"]
    doubtful = unseen & (confidence < DOUBTFUL_BELOW[Layer.WAVES] if among is None else among)
    counted = unseen & (beats["t_end"] != NOWHERE) & (True if among is None else among)
    errors = float((1 - confidence[counted]) @ reading.weights[counted])
    if not doubtful.any():
        return Found(0, [], {Layer.WAVES: Remaining(errors)})
    order = np.flatnonzero(is_open)
    order = order[np.argsort(confidence[order], kind="stable")]
    candidates, looked_at = _candidates(order, doubtful, beats["waves_seen"])
    others = np.flatnonzero(is_open if among is None else is_open & among)
    rest = spread(others, POOL)
    pool = np.concatenate([candidates, rest])

    points = t_ends.points_of(reading.features(pool))
    links = TEndLearner(reading).process.between([part[: len(candidates)] for part in points], points)
    error_weights = (1 - confidence[pool]) * T_END_VALUE * len(others) / len(rest) / sum(t_ends.WEIGHTS)
    error_weights *= reading.weights[pool]
    error_weights[: len(candidates)] = 0
    question = Question(links, t_ends.MARK_S**2, np.ones(len(candidates)), error_weights)
    own = T_END_VALUE * (1 - confidence[candidates])
    doubts = []
    for at, worth in most_informative([question], own, looked_at, limit):
        row = candidates[at]
        stated = None if np.isnan(beats["t_confidence"][row]) else float(confidence[row])
        doubts.append(
            Doubt(Layer.WAVES, int(reading.samples[row]), stated, "This T-end may be misplaced", worth)
        )
    corrected, marks = [doubt.worth / T_END_VALUE for doubt in doubts], reading.weights[others].sum()
    remaining = Remaining(
        errors, remaining_errors.pays(corrected, marks, remaining_errors.MIN_SHARE_OF_T_ENDS)
    )
    return Found(round(reading.weights[doubtful].sum()), doubts, {Layer.WAVES: remaining})


def _rhythm_doubts(
    changes: NDArray[Any],
    dangers: Sequence[Danger],
    spans: UnseenSpans,
    closed: Ranges,
    limit: int,
    fs: float,
) -> Found:
    in_closed = ranges.contains(closed, np.array([danger.start for danger in dangers], dtype=np.int64))
    dangers = [
        each for each, is_closed in zip(dangers, in_closed, strict=True) if each.unseen and not is_closed
    ]
    is_open = ~ranges.contains(closed, changes["sample"])
    rows = np.flatnonzero(is_open & ~np.isin(changes["sample"], [danger.start for danger in dangers]))
    urgent = heapq.nlargest(limit, dangers, key=lambda danger: (danger.urgency, danger.stop - danger.start))
    best = changes[rows[np.argsort(-changes["worth"][rows], kind="stable")[:limit]]]
    doubts = [_danger_doubt(danger, fs) for danger in urgent] + [
        Doubt(Layer.RHYTHM, sample, None if np.isnan(confidence) else confidence, text, worth)
        for sample, confidence, worth, text in best.tolist()
    ]
    wrong = 1 - np.nan_to_num(best["confidence"], nan=UNSTATED)
    pays = bool(dangers) or remaining_errors.pays(wrong.tolist(), len(rows), share=0)
    remaining = Remaining(spans.wrong_samples(closed) / fs, pays)
    return Found(len(dangers) + len(rows), doubts[:limit], {Layer.RHYTHM: remaining})


def _danger_doubt(danger: Danger, fs: float) -> Doubt:
    seconds = (danger.stop - danger.start) / fs
    question = "Does it hide a dangerous rhythm?" if danger.text == NOISE else "Is that right?"
    text = f"{danger.name} for {format_duration(max(seconds, 1))}. {question}"
    return Doubt(Layer.RHYTHM, danger.start, danger.confidence, text, DANGER_VALUE * danger.urgency + seconds)


def doubtful_changes(labels: Labels, fs: float) -> NDArray[Any]:
    """Find doubtful rhythm changes that a model placed. A long episode counts for more than a short one."""
    episodes: list[list[Span]] = []
    for span in labels.spans:
        if episodes and (episodes[-1][-1].kind, episodes[-1][-1].stop) == (span.kind, span.start):
            episodes[-1].append(span)
        else:
            episodes.append([span])
    samples, changes = np.ascontiguousarray(labels.beats["sample"]), []
    for before, after in pairwise(episodes):
        old, new = before[-1], after[0]
        if new.seen or old.stop != new.start or {old.origin, new.origin} != {Origin.PROPOSED}:
            continue
        stated = [span.confidence for span in (old, new) if span.confidence is not None]
        if Rhythm.UNREADABLE in (old.rhythm, new.rhythm) and Rhythm.AF not in (old.rhythm, new.rhythm):
            continue
        is_run = family_of(old) in (VT, SVT, IDIOVENTRICULAR)
        if is_run and old.stop - before[0].start < SHORT_RUN_S * fs:
            continue
        beats = np.diff(np.searchsorted(samples, [before[0].start, new.start, after[-1].stop])).min()
        # Even between two confident spans, the edge is often a few beats off.
        worth = RHYTHM_VALUE * (4 + 10 * (1 - min(stated, default=UNSTATED)) * np.sqrt(beats))
        text = f"Does {_name_of(old)} change to {_name_of(new)} here?"
        changes.append((new.start, min(stated, default=np.nan), worth, text))
    return np.array(changes, dtype=CHANGE)


def _name_of(span: Span) -> str:
    return rhythm_name(span).lower() if span.subtype else RHYTHM_NAMES[span.rhythm]


def _candidates(order: Rows, doubtful: Mask, seen: Mask) -> tuple[Rows, Mask]:
    """Choose the worst doubts, a sample of the rest, and some seen marks. The mask flags the seen ones."""
    doubts, half = order[doubtful[order]], CANDIDATES // 2
    looked_at = spread(order[seen[order]], LOOKED_AT)
    rows = np.concatenate([doubts[:half], spread(doubts[half:], half), looked_at])
    return rows, np.arange(len(rows)) >= len(rows) - len(looked_at)

"""Finding a person's labels that many like beats contradict, as a slip of the finger leaves behind."""

from dataclasses import dataclass

import numpy as np

from inference.assist.classes import ClassLearner, Estimate
from inference.assist.features import Rows
from inference.assist.gaussian_process import Doubles, covariance
from inference.labels.schema import Origin, beat_classes

#: Like beats share at least this much of a label's variance, so the label would move their scores.
MIN_SHARED_VARIANCE = 0.5
MIN_LIKE_BEATS, MIN_AGREEING = 100, 0.85


@dataclass(frozen=True)
class Contradiction:
    row: int
    sample: int
    like_beats: int
    text: str


def contradictions_of(
    learner: ClassLearner, rows: Rows, estimate: Estimate, weights: Doubles
) -> list[Contradiction]:
    """Return the lone labels, the most contradicted first.

    `rows` are beats that a model labelled, with their `estimate` and how many beats each stands for. A label
    is not alone once the person has given its class to a like beat, individually or by carrying it.
    """
    reading, known = learner.reading, learner.training_rows
    began = beat_classes(reading.began(known))
    changed = (reading.beats["origin"][known] == Origin.EDITED) & (reading.classes[known] != began)
    if not changed.any():
        return []
    labelled, found = learner.estimate(known), []
    classes = reading.classes[np.concatenate([rows, known])]
    is_own = reading.beats["origin"][np.concatenate([rows, known])] != Origin.PROPOSED
    for name, process in learner.processes.items():
        # The first question that tells the two classes apart says which beats are alike.
        asked = np.flatnonzero(changed & ((reading.classes[known] == name) | (began == name)))
        changed[asked] = False
        points = [
            np.concatenate(pair) for pair in zip(estimate.points[name], labelled.points[name], strict=True)
        ]
        links = covariance(process.weights, [part[asked] for part in labelled.points[name]], points)
        for at, is_like in zip(
            asked.tolist(), links > MIN_SHARED_VARIANCE * sum(process.weights), strict=True
        ):
            is_like[len(rows) + at] = False
            row, old, new = int(known[at]), began[at], reading.classes[known[at]]
            like = weights * is_like[: len(rows)]
            against = round(like[classes[: len(rows)] == old].sum())
            if (
                against >= max(MIN_LIKE_BEATS, MIN_AGREEING * like.sum())
                and not (is_like & is_own & (classes == new)).any()
            ):
                text = f"You labelled one beat {new}, but {against:,} beats like it are {old}"
                found.append(Contradiction(row, int(reading.samples[row]), against, text))
    return sorted(found, key=lambda each: -each.like_beats)

"""For each question about a beat's class: its first score, and which beats share a model's mistakes."""

from dataclasses import dataclass

import numpy as np

from inference.assist.processes import Doubles, Points
from inference.assist.shapes import spread
from inference.assist.traits import Looks, Mask, Start
from inference.chunks import Floats
from inference.labels import Beats, beat_classes

#: The confidence of a mark that states none, such as another program's.
UNSTATED = 0.9
LEAST_SCORE = 0.05


@dataclass(frozen=True)
class Term:
    """A share of a score's variance, common to beats that are near. Each other field weighs a distance."""

    weight: float
    qrs: float = 0
    t: float = 0
    p: float = 0
    earliness: float = 0
    rr: float = 0
    step: float = 0
    pause: float = 0
    unrest: float = 0
    minutes: float = 0
    score: float = 0


@dataclass(frozen=True)
class Kernel:
    terms: tuple[Term, ...]
    noise: float  # the variance that is a beat's own
    margin: float  # how far past the border a person's word puts a beat

    @property
    def weights(self) -> tuple[float, ...]:
        return tuple(term.weight for term in self.terms)


KERNELS = {
    "Q": Kernel((Term(0.95, qrs=0.3, t=0.15),), noise=0.05, margin=0.4),
    "V": Kernel(
        (
            Term(0.5, qrs=0.15, t=0.07, p=0.03, earliness=0.3, rr=0.3, step=0.2, pause=0.3, score=0.1),
            Term(0.4, qrs=0.35, t=0.15, p=0.1, earliness=1, rr=1, step=0.5, pause=1, score=0.1),
        ),
        noise=0.1,
        margin=0.3,
    ),
    "A": Kernel(
        (
            Term(0.35, qrs=0.1, t=0.03, p=0.1, earliness=1, rr=1, step=0.7, pause=0.7, unrest=2, score=0.2),
            Term(0.35, qrs=0.2, t=0.05, p=0.5, earliness=3, rr=3, step=1.5, pause=1.5, unrest=2, score=0.2),
            Term(0.2, qrs=0.1, p=0.2, earliness=1, rr=3, minutes=3, score=0.2),
        ),
        noise=0.1,
        margin=0.3,
    ),
}

#: By question, then by the class that a beat started with: the weights of 1, the log odds of its
#: confidence, the logarithm of its distance from the usual shape, and its prematurity.
FIRST_SCORES = {
    "Q": {"N": (-2, 0, 0, 0), "A": (-2, 0, 0, 0), "V": (-2, 0, 0, 0), "Q": (1.5, 0, 0, 0)},
    "V": {"N": (-1.5, -0.35, 0.5, 0), "A": (-1.5, -0.3, 0.5, 0), "V": (0, 0.45, 0, 0), "Q": (-0.5, 0, 0, 0)},
    "A": {"N": (-0.3, -0.4, 0, 1), "A": (0, 0.5, 0, 0), "V": (-0.7, 0, 0, 3), "Q": (-1, 0, 0, 0)},
}


def evidence_of(start: Start, looks: Looks, began: Beats) -> Doubles:
    confidence = np.clip(np.nan_to_num(began["confidence"].astype(float), nan=UNSTATED), 0.05, 0.9999)
    strangeness = np.log(0.5 + np.linalg.norm(looks.shape - start.shared(_usual_shape), axis=1))
    prematurity = np.clip(-looks.earliness, 0, 0.4)
    return np.column_stack(
        [np.ones(len(began)), np.log(confidence / (1 - confidence)), strangeness, prematurity]
    )


def first_scores(start: Start, looks: Looks, began: Beats, in_af: Mask) -> dict[str, Doubles]:
    """With nothing learned, the scores give each beat the class that it started with."""
    evidence, classes = evidence_of(start, looks, began), beat_classes(began)
    scores = {}
    for question, by_class in FIRST_SCORES.items():
        score = np.zeros(len(began))
        for name, weights in by_class.items():
            own = evidence[classes == name] @ weights
            if name == question:
                own = np.maximum(own, LEAST_SCORE)
            elif question != "A" or name == "N":
                own = np.minimum(own, -LEAST_SCORE)
            score[classes == name] = own
        scores[question] = score
    return scores


def traits_of(looks: Looks, score: Doubles) -> dict[str, Floats]:
    return {
        "qrs": looks.qrs,
        "t": looks.t,
        "p": looks.p,
        "earliness": _squashed(looks.earliness),
        "rr": looks.rr,
        "step": _squashed(looks.rr - looks.previous_rr),
        "pause": _squashed(looks.next_rr - looks.rr),
        "unrest": looks.unrest,
        "minutes": _clock(looks.seconds / 60),
        "score": score.astype(np.float32),
    }


def points_of(question: str, looks: Looks, score: Doubles) -> Points:
    traits = traits_of(looks, score)
    return [
        np.column_stack(
            [values * getattr(term, name) for name, values in traits.items() if getattr(term, name)]
        )
        for term in KERNELS[question].terms
    ]


def _squashed(change: Floats) -> Floats:
    """The first tenth by which an interval changes says more than the fourth."""
    return np.arcsinh(8 * change) / 4


def _clock(minutes: Doubles) -> Doubles:
    return minutes


def _usual_shape(start: Start) -> Floats:
    normal = np.flatnonzero(start.classes == "N")
    shapes = start.looks(spread(normal if len(normal) else np.arange(len(start.classes)), 1000)).shape
    return np.median(shapes, axis=0) if len(shapes) else np.zeros(shapes.shape[1], dtype=np.float32)

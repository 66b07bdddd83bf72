"""How many errors the model's unseen marks are expected to hold, and whether more looking will pay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from inference import ranges
from inference.assist.gaussian_process import Doubles
from inference.assist.similarity import UNSTATED
from inference.labels.schema import Origin, Rhythm, Span
from inference.ranges import Ranges

#: Whether looking pays is judged by this many of the next doubts.
NEXT_DOUBTS = 10
#: Those doubts should correct this many errors, and also this share of the layer's marks.
MIN_CORRECTED, MIN_SHARE_OF_BEATS, MIN_SHARE_OF_T_ENDS = 2, 0.001, 0.01


@dataclass(frozen=True)
class Remaining:
    #: Beats that are misclassified or false, T-ends that are over 30 ms off, or seconds of wrong rhythm.
    errors: float = 0
    worth_looking: bool = False


@dataclass(frozen=True)
class UnseenSpans:
    """The proposed spans that nobody has seen, with the share of each that is likely to be wrong."""

    starts: np.ndarray
    stops: np.ndarray
    wrong: Doubles

    @classmethod
    def of(cls, spans: Sequence[Span]) -> "UnseenSpans":
        rows = [
            (span.start, span.stop, 1 - (UNSTATED if span.confidence is None else span.confidence))
            for span in spans
            if span.origin == Origin.PROPOSED and not span.seen and span.rhythm != Rhythm.UNREADABLE
        ]
        starts, stops, wrong = np.array(rows, float).reshape(-1, 3).T
        return cls(starts.astype(np.int64), stops.astype(np.int64), wrong)

    def wrong_samples(self, closed: Ranges) -> float:
        return float(
            self.wrong @ (self.stops - self.starts - ranges.overlaps(closed, self.starts, self.stops))
        )


def chances_of_error(stated: Doubles, learned: Doubles) -> Doubles:
    """Return each beat's chance of being wrong, from the model's confidence and the learner's.

    The learner starts out less sure than it should be, and the model never learns from the person. So the
    surer of the two counts, unless the learner has come to prefer another class.
    """
    return np.where(learned < 0.5, 1 - learned, 1 - np.maximum(stated, learned))


def pays(corrected: Sequence[float], marks: float, share: float) -> bool:
    """`corrected` is the number of errors that each of the next doubts is expected to correct."""
    return bool(sum(corrected[:NEXT_DOUBTS]) >= max(MIN_CORRECTED, share * marks))

"""The measurement of a resting ECG: calipers on its median beat, or on three beats of one lead."""

from dataclasses import dataclass
from enum import StrEnum

#: The five marks of a beat, in order of time.
MARKS = ("p_onset", "p_end", "qrs_onset", "qrs_end", "t_end")
MARK_NAMES = dict(zip(MARKS, ("P onset", "P end", "QRS onset", "QRS end", "T-end"), strict=True))
#: The number of consecutive beats that `Method.THREE_BEATS` measures.
BEATS_MEASURED = 3


class Method(StrEnum):
    """How a project measures the intervals of a resting ECG."""

    MEDIAN_BEAT = "median_beat"
    THREE_BEATS = "three_beats"


@dataclass(frozen=True, slots=True)
class Calipers:
    """The five marks of one beat or of the median beat, in samples after its R. An absent mark is None."""

    p_onset: int | None = None
    p_end: int | None = None
    qrs_onset: int | None = None
    qrs_end: int | None = None
    t_end: int | None = None
    #: The sample of the beat's R peak, or None for the median beat.
    r_sample: int | None = None

    def intervals_ms(self, fs: float) -> dict[str, float | None]:
        """Return `pr_ms`, `qrs_ms` and `qt_ms`. An interval that lacks a mark is None."""
        limits = {
            "pr_ms": (self.p_onset, self.qrs_onset),
            "qrs_ms": (self.qrs_onset, self.qrs_end),
            "qt_ms": (self.qrs_onset, self.t_end),
        }
        return {
            name: None if start is None or stop is None else round(1000 * (stop - start) / fs, 1)
            for name, (start, stop) in limits.items()
        }

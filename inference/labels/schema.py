"""The layers of labels: beats, waves, rhythm, and a project's custom labels.

Positions are sample indices from the start of the recording, and ranges are half-open.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, replace
from enum import IntEnum, StrEnum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from inference import ranges
from inference.labels.measurements import Calipers, Method
from inference.ranges import Ranges


class Layer(StrEnum):
    """The kinds of label, which are edited and approved separately.

    `BEATS` is each beat's R position and symbol, `WAVES` the marks of its waves, and `RHYTHM` the spans.
    `CUSTOM` holds the labels of all the label sets that a project defines.

    Examples
    --------
    >>> Layer("waves") is Layer.WAVES
    True
    """

    BEATS = "beats"
    WAVES = "waves"
    RHYTHM = "rhythm"
    CUSTOM = "custom"


#: The layers that every project has. The custom layer exists only in a project that defines a label set.
STANDARD_LAYERS = (Layer.BEATS, Layer.WAVES, Layer.RHYTHM)


class Origin(IntEnum):
    """Where a mark came from: a model, a file, an edit of that one mark, or a bulk edit.

    The numbers are stored, in the origin columns of `BEAT`.

    Examples
    --------
    >>> Origin(2).name
    'IMPORTED'
    """

    NONE = 0  # there is no such mark: unlabelled, which is not the same as unmeasurable
    PROPOSED = 1
    IMPORTED = 2
    EDITED = 3
    BULK = 4


class Rhythm(StrEnum):
    """The rhythm of a span: normal sinus rhythm, atrial fibrillation, any other, or unreadable signal.

    Examples
    --------
    >>> [rhythm.value for rhythm in Rhythm]
    ['NSR', 'AF', 'other', 'unreadable']
    """

    NSR = "NSR"
    AF = "AF"
    OTHER = "other"
    UNREADABLE = "unreadable"


class Flutter(StrEnum):
    """What atrial flutter counts as when AF is learned and scored."""

    AF = "af"
    NON_AF = "non_af"
    NEITHER = "neither"


FLUTTER_TEXT = "(AFL"
#: The WFDB text of a span that has no subtype. WFDB has none of its own for the last two.
PLAIN_TEXT = {Rhythm.NSR: "(N", Rhythm.AF: "(AFIB", Rhythm.OTHER: "(OTHER", Rhythm.UNREADABLE: "(UNREADABLE"}

#: The WFDB symbols of each beat class. A class's own letter is its plain subtype.
SUBTYPES = {"N": "NLRBejn", "A": "AaJS", "V": "VEr", "Q": "QF/f?"}
BEAT_CLASS = {symbol: name for name, symbols in SUBTYPES.items() for symbol in symbols}
_CLASS_BY_CODE = np.array([BEAT_CLASS.get(chr(code), "Q") for code in range(128)])
ESCAPE_SYMBOLS = "ejnE"
PACED_SYMBOLS = "/f"

#: Two marks this close are the same beat, as in ANSI/AAMI EC57.
SAME_BEAT_S = 0.150

#: A wave position that is absent. With a `t_origin` other than NONE, the T-end is unmeasurable.
NOWHERE = -1

# The dtype of a table of beats: one row per beat, sorted by `sample`, with both the beats layer and the waves
# layer. Positions are sample indices, and confidences are probabilities. `Labels` has an example.
BEAT = np.dtype(
    [
        ("id", "<i8"),  # stable when the beat moves; starts out as its first position
        ("sample", "<i8"),  # the R position
        ("symbol", "<U1"),
        ("origin", "u1"),
        ("seen", "?"),
        ("confidence", "<f4"),  # that the beat is there and its class is right; NaN if unstated
        ("qrs_onset", "<i8"),
        ("onset_origin", "u1"),
        ("t_peak", "<i8"),  # NOWHERE until imported or derived
        ("t_end", "<i8"),
        ("t_origin", "u1"),
        ("t_confidence", "<f4"),
        ("waves_seen", "?"),  # of the QRS onset and the T-end
        # These are distances in samples from the R, and 0 where there is none. See `optional_marks`.
        ("p_onset_from_r", "<i2"),
        ("p_onset_origin", "u1"),
        ("p_onset_seen", "?"),
        ("p_peak_from_r", "<i2"),
        ("p_end_from_r", "<i2"),
        ("p_end_origin", "u1"),
        ("p_end_seen", "?"),
        ("qrs_end_from_r", "<i2"),
        ("qrs_end_origin", "u1"),
        ("qrs_end_seen", "?"),
    ]
)
#: The columns of the QRS onset and the T wave.
WAVE_FIELDS = ("qrs_onset", "onset_origin", "t_peak", "t_end", "t_origin", "t_confidence", "waves_seen")
#: The origin column of each wave mark, by the column of its position.
WAVE_ORIGINS = {"qrs_onset": "onset_origin", "t_end": "t_origin"} | {
    f"{name}_from_r": f"{name}_origin" for name in ("p_onset", "p_end", "qrs_end")
}

Beats = NDArray[Any]


def new_beats(samples: ArrayLike = (), origin: Origin = Origin.PROPOSED, **columns: ArrayLike) -> Beats:
    """A table of N beats with no waves, apart from the `columns` given.

    Giving a wave mark's position, such as `t_end` or `p_onset_from_r`, makes it a mark of the same origin.
    """
    positions = np.asarray(samples, dtype=np.int64)
    beats = np.zeros(len(positions), dtype=BEAT)
    beats["id"] = beats["sample"] = positions
    beats["symbol"], beats["origin"] = "N", origin
    beats["confidence"] = beats["t_confidence"] = np.nan
    beats["qrs_onset"] = beats["t_peak"] = beats["t_end"] = NOWHERE
    for position, its_origin in WAVE_ORIGINS.items():
        if position in columns:
            beats[its_origin] = origin
    for name, values in columns.items():
        beats[name] = values
    return beats


def beat_classes(beats: Beats) -> NDArray[np.str_]:
    """N, A, V or Q for each beat."""
    return _CLASS_BY_CODE.take(np.ascontiguousarray(beats["symbol"]).view(np.uint32), mode="clip")


def is_paced(beats: Beats) -> NDArray[np.bool_]:
    """Which beats are paced, or a fusion of a paced and a normal beat."""
    return np.isin(beats["symbol"], list(PACED_SYMBOLS))


def has_waves(beats: Beats) -> NDArray[np.bool_]:
    """Which beats the waves layer covers."""
    origins = beats["p_onset_origin"] | beats["p_end_origin"] | beats["qrs_end_origin"]
    return (origins | beats["onset_origin"] | beats["t_origin"]) != Origin.NONE.value


def has_qt_marks(beats: Beats) -> NDArray[np.bool_]:
    """Which beats have their QRS onset or their T-end labelled."""
    return (beats["onset_origin"] | beats["t_origin"]) != Origin.NONE.value


def between(beats: Beats, start: int, stop: int) -> Beats:
    """The beats whose R lies in [start, stop), as a view."""
    # bisect touches a few rows of a mapped table; searchsorted would copy its whole column.
    samples = beats["sample"]
    return beats[bisect_left(samples, start) : bisect_left(samples, stop)]


@dataclass(frozen=True, slots=True)
class Span:
    """A range of samples that has one rhythm.

    Parameters
    ----------
    start, stop
        Sample indices from the start of the recording. `stop` is excluded.
    rhythm
        The rhythm of the range.
    text
        The WFDB rhythm text as it was given, such as "(SBR" or "(N". Compare spans by `kind` instead.
    origin
        Where the span came from.
    seen
        Whether a person has had the whole span on screen.
    confidence
        The model's probability that the rhythm is right, from 0 to 1, or None.

    Examples
    --------
    >>> span = Span(0, 2500, Rhythm.NSR, "(SBR")
    >>> span.subtype, span.clipped(500, 1000).stop
    ('(SBR', 1000)
    """

    start: int
    stop: int
    rhythm: Rhythm
    text: str = ""
    origin: Origin = Origin.PROPOSED
    seen: bool = False
    confidence: float | None = None

    @property
    def subtype(self) -> str:
        """The text, or "" where it only names the plain rhythm, as an imported "(N" or "(AFIB" does."""
        return "" if self.text == PLAIN_TEXT[self.rhythm] else self.text

    @property
    def kind(self) -> tuple[Rhythm, str]:
        """The rhythm and its subtype. Two spans of the same kind agree."""
        return self.rhythm, self.subtype

    def clipped(self, start: int, stop: int) -> "Span":
        """Return the part of the span that lies in the samples [start, stop)."""
        if start <= self.start and self.stop <= stop:
            return self
        return replace(self, start=max(self.start, start), stop=min(self.stop, stop))


@dataclass(frozen=True, slots=True)
class Note:
    """An imported annotation that is not a beat, wave or rhythm change. Exports include it unchanged.

    Parameters
    ----------
    sample
        The sample index from the start of the recording.
    symbol
        The WFDB annotation symbol, such as "~" for a change in signal quality.
    text, subtype, channel, number
        WFDB's `aux`, `subtyp`, `chan` and `num` fields.
    length
        The number of samples that it lasts, where its file states that. This is not stored or exported.

    Examples
    --------
    >>> labels = Labels(notes=(Note(720, '"', "Patient coughs"),))
    >>> [note.text for note in labels.within(0, 1000).notes]
    ['Patient coughs']
    """

    sample: int
    symbol: str
    text: str = ""
    subtype: int = 0
    channel: int = 0
    number: int = 0
    length: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class CustomMark:
    """A label of one of a project's label sets, over a range of samples.

    A set is labelled only where it has a mark. A mark with no `label` says that the range was looked at, so
    by itself it means "none here".

    Parameters
    ----------
    start, stop
        Sample indices from the start of the recording. `stop` is excluded. A point lasts one sample.
    set, label
        The id of the label set, and the id of the label in it or None.
    lead
        The name of the lead that the mark is on, or "" for all leads.
    text
        What was typed, in a set of texts.
    origin, seen, confidence
        As in `Span`.

    Examples
    --------
    >>> labels = Labels(custom=(CustomMark(0, 7500, set=1), CustomMark(900, 1400, set=1, label=2)))
    >>> [(mark.start, mark.stop, mark.label) for mark in labels.within(1000, 2000).custom]
    [(1000, 2000, None), (1000, 1400, 2)]
    """

    start: int
    stop: int
    set: int
    label: int | None = None
    lead: str = ""
    text: str = ""
    origin: Origin = Origin.PROPOSED
    seen: bool = False
    confidence: float | None = None

    @property
    def kind(self) -> tuple[int, int, str, str]:
        """The set, label, lead and text. Two marks of the same kind say the same."""
        return self.set, self.label or 0, self.lead, self.text

    def clipped(self, start: int, stop: int) -> "CustomMark":
        """Return the part of the mark that lies in the samples [start, stop)."""
        if start <= self.start and self.stop <= stop:
            return self
        return replace(self, start=max(self.start, start), stop=min(self.stop, stop))


@dataclass(frozen=True, slots=True)
class Measurement:
    """The intervals of a resting ECG, as calipers. It is part of the waves layer of the first segment.

    Parameters
    ----------
    method
        Whether the calipers are on the median beat of all leads, or on three beats of one lead.
    calipers
        One set for the median beat, or one for each of the three beats.
    lead
        The lead that the three beats are measured on, or "" for the median beat.
    left_out_leads, left_out_beats
        The names of the leads, and the ids of the beats, that the median beats are made without.
    origin, seen
        As in `Span`.

    Examples
    --------
    >>> measurement = Measurement(Method.MEDIAN_BEAT, (Calipers(qrs_onset=-20, t_end=180),))
    >>> measurement.calipers[0].intervals_ms(fs=500)["qt_ms"]
    400.0
    """

    method: Method
    calipers: tuple[Calipers, ...]
    lead: str = ""
    left_out_leads: tuple[str, ...] = ()
    left_out_beats: tuple[int, ...] = ()
    origin: Origin = Origin.PROPOSED
    seen: bool = False


#: Either kind of label that lies over a range of samples.
RangeMark = TypeVar("RangeMark", Span, CustomMark)


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of a recording or a part of it, with beats, spans and notes each in order of time.

    Each layer is unlabelled outside what it covers. The beats layer covers the ranges in `covered`, the
    waves layer covers the beats that have waves, and the rhythm layer covers its spans.

    In a release, a beat with no approved T-end holds the proposed one in `t_end` while its `t_origin` is
    NONE. That value ends the beat in the per-sample tracks, and is not a mark.

    Parameters
    ----------
    beats
        An array of dtype `BEAT`. Positions are sample indices, and -1 means that a wave mark is absent.
        The P wave and the QRS end are distances from the R, such as `p_onset_from_r`, and 0 if absent. An
        absent mark that has an origin was judged to be missing or unmeasurable.
    spans
        The rhythm spans, which do not overlap.
    covered
        The (start, stop) sample ranges in which beats are labelled. A row of `beats` outside them only
        anchors its waves.
    notes
        Other imported annotations.
    custom
        The marks of a project's label sets, in order of their start. They may overlap.
    measurement
        The intervals of a resting ECG, or None.

    Examples
    --------
    >>> import numpy as np
    >>> beats = np.zeros(3, dtype=BEAT)
    >>> beats["sample"], beats["symbol"] = [100, 350, 520], ["N", "N", "V"]
    >>> labels = Labels(beats, spans=(Span(0, 750, Rhythm.NSR),), covered=((0, 750),))
    >>> part = labels.within(300, 600)
    >>> part.beats["symbol"].tolist(), part.ranges_of(Rhythm.NSR)
    (['N', 'V'], ((300, 600),))
    """

    beats: Beats = field(default_factory=new_beats)
    spans: tuple[Span, ...] = ()
    covered: Ranges = ()
    notes: tuple[Note, ...] = ()
    custom: tuple[CustomMark, ...] = ()
    measurement: Measurement | None = None

    def within(self, start: int, stop: int) -> "Labels":
        """Return the labels of the samples [start, stop). A beat keeps its T-end even if that lies beyond."""
        first_span = bisect_right(self.spans, start, key=lambda span: span.stop)
        stop_span = bisect_left(self.spans, stop, key=lambda span: span.start)
        first_note, stop_note = (bisect_left(self.notes, at, key=lambda n: n.sample) for at in (start, stop))
        return Labels(
            beats=between(self.beats, start, stop),
            spans=tuple(span.clipped(start, stop) for span in self.spans[first_span:stop_span]),
            covered=ranges.clip(self.covered, start, stop),
            notes=self.notes[first_note:stop_note],
            custom=tuple(
                mark.clipped(start, stop) for mark in self.custom if start < mark.stop and mark.start < stop
            ),
            measurement=self.measurement if start <= 0 < stop else None,
        )

    def ranges_of(self, rhythm: Rhythm) -> Ranges:
        """Return the (start, stop) sample ranges of a rhythm, with adjacent spans merged."""
        return ranges.union((span.start, span.stop) for span in self.spans if span.rhythm == rhythm)

    def labelled_beats(self) -> Beats:
        """Return the beats inside `covered`, leaving out the rows that only anchor waves."""
        return self.beats[ranges.contains(self.covered, self.beats["sample"])]

"""Where two sets of labels for the same signal differ, mark by mark."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise
from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels import custom_marks, optional_marks
from inference.labels.custom_differences import SAME_POINT_S, differing_ranges
from inference.labels.measurement_rules import measurements_agree
from inference.labels.rules import match
from inference.labels.schema import (
    NOWHERE,
    SAME_BEAT_S,
    WAVE_ORIGINS,
    Beats,
    Labels,
    Layer,
    Measurement,
    Origin,
    Span,
    has_qt_marks,
    new_beats,
)

Kind = Literal[
    "beat", "symbol", "qrs_onset", "t_end", "measurement", "rhythm", "custom", "p_onset", "p_end", "qrs_end"
]
LAYER_OF: dict[Kind, Layer] = {
    "beat": Layer.BEATS,
    "symbol": Layer.BEATS,
    "qrs_onset": Layer.WAVES,
    "t_end": Layer.WAVES,
    "measurement": Layer.WAVES,
    "rhythm": Layer.RHYTHM,
    "custom": Layer.CUSTOM,
    "p_onset": Layer.WAVES,
    "p_end": Layer.WAVES,
    "qrs_end": Layer.WAVES,
}


@dataclass(frozen=True)
class Tolerances:
    """How far apart two readers may put a wave mark or a change of rhythm. Classes must be equal."""

    wave_ms: float
    rhythm_ms: float


@dataclass(frozen=True, eq=False)
class Side:
    """One author's labels in a comparison.

    `waves` has its own R positions, since each layer has its own source.
    """

    labels: Labels = field(default_factory=Labels)
    waves: Beats = field(default_factory=new_beats)
    layers: frozenset[Layer] = frozenset()
    # An import may mark only some beats or ranges. What it leaves unmarked is no disagreement.
    partial: bool = False

    @classmethod
    def of(cls, labels: Labels) -> "Side":
        return cls(labels, labels.beats, frozenset(Layer))

    def as_whole(self, start: int, stop: int) -> "Side":
        """Treat the side as covering [start, stop), so that what it leaves unmarked is a difference."""
        return replace(self, labels=replace(self.labels, covered=((start, stop),)), partial=False)

    def all_seen(self, layer: Layer) -> bool:
        if layer == Layer.BEATS:
            return bool(trusted_beats(self.labels.beats).all())
        if layer == Layer.WAVES:
            calipers = self.labels.measurement
            if calipers and not (calipers.seen or calipers.origin == Origin.IMPORTED):
                return False
            return bool(trusted_waves(self.waves)[has_qt_marks(self.waves)].all()) and all(
                mark.is_trusted(self.waves)[mark.is_labelled(self.waves)].all()
                for mark in optional_marks.marks_in(self.waves)
            )
        if layer == Layer.CUSTOM:
            return all(mark.seen or mark.origin == Origin.IMPORTED for mark in self.labels.custom)
        return trusted_spans(self.labels.spans) == self.labels.spans


@dataclass(frozen=True, eq=False)
class Disagreement:
    """What each side has at one place: a table of one beat, a span, custom marks, a measurement, or None."""

    kind: Kind
    sample: int
    marks: tuple[Beats | Span | custom_marks.Marks | Measurement | None, ...]
    stop: int | None = None  # set only for rhythm and for custom marks
    set: int | None = None  # the id of the label set, for custom marks

    @property
    def layer(self) -> Layer:
        return LAYER_OF[self.kind]


def trusted_beats(beats: Beats) -> NDArray[np.bool_]:
    """Which beats were imported or seen. The rest are a model's output that nobody looked at."""
    return beats["seen"] | (beats["origin"] == Origin.IMPORTED)


def trusted_waves(beats: Beats) -> NDArray[np.bool_]:
    """Which beats' QRS onsets and T-ends were imported or seen."""
    imported = (beats["t_origin"] == Origin.IMPORTED) | (beats["onset_origin"] == Origin.IMPORTED)
    return imported | beats["waves_seen"]


def trusted_spans(spans: tuple[Span, ...]) -> tuple[Span, ...]:
    """Return the spans that were imported or seen."""
    return tuple(span for span in spans if span.seen or span.origin == Origin.IMPORTED)


def disagreements(
    one: Side, other: Side, fs: float, tolerances: Tolerances, layers: Collection[Layer] = tuple(Layer)
) -> list[Disagreement]:
    """List the disagreements in time order, in those `layers` that both sides have.

    Beats within 150 ms of each other are the same beat.
    """
    shared = one.layers & other.layers & set(layers)
    found: list[Disagreement] = []
    if Layer.BEATS in shared:
        found += _beat_disagreements(one.labels, other.labels, fs)
    if Layer.WAVES in shared:
        found += _wave_disagreements(one, other, fs, tolerances.wave_ms * fs / 1000)
        if _measurements_differ(one, other, fs, tolerances.wave_ms):
            found.append(_measurement_disagreement((one, other)))
    if Layer.RHYTHM in shared:
        found += _rhythm_disagreements(one, other, tolerances.rhythm_ms * fs / 1000)
    if Layer.CUSTOM in shared:
        differing = differing_ranges(
            one.labels.custom, other.labels.custom, fs, tolerances.rhythm_ms * fs / 1000
        )
        found += [_custom_disagreement((one, other), *each) for each in differing]
    return sorted(found, key=lambda each: each.sample)


def disagreements_among(
    sides: Sequence[Side], fs: float, tolerances: Tolerances, layers: Collection[Layer] = tuple(Layer)
) -> list[Disagreement]:
    """List once each place where any two sides differ, with what every side has there."""
    found = [each for pair in combinations(sides, 2) for each in disagreements(*pair, fs, tolerances, layers)]
    disputed = ranges.union((each.sample, each.stop) for each in found if each.stop and each.kind == "rhythm")
    pieces = _rhythm_pieces(*(side.labels.spans for side in sides))
    places = [piece for piece in pieces if ranges.clip(disputed, piece.sample, piece.sample + 1)]
    places += _custom_places(sides, [each for each in found if each.kind == "custom"], fs)
    if any(each.kind == "measurement" for each in found):
        places.insert(0, _measurement_disagreement(sides))
    for kinds in (("beat", "symbol"), *((name,) for name in optional_marks.TITLES)):
        last = -np.inf
        for each in sorted((each for each in found if each.kind in kinds), key=lambda each: each.sample):
            tables = [side.waves if each.layer == Layer.WAVES else side.labels.beats for side in sides]
            if each.sample - last > SAME_BEAT_S * fs:
                places.append(
                    replace(each, marks=tuple(_beat_at(table, each.sample, fs) for table in tables))
                )
                last = each.sample
    return sorted(places, key=lambda each: each.sample)


def _measurements_differ(one: Side, other: Side, fs: float, tolerance_ms: float) -> bool:
    ours, theirs = one.labels.measurement, other.labels.measurement
    if ours and theirs:
        return not measurements_agree(ours, theirs, fs, tolerance_ms)
    return bool((ours and not other.partial) or (theirs and not one.partial))


def _measurement_disagreement(sides: Sequence[Side]) -> Disagreement:
    return Disagreement("measurement", 0, tuple(side.labels.measurement for side in sides))


def _custom_disagreement(sides: Sequence[Side], set_id: int, part: ranges.Range) -> Disagreement:
    own = (Labels(custom=custom_marks.of_set(side.labels.custom, set_id)) for side in sides)
    return Disagreement("custom", part[0], tuple(each.within(*part).custom for each in own), part[1], set_id)


def _custom_places(sides: Sequence[Side], found: Sequence[Disagreement], fs: float) -> Iterator[Disagreement]:
    """Join the differences that touch. A point's place includes the other sides' points near it."""
    reach = round(SAME_POINT_S * fs)
    for set_id in sorted({each.set for each in found if each.set}):
        whole = custom_marks.ranges_of(m for side in sides for m in side.labels.custom if m.set == set_id)
        parts = [(each.sample, each.stop) for each in found if each.set == set_id and each.stop]
        widened = ((a - reach, b + reach) if b == a + 1 else (a, b) for a, b in parts)
        yield from (_custom_disagreement(sides, set_id, part) for part in ranges.shared(widened, whole))


def _beat_at(beats: Beats, sample: int, fs: float) -> Beats | None:
    rows = match(np.array([sample]), beats["sample"], fs)[1]
    return beats[rows] if len(rows) else None


def _beat_disagreements(one: Labels, other: Labels, fs: float) -> Iterator[Disagreement]:
    ours, theirs = match(one.beats["sample"], other.beats["sample"], fs)
    for beat in unmatched(one.beats, ours, other).reshape(-1, 1):
        yield Disagreement("beat", int(beat["sample"][0]), (beat, None))
    for beat in unmatched(other.beats, theirs, one).reshape(-1, 1):
        yield Disagreement("beat", int(beat["sample"][0]), (None, beat))
    a, b = one.beats[ours], other.beats[theirs]
    yield from _pairs("symbol", a, b, a["symbol"] != b["symbol"])


def unmatched(beats: Beats, matched: NDArray[np.intp], other: Labels) -> Beats:
    """Return the beats that the other side lacks, within the ranges that the other side covers."""
    rest = np.delete(beats, matched)
    return rest[ranges.contains(other.covered, rest["sample"])]


def _wave_disagreements(one: Side, other: Side, fs: float, tolerance: float) -> Iterator[Disagreement]:
    ours, theirs = match(one.waves["sample"], other.waves["sample"], fs)
    a, b = one.waves[ours], other.waves[theirs]
    for mark in optional_marks.QT_MARKS:
        differ = ((a[mark] == NOWHERE) != (b[mark] == NOWHERE)) | (np.abs(a[mark] - b[mark]) > tolerance)
        for side, beats in ((one, a), (other, b)):
            if side.partial:
                differ &= beats[WAVE_ORIGINS[mark]] != Origin.NONE
        yield from _pairs(cast(Kind, mark), a, b, differ)
    for optional in optional_marks.marks_in(a, b):
        first, second = optional.positions(a), optional.positions(b)
        differ = ((first == NOWHERE) != (second == NOWHERE)) | (np.abs(first - second) > tolerance)
        differ |= optional.is_labelled(a) != optional.is_labelled(b)
        for side, beats in ((one, a), (other, b)):
            if side.partial:
                differ &= optional.is_labelled(beats)
        yield from _pairs(cast(Kind, optional.name), a, b, differ)


def _pairs(kind: Kind, a: Beats, b: Beats, differ: NDArray[np.bool_]) -> Iterator[Disagreement]:
    for row in np.flatnonzero(differ).tolist():
        yield Disagreement(kind, int(a["sample"][row]), (a[row : row + 1], b[row : row + 1]))


def _rhythm_disagreements(one: Side, other: Side, tolerance: float) -> Iterator[Disagreement]:
    pieces = _rhythm_pieces(one.labels.spans, other.labels.spans)
    for at, piece in enumerate(pieces):
        a, b = _kinds(piece)
        if a == b or (a is None and one.partial) or (b is None and other.partial):
            continue
        assert piece.stop is not None
        # Both sides may change to the next rhythm at slightly different times, which is tolerated. A short
        # episode on only one side is not.
        around = {_kinds(pieces[near]) for near in (at - 1, at + 1) if 0 <= near < len(pieces)}
        if piece.stop - piece.sample > tolerance or around != {(a, a), (b, b)}:
            yield piece


def _rhythm_pieces(*sides: tuple[Span, ...]) -> list[Disagreement]:
    """Return the longest ranges in which no side's rhythm changes, whether the sides differ or not."""
    edges = sorted({edge for spans in sides for span in spans for edge in (span.start, span.stop)})
    rhythms = [Labels(spans=spans) for spans in sides]
    pieces: list[Disagreement] = []
    for start, stop in pairwise(edges):
        spans = tuple(next(iter(side.within(start, stop).spans), None) for side in rhythms)
        piece = Disagreement("rhythm", start, spans, stop)
        if pieces and _kinds(pieces[-1]) == _kinds(piece):
            piece = replace(pieces.pop(), stop=stop)
        pieces.append(piece)
    return pieces


def _kinds(piece: Disagreement) -> tuple[tuple[str, str] | None, ...]:
    return tuple(span.kind if isinstance(span, Span) else None for span in piece.marks)

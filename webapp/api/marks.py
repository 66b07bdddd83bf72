"""Beats and rhythm spans in the API's JSON, and converting them to and from arrays."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from math import isnan
from typing import Any

import numpy as np
from rest_framework import serializers

from inference.labels.custom_marks import MAX_TEXT_LENGTH
from inference.labels.optional_marks import (
    ABSENT,
    MAX_FROM_R,
    OPTIONAL_FIELDS,
    OPTIONAL_MARKS,
    UNSENT,
    OptionalMark,
)
from inference.labels.schema import (
    BEAT,
    BEAT_CLASS,
    NOWHERE,
    Beats,
    CustomMark,
    Labels,
    Origin,
    Rhythm,
    Span,
    new_beats,
)
from labeling.models import Project
from webapp.api import bounded_fields
from webapp.api.fields import whole_number
from webapp.api.measurements import MeasurementSerializer, measurement_json

#: A proposed or imported beat's id is its first position, and no recording has this many samples.
FIRST_ADDED_ID = 2**40
#: The limit for beats, and for spans, in one segment. The longest segment fits 3,000 beats 100 ms apart.
MAX_MARKS = 10_000

ORIGIN_NAMES = {origin: origin.name.lower() if origin else None for origin in Origin}
ORIGINS = {name: origin for origin, name in ORIGIN_NAMES.items()}

_ORIGIN_COLUMNS = ("origin", "onset_origin", "t_origin")
_POSITION_COLUMNS = ("qrs_onset", "t_peak", "t_end")
_SENT_WAVES = ("qrs_onset", "t_end")
_CONFIDENCE_COLUMNS = ("confidence", "t_confidence")
_COLUMNS = [name for name in BEAT.names or () if name not in OPTIONAL_FIELDS]
_OPTIONAL_NAMES = frozenset(mark.name for mark in OPTIONAL_MARKS)
_BEAT_DEFAULTS: dict[str, Any] = {"symbol": "N", "seen": False, "waves_seen": False} | dict.fromkeys(
    (*_ORIGIN_COLUMNS, *_SENT_WAVES)
)


def _origin() -> serializers.ChoiceField:
    return serializers.ChoiceField([name for name in ORIGINS if name], allow_null=True, default=None)


class BeatSerializer(serializers.Serializer):
    """A null `t_end` with a `t_origin` is unmeasurable. A beat saved with no waves gets proposed ones.

    A beat has `p_onset`, `p_end` and `qrs_end` only in a project that labels them. Null with an origin means
    that there is no such wave, or none that can be measured, and null with no origin is unlabelled. A save
    without one of them leaves it as it is.
    """

    id = whole_number(
        required=False, help_text="Stable. Leave it out for a new beat, or choose one from 2^40 up."
    )
    sample = whole_number()
    symbol = serializers.ChoiceField(
        list(BEAT_CLASS), default="N", help_text="The WFDB symbol; it sets the class."
    )
    origin = _origin()
    seen = serializers.BooleanField(default=False)
    confidence = serializers.FloatField(read_only=True, allow_null=True)
    qrs_onset = whole_number(allow_null=True, default=None)
    onset_origin = _origin()
    t_peak = serializers.IntegerField(read_only=True, allow_null=True)
    t_end = whole_number(allow_null=True, default=None)
    t_origin = _origin()
    t_confidence = serializers.FloatField(read_only=True, allow_null=True)
    waves_seen = serializers.BooleanField(default=False)

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields() | {"class": serializers.CharField(read_only=True)}
        for mark in OPTIONAL_MARKS:
            fields[mark.name] = whole_number(allow_null=True, required=False)
            fields[mark.origin] = serializers.ChoiceField(
                [name for name in ORIGINS if name], allow_null=True, required=False
            )
            fields[mark.seen] = serializers.BooleanField(required=False)
        return fields


class SpanSerializer(serializers.Serializer):
    start = whole_number()
    stop = whole_number()
    rhythm = serializers.ChoiceField([rhythm.value for rhythm in Rhythm])
    text = serializers.CharField(
        max_length=255, allow_blank=True, default="", help_text='A subtype, such as "(AFL".'
    )
    origin = _origin()
    seen = serializers.BooleanField(default=False)
    confidence = serializers.FloatField(read_only=True, allow_null=True)


class CustomMarkSerializer(serializers.Serializer):
    """A mark with no `label` says that its range was looked at. By itself it means "none here"."""

    start = whole_number()
    stop = whole_number(help_text="For a point or a tag on a beat, `start` + 1.")
    set = whole_number(help_text="The id of the label set.")
    lead = serializers.CharField(
        max_length=100, allow_blank=True, default="", help_text="Empty for all leads."
    )
    text = serializers.CharField(max_length=MAX_TEXT_LENGTH, allow_blank=True, default="")
    origin = _origin()
    seen = serializers.BooleanField(default=False)
    confidence = serializers.FloatField(read_only=True, allow_null=True)

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"label": whole_number(allow_null=True, default=None)}


def custom_marks_field(**options: Any) -> bounded_fields.ListField:
    return bounded_fields.ListField(child=CustomMarkSerializer(), max_length=MAX_MARKS, **options)


class BeatsField(bounded_fields.ListField):
    child = BeatSerializer()

    def is_plain(self, item: Any) -> bool:
        """Checking each beat field by field would take a fifth of a save."""
        with suppress(KeyError, TypeError):
            beat = _BEAT_DEFAULTS | item
            return (
                bounded_fields.is_whole_number(beat["sample"])
                and bounded_fields.is_whole_number(beat.get("id", 0))
                and all(
                    beat[name] is None or bounded_fields.is_whole_number(beat[name]) for name in _SENT_WAVES
                )
                and beat["symbol"] in BEAT_CLASS
                and all(beat[name] in ORIGINS for name in _ORIGIN_COLUMNS)
                and type(beat["seen"]) is type(beat["waves_seen"]) is bool
                and (
                    _OPTIONAL_NAMES.isdisjoint(beat) or all(_is_plain(beat, each) for each in OPTIONAL_MARKS)
                )
            )
        return False


def _is_plain(beat: dict[str, Any], mark: OptionalMark) -> bool:
    position = beat.get(mark.name)
    return (
        (position is None or bounded_fields.is_whole_number(position))
        and beat.get(mark.origin) in ORIGINS
        and type(beat.get(mark.seen, False)) is bool
    )


class SpansField(bounded_fields.ListField):
    child = SpanSerializer()

    def is_plain(self, item: Any) -> bool:
        """Most spans from the editor have every field and no subtype, and skip the full check."""
        with suppress(KeyError, TypeError):
            return (
                bounded_fields.is_whole_number(item["start"])
                and bounded_fields.is_whole_number(item["stop"])
                and item["rhythm"] in list(Rhythm)
                and item["text"] == ""
                and item["origin"] in ORIGINS
                and type(item["seen"]) is bool
            )
        return False


class MarksSerializer(serializers.Serializer):
    beats = BeatsField(max_length=MAX_MARKS)
    rhythm = SpansField(max_length=MAX_MARKS)
    custom = custom_marks_field(
        required=False,
        help_text="Only in a project with label sets. A save without it leaves them as they are.",
    )
    measurement = MeasurementSerializer(
        required=False,
        allow_null=True,
        help_text="Only in the first segment of a resting ECG that has calipers. A save without it leaves "
        "it as it is, and null removes it.",
    )


def marks_json(labels: Labels, project: Project) -> dict[str, Any]:
    custom = {"custom": [custom_json(mark) for mark in labels.custom]} if project.label_sets else {}
    measured = {"measurement": measurement_json(labels.measurement)} if labels.measurement else {}
    spans = [span_json(span) for span in labels.spans]
    beats = beats_json(labels.beats, project.optional_marks)
    return {"beats": beats, "rhythm": spans, **custom, **measured}


def custom_json(mark: CustomMark) -> dict[str, Any]:
    return asdict(mark) | {"origin": ORIGIN_NAMES[mark.origin]}


def parse_custom(rows: Sequence[dict[str, Any]]) -> tuple[CustomMark, ...]:
    return tuple(replace(CustomMark(**row), origin=ORIGINS[row["origin"]]) for row in rows)


def beats_json(beats: Beats, optional: Collection[OptionalMark]) -> list[dict[str, Any]]:
    """`optional` has the marks that the project labels besides QRS onsets and T-ends."""
    columns = {name: beats[name].tolist() for name in _COLUMNS}
    columns["class"] = [BEAT_CLASS[symbol] for symbol in columns["symbol"]]
    for name in _ORIGIN_COLUMNS:
        columns[name] = [ORIGIN_NAMES[origin] for origin in columns[name]]
    for name in _POSITION_COLUMNS:
        columns[name] = [None if sample == NOWHERE else sample for sample in columns[name]]
    for name in _CONFIDENCE_COLUMNS:
        rounded = beats[name].astype(float).round(3).tolist()
        columns[name] = [None if isnan(value) else value for value in rounded]
    for mark in optional:
        distances = zip(columns["sample"], beats[mark.from_r].tolist(), strict=True)
        columns[mark.name] = [None if from_r == ABSENT else r + from_r for r, from_r in distances]
        columns[mark.origin] = [ORIGIN_NAMES[origin] for origin in beats[mark.origin].tolist()]
        columns[mark.seen] = beats[mark.seen].tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def span_json(span: Span) -> dict[str, Any]:
    return {
        "start": span.start,
        "stop": span.stop,
        "rhythm": span.rhythm.value,
        "text": span.text,
        "origin": ORIGIN_NAMES[span.origin],
        "seen": span.seen,
        "confidence": span.confidence,
    }


def parse_beats(rows: Sequence[dict[str, Any]]) -> Beats:
    """Validated beats as a table, in order of time."""
    rows = [_BEAT_DEFAULTS | row for row in rows]
    beats = new_beats([row["sample"] for row in rows])
    # Made from the position, so that a repeated request gives the same id.
    beats["id"] = [row.get("id", FIRST_ADDED_ID + row["sample"]) for row in rows]
    for name in ("symbol", "seen", "waves_seen"):
        beats[name] = [row[name] for row in rows]
    for name in _ORIGIN_COLUMNS:
        beats[name] = [ORIGINS[row[name]] for row in rows]
    for name in _SENT_WAVES:
        beats[name] = [NOWHERE if row[name] is None else row[name] for row in rows]
    for mark in OPTIONAL_MARKS:
        beats[mark.from_r] = UNSENT
        if sent := [at for at, row in enumerate(rows) if mark.name in row]:
            beats[mark.from_r][sent] = [_from_r(rows[at], mark) for at in sent]
            beats[mark.origin][sent] = [ORIGINS[rows[at].get(mark.origin)] for at in sent]
            beats[mark.seen][sent] = [rows[at].get(mark.seen, False) for at in sent]
    return beats[np.argsort(beats["sample"], kind="stable")]


def _from_r(row: dict[str, Any], mark: OptionalMark) -> int:
    """A mark on its R or out of reach gets a distance that the label rules refuse."""
    if row[mark.name] is None:
        return ABSENT
    return max(-MAX_FROM_R - 1, min(row[mark.name] - row["sample"], MAX_FROM_R + 1)) or -mark.side


def parse_spans(rows: Sequence[dict[str, Any]]) -> tuple[Span, ...]:
    return tuple(
        Span(
            row["start"], row["stop"], Rhythm(row["rhythm"]), row["text"], ORIGINS[row["origin"]], row["seen"]
        )
        for row in sorted(rows, key=lambda row: row["start"])
    )

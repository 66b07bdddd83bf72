"""A resting ECG's measurement in the API's JSON."""

from dataclasses import asdict
from typing import Any

from rest_framework import serializers

from inference.labels.measurements import Calipers, Method
from inference.labels.schema import Measurement, Origin
from webapp.api import bounded_fields
from webapp.api.fields import whole_number

#: A resting ECG has no more leads, and no more beats, than this.
MAX_LISTED = 400


def _caliper() -> serializers.IntegerField:
    limit = bounded_fields.MAX_INTEGER
    return serializers.IntegerField(min_value=-limit, max_value=limit, allow_null=True, default=None)


class CalipersSerializer(serializers.Serializer):
    """Each mark is in samples after the R, and is null if it is absent or cannot be measured."""

    p_onset = _caliper()
    p_end = _caliper()
    qrs_onset = _caliper()
    qrs_end = _caliper()
    t_end = _caliper()
    r_sample = whole_number(allow_null=True, default=None, help_text="Null for the median beat.")


class LeftOutSerializer(serializers.Serializer):
    left_out_leads = bounded_fields.ListField(
        child=serializers.CharField(max_length=100, trim_whitespace=False),
        max_length=MAX_LISTED,
        default=list,
        help_text="The leads that the median beats are made without.",
    )
    left_out_beats = bounded_fields.ListField(
        child=whole_number(),
        max_length=MAX_LISTED,
        default=list,
        help_text="The ids of the beats that they are made without.",
    )


class MeasurementSerializer(LeftOutSerializer):
    method = serializers.ChoiceField([method.value for method in Method])
    lead = serializers.CharField(
        max_length=100,
        allow_blank=True,
        trim_whitespace=False,
        default="",
        help_text="Empty for the median beat.",
    )
    calipers = bounded_fields.ListField(child=CalipersSerializer(), max_length=MAX_LISTED)
    origin = serializers.ChoiceField(
        [origin.name.lower() for origin in Origin if origin], allow_null=True, default=None
    )
    seen = serializers.BooleanField(default=False)


def measurement_json(measurement: Measurement) -> dict[str, Any]:
    return asdict(measurement) | {"origin": measurement.origin.name.lower()}


def parse_measurement(sent: dict[str, Any]) -> Measurement:
    return Measurement(
        method=Method(sent["method"]),
        calipers=tuple(Calipers(**each) for each in sent["calipers"]),
        lead=sent["lead"],
        left_out_leads=tuple(dict.fromkeys(sent["left_out_leads"])),
        left_out_beats=tuple(dict.fromkeys(sent["left_out_beats"])),
        origin=Origin[(sent["origin"] or "none").upper()],
        seen=sent["seen"],
    )

"""What a resting ECG is measured from: its median beats, and the calipers that the model proposes."""

from math import isfinite
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.signal.chunks import Floats
from labeling.editing import measuring
from labeling.recordings.calipers import leads_of
from webapp.api.fields import whole_number
from webapp.api.measurements import LeftOutSerializer, MeasurementSerializer, measurement_json
from webapp.api.segments import LabelsView, WhoseSerializer


def _values(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.FloatField(allow_null=True), **options)


class MediansQuerySerializer(LeftOutSerializer, WhoseSerializer):
    pass


class MedianLeadSerializer(serializers.Serializer):
    name = serializers.CharField()
    values = _values(help_text="The PR segment is at 0. Null where no beat has signal.")


class MediansSerializer(serializers.Serializer):
    start = serializers.IntegerField(help_text="The first value's position, in samples after the R.")
    calibrated = serializers.BooleanField(help_text="Whether the values are millivolts.")
    leads = MedianLeadSerializer(many=True, help_text="Empty if there is no beat to use.")
    vector_magnitude = _values(help_text="The root mean square of the leads.")
    beats = serializers.ListField(child=serializers.IntegerField(), help_text="The ids of the beats used.")


class ProposalQuerySerializer(LeftOutSerializer):
    lead = serializers.CharField(
        max_length=100,
        allow_blank=True,
        trim_whitespace=False,
        default="",
        help_text="For three beats. Default: the project's lead, or its fallback lead.",
    )
    first_beat = whole_number(default=None, help_text="For three beats: a sample near the first one's R.")


def _listed(values: Floats, decimals: int) -> list[float | None]:
    return [value if isfinite(value) else None for value in values.astype(float).round(decimals).tolist()]


class MedianBeats(LabelsView):
    @extend_schema(parameters=[MediansQuerySerializer], responses=MediansSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The median beat of each lead of a resting ECG, from the beats as the caller sees them."""
        asked: dict[str, Any] = self.parsed(MediansQuerySerializer) | {"author": self.named_author()}
        medians = measuring.medians_for(recording=self.recording, user=self.user, **asked)
        leads = leads_of(self.recording)
        decimals = 4 if leads.measuring.calibrated else 8
        names = [name for name in leads.names if name in medians.leads]
        return Response(
            {
                "start": int(medians.offsets[0]),
                "calibrated": leads.measuring.calibrated,
                "leads": [{"name": name, "values": _listed(medians.leads[name], decimals)} for name in names],
                "vector_magnitude": _listed(medians.vector_magnitude, decimals) if names else [],
                "beats": medians.beat_ids.tolist(),
            }
        )


class ProposedCalipers(LabelsView):
    @extend_schema(parameters=[ProposalQuerySerializer], responses=MeasurementSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A measurement by the project's method, on the caller's saved beats. To keep it, save it."""
        asked = self.parsed(ProposalQuerySerializer)
        return Response(
            measurement_json(measuring.propose_for(recording=self.recording, user=self.user, **asked))
        )

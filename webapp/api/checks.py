"""The warnings about a run of segments, as the editor lists them before submitting."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.checks import KINDS
from inference.labels.schema import Layer
from labeling.editing.range_checks import warnings_in
from webapp.api.fields import LayersField, whole_number
from webapp.api.segments import LabelsView, WhoseSerializer

MAX_WARNINGS = 2000


class ChecksQuerySerializer(WhoseSerializer):
    first = whole_number(default=0)
    stop = whole_number(default=None, help_text="One past the last segment. Default: the end.")
    layers = LayersField(default=list(Layer))
    limit = serializers.IntegerField(
        min_value=0, max_value=MAX_WARNINGS, default=50, help_text="How many of each kind to list."
    )


class WarningSerializer(serializers.Serializer):
    sample = serializers.IntegerField()
    text = serializers.CharField()


class WarningKindSerializer(serializers.Serializer):
    kind = serializers.CharField(help_text=f"One of {', '.join(KINDS)}, in that order.")
    layer = serializers.CharField()
    count = serializers.IntegerField()
    warnings = WarningSerializer(many=True, help_text="The worst first.")


class ChecksSerializer(serializers.Serializer):
    version = serializers.CharField()
    kinds = WarningKindSerializer(many=True)


class Checks(LabelsView):
    @extend_schema(parameters=[ChecksQuerySerializer], responses=ChecksSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Count the unapproved labels that are probably wrong, by kind, and list the worst."""
        asked, outline = self.parsed(ChecksQuerySerializer), self.outline()
        stop = self.recording.segments if asked["stop"] is None else asked["stop"]
        kinds = warnings_in(outline, asked["first"], stop, asked["layers"], asked["limit"])
        return Response({"version": outline.version, "kinds": kinds})

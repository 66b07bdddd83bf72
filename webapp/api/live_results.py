"""What the live models find in a test."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.live.events import DANGEROUS_KINDS, Event, Kind
from labeling.live import results, strips
from labeling.models import LiveTest
from webapp.api.live_tests import StaffView
from webapp.links import live_url


class EventSerializer(serializers.Serializer):
    kind = serializers.ChoiceField([kind.value for kind in Kind])
    sample = serializers.IntegerField(help_text="Counted from the test's first sample, as in its recording.")
    time = serializers.DateTimeField(help_text="By the device's clock.")
    value = serializers.IntegerField(
        allow_null=True,
        help_text="The beats in a run, the length of a pause or a rhythm in ms, or a rate in beats a minute.",
    )
    text = serializers.CharField()
    dangerous = serializers.BooleanField(help_text="True for VT, VF and asystole.")
    url = serializers.CharField(
        help_text="A link to the event: read-only while the test runs, then in the editor."
    )


class KindSerializer(serializers.Serializer):
    kind = serializers.ChoiceField([kind.value for kind in Kind], default="")


class StartSerializer(serializers.Serializer):
    start_s = serializers.FloatField(
        min_value=0, max_value=1e9, default=None, help_text="Default: the latest."
    )


class LiveStripSerializer(serializers.Serializer):
    start_s = serializers.FloatField(help_text="Seconds from the test's first sample, like all times here.")
    stop_s = serializers.FloatField()
    step_s = serializers.FloatField(
        help_text="The seconds between two values. Above 750 Hz they are downsampled."
    )
    millivolts = serializers.ListField(child=serializers.FloatField(allow_null=True))
    beats = serializers.ListField(child=serializers.ListField(), help_text="Each beat's time and symbol.")
    rhythm = serializers.ListField(
        child=serializers.ListField(), help_text="Each span's start, stop and name."
    )
    other_rhythms = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each `other` span's `start_s`, `stop_s`, WFDB `text`, `name` and `dangerous`.",
    )


def event_json(test: LiveTest, row: Mapping[str, Any]) -> dict[str, Any]:
    event = Event(Kind(row["kind"]), row["sample"], row["figure"])
    return {
        "kind": event.kind.value,
        "sample": event.sample,
        "time": timezone.localtime(test.moment(test.live_state.first + event.sample)).isoformat(),
        "value": event.value,
        "text": str(event),
        "dangerous": event.kind in DANGEROUS_KINDS,
        "url": live_url(test, event.sample),
    }


class Events(StaffView):
    @extend_schema(parameters=[KindSerializer], responses=EventSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The events that the live models found, latest first. Nobody has checked them."""
        rows = self.paginate_queryset(results.events_of(self.test, **self.parsed(KindSerializer)))
        return self.get_paginated_response([event_json(self.test, row) for row in rows or ()])


class Strip(StaffView):
    @extend_schema(parameters=[StartSerializer], responses=LiveStripSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Half a minute of a running test, with its live labels."""
        return Response(strips.strip_of(self.test, **self.parsed(StartSerializer)))

"""Registering devices, and starting and stopping their tests."""

from functools import cached_property
from math import isnan
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from inference.errors import InputError
from labeling.live import devices, live_tests
from labeling.models import LiveTest, Role
from labeling.subjects import subjects
from webapp.api.base import ProjectView
from webapp.api.fields import whole_number
from webapp.links import live_url


class DeviceSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=100)
    revoked = serializers.BooleanField(read_only=True)


class KeyedDeviceSerializer(DeviceSerializer):
    key = serializers.CharField(help_text="The device's key. It is shown only once.")


class NewTestSerializer(serializers.Serializer):
    device = whole_number()
    subject = serializers.CharField(max_length=100, help_text="A subject's study code.")
    lead = serializers.RegexField(
        r"^\w[\w .+-]*\Z", max_length=60, default="ECG", help_text="The lead's name."
    )
    alongside = serializers.BooleanField(
        default=False, help_text="Start even if the subject has another running test."
    )


class LiveTestSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    device = serializers.IntegerField(source="device_id")
    device_name = serializers.CharField(source="device.name")
    subject = serializers.CharField(source="subject.code")
    lead = serializers.CharField()
    started = serializers.DateTimeField()
    stopped = serializers.DateTimeField(allow_null=True)
    heard = serializers.DateTimeField(allow_null=True, help_text="When the last chunk came.")
    fs = serializers.FloatField(allow_null=True)
    since = serializers.DateTimeField(allow_null=True, help_text="The first sample, by the device's clock.")
    until = serializers.DateTimeField(allow_null=True, help_text="The time just after the last sample.")
    seconds = serializers.FloatField(help_text="The seconds of signal received.")
    missing_seconds = serializers.FloatField(help_text="The seconds of gaps between `since` and `until`.")
    job = serializers.IntegerField(
        source="job_id", allow_null=True, help_text="The id of the job that makes the recording."
    )
    recording = serializers.IntegerField(source="recording_id", allow_null=True)
    silent_s = serializers.FloatField(allow_null=True, help_text="The seconds since the last chunk arrived.")
    labelled_s = serializers.FloatField(help_text="How many seconds have live labels, while the test runs.")
    behind_s = serializers.FloatField(help_text="How many seconds at the end have no live labels yet.")
    bpm = serializers.IntegerField(
        source="live_state.summary.bpm", allow_null=True, help_text="The heart rate at `labelled_s`."
    )
    rhythm = serializers.CharField(
        source="live_state.summary.rhythm", allow_null=True, help_text="The rhythm at `labelled_s`."
    )
    rhythm_name = serializers.CharField(
        source="live_state.summary.rhythm_name", allow_null=True, help_text="That rhythm in words."
    )
    dangerous = serializers.BooleanField(
        source="live_state.summary.dangerous",
        allow_null=True,
        help_text="Whether that rhythm is VT, VF, asystole or an `other` with no name.",
    )
    problem = serializers.CharField(help_text="Why the test gets no chunks or labels, if that is known.")
    url = serializers.SerializerMethodField()

    def get_url(self, test: LiveTest) -> str:
        """The address of the test's page."""
        return live_url(test)


class RunningSerializer(serializers.Serializer):
    running = serializers.BooleanField(default=False, help_text="List only the tests that are running.")


class StretchSerializer(serializers.Serializer):
    start = serializers.DateTimeField(default=None, help_text="Default: the first sample.")
    stop = serializers.DateTimeField(default=None, help_text="Default: just after the last sample.")


class RawPageSerializer(serializers.Serializer):
    start = serializers.DateTimeField(allow_null=True, help_text="Null where there is no sample.")
    fs = serializers.FloatField(allow_null=True)
    unit = serializers.CharField()
    samples = serializers.ListField(child=serializers.FloatField(allow_null=True), help_text="Null in gaps.")
    next = serializers.URLField(allow_null=True)


class StaffView(ProjectView):
    role = Role.REVIEWER

    @cached_property
    def test(self) -> LiveTest:
        return get_object_or_404(live_tests.tests_of(self.project), pk=self.kwargs["test"])


class Devices(StaffView):
    serializer_class = DeviceSerializer

    @extend_schema(responses=DeviceSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's devices."""
        return self.paged(self.project.devices.all())

    @extend_schema(responses={201: KeyedDeviceSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Register a device."""
        device, key = devices.register_device(
            project=self.project, user=self.user, **self.parsed(DeviceSerializer)
        )
        return Response({**DeviceSerializer(device).data, "key": key}, status=201)


class Key(StaffView):
    @extend_schema(request=None, responses=KeyedDeviceSerializer)
    def post(self, request: Request, device: int, **_: Any) -> Response:
        """Give a device a new key in place of its old one."""
        found = get_object_or_404(self.project.devices, pk=device)
        key = devices.renew_key(device=found, user=self.user)
        return Response({**DeviceSerializer(found).data, "key": key})

    @extend_schema(responses={204: None})
    def delete(self, request: Request, device: int, **_: Any) -> Response:
        """Revoke a device's key. What it has posted stays."""
        devices.revoke_key(device=get_object_or_404(self.project.devices, pk=device), user=self.user)
        return Response(status=204)


class Tests(StaffView):
    serializer_class = LiveTestSerializer

    @extend_schema(parameters=[RunningSerializer], responses=LiveTestSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's tests, newest first."""
        tests = live_tests.tests_of(self.project)
        return self.paged(tests.filter(stopped=None) if self.parsed(RunningSerializer)["running"] else tests)

    @extend_schema(request=NewTestSerializer, responses={201: LiveTestSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Start a test of a subject on a device."""
        asked = self.parsed(NewTestSerializer)
        if not (device := self.project.devices.filter(pk=asked["device"]).first()):
            raise InputError(f"There is no device {asked['device']}. Register it first.")
        subject = subjects.subject_named(self.project, asked["subject"])
        test = live_tests.start_test(
            device=device, subject=subject, user=self.user, lead=asked["lead"], alongside=asked["alongside"]
        )
        return Response(LiveTestSerializer(test).data, status=201)


class OneTest(StaffView):
    @extend_schema(responses=LiveTestSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A test, and how much it has received."""
        return Response(LiveTestSerializer(self.test).data)


class Stop(StaffView):
    @extend_schema(request=None, responses=LiveTestSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Stop a test and make its recording. If that job failed or was cancelled, this starts it again."""
        live_tests.stop_test(test=self.test, user=self.user)
        return Response(LiveTestSerializer(self.test).data)


class Samples(StaffView):
    @extend_schema(parameters=[StretchSerializer], responses=RawPageSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A test's raw samples in a stretch of time, a minute to a page."""
        page = live_tests.page_of(self.test, **self.parsed(StretchSerializer))
        here, following = request.build_absolute_uri(), page.next_start
        return Response(
            {
                "start": page.start and page.start.isoformat(),
                "fs": self.test.fs,
                "unit": "mV",
                "samples": [None if isnan(value) else value for value in page.millivolts.tolist()],
                "next": following and replace_query_param(here, "start", following.isoformat()),
            }
        )

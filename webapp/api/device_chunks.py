"""The two routes that a device calls with its key."""

import sys
from typing import Any

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, Throttled
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.throttling import SimpleRateThrottle

from labeling.live import chunks, devices
from labeling.models import Device
from webapp.api import bounded_fields
from webapp.api.base import ParsingView
from webapp.api.fields import whole_number


class KeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, Device]:
        key = request.headers.get("Authorization", "").strip().rpartition(" ")[2]
        if not (device := devices.device_with_key(key)):
            wrong = "That device key is unknown or revoked. A reviewer can make a new one under Devices."
            raise AuthenticationFailed(wrong if key else "Send `Authorization: Device KEY`.", "wrong_key")
        return AnonymousUser(), device

    def authenticate_header(self, request: Request) -> str:
        return "Device"


class DeviceKeyScheme(OpenApiAuthenticationExtension):
    target_class = KeyAuthentication
    name = "deviceKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "Device KEY"}


class DeviceRateThrottle(SimpleRateThrottle):
    def get_rate(self) -> str:
        return f"{settings.LIMITS.max_device_requests}/s"

    def get_cache_key(self, request: Request, view: Any) -> str:
        return f"device-{view.device.digest}"


class OrdersSerializer(serializers.Serializer):
    recording = serializers.BooleanField(help_text="Whether the device should be recording.")
    test = serializers.IntegerField(allow_null=True)
    until = serializers.DateTimeField(allow_null=True, help_text="Just after the test's last sample so far.")


class SamplesField(bounded_fields.ListField):
    child = serializers.FloatField(allow_null=True)

    def is_plain(self, item: Any) -> bool:
        """The full check of each sample would cost more than storing the chunk."""
        return item is None or (type(item) in (int, float) and abs(item) <= sys.float_info.max)


class ChunkSerializer(serializers.Serializer):
    start = serializers.DateTimeField(
        help_text="The time of the first sample, by the device's sampling clock."
    )
    fs = serializers.FloatField(help_text="In Hz, and the same throughout a test.")
    unit = serializers.CharField(max_length=20, help_text="V, mV, uV or nV.")
    samples = SamplesField(allow_empty=False, max_length=None, help_text="Null marks a missing sample.")
    test = whole_number(
        required=False, help_text="The test's id. It keeps a late chunk out of the next test."
    )


class ReceiptSerializer(serializers.Serializer):
    test = serializers.IntegerField()
    stored = serializers.IntegerField(help_text="How many samples were new: 0 for a repeat.")


class DeviceView(ParsingView):
    authentication_classes = (KeyAuthentication,)
    permission_classes = ()
    throttle_classes = (DeviceRateThrottle,)

    @property
    def device(self) -> Device:
        assert isinstance(self.request.auth, Device)
        return self.request.auth

    def throttled(self, request: Request, wait: float) -> Any:
        most = settings.LIMITS.max_device_requests
        detail = (
            f"A device may make {most} requests a second (BEATMARK_MAX_DEVICE_REQUESTS). Send longer chunks."
        )
        raise Throttled(wait, detail, "too_fast")


class Orders(DeviceView):
    @extend_schema(responses=OrdersSerializer)
    def get(self, request: Request) -> Response:
        """Whether this device should be recording."""
        test = chunks.running_test(self.device)
        orders = {"recording": bool(test), "test": test and test.pk, "until": test and test.until}
        return Response(OrdersSerializer(orders).data)


class Chunks(DeviceView):
    @extend_schema(request=ChunkSerializer, responses={200: ReceiptSerializer, 201: ReceiptSerializer})
    def post(self, request: Request) -> Response:
        """Add samples to this device's running test. They are on disk before the answer is sent."""
        test, stored = chunks.receive_chunk(device=self.device, **self.parsed(ChunkSerializer))
        return Response({"test": test.pk, "stored": stored}, status=201 if stored else 200)

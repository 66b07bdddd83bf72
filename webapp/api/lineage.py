"""From a mark to the releases and models that it went into, and back."""

from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.errors import InputError
from labeling.models import ReleasedLayer, Role
from labeling.releases import lineage
from webapp.api.base import RecordingView
from webapp.api.fields import whole_number
from webapp.api.registry import RegistryView
from webapp.links import editor_url


class PlaceSerializer(serializers.Serializer):
    sample = whole_number(help_text="A beat's R, or any position for its rhythm alone.")


class HeldSerializer(serializers.Serializer):
    layer = serializers.CharField()
    mark = serializers.CharField()
    author = serializers.CharField()
    same = serializers.BooleanField(help_text="Whether the caller sees the same mark there now.")


class UseSerializer(serializers.Serializer):
    release = serializers.CharField(source="release.name")
    url = serializers.SerializerMethodField()
    split = serializers.CharField()
    layers = HeldSerializer(many=True)
    models = serializers.SerializerMethodField()

    def get_url(self, use: lineage.Use) -> str:
        return reverse("release", args=[self.context["slug"], use.release.name])

    def get_models(self, use: lineage.Use) -> list[dict[str, Any]]:
        """`how` is `trained`, `inherited` (from a version that was trained on it) or `scored`."""
        return [
            {"id": version.pk, "task": version.task, "version": version.name, "how": how}
            | {"url": reverse("version", args=[self.context["slug"], version.pk])}
            for version, how in use.models
        ]


class SourceSerializer(serializers.ModelSerializer):
    release = serializers.CharField(source="entry.release.name")
    recording = serializers.IntegerField(source="entry.recording_id")
    split = serializers.CharField(source="entry.split")
    author = serializers.CharField(source="revision.author.name")
    url = serializers.SerializerMethodField()

    class Meta:
        model = ReleasedLayer
        fields = ("release", "recording", "split", "layer", "first", "stop", "revision", "author", "url")

    def get_url(self, row: ReleasedLayer) -> str:
        return editor_url(row.entry.recording, row.first)


class Lineage(RecordingView):
    reveals_gold = True
    pagination_class = None

    @extend_schema(parameters=[PlaceSerializer], responses=UseSerializer(many=True))
    def get(self, request: Request, slug: str, **_: Any) -> Response:
        """The releases that hold the marks at a position, newest first, each with its models."""
        sample = self.parsed(PlaceSerializer)["sample"]
        if sample >= self.recording.length:
            raise InputError(f"{self.recording.name} has {self.recording.length} samples.")
        uses = lineage.uses_of(recording=self.recording, user=self.user, sample=sample)
        return Response(UseSerializer(uses, many=True, context={"slug": slug}).data)


class Sources(RegistryView):
    role = Role.REVIEWER
    serializer_class = SourceSerializer

    @extend_schema(responses=SourceSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The runs of segments whose approved labels a version and its ancestors were given to learn from."""
        return self.paged(lineage.sources_of(version=self.model_version, user=self.user))

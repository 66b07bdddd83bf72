"""Training, promoting and downloading the models of a label set."""

from functools import cached_property
from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.custom_models.networks import NETWORKS
from inference.training import MAX_EPOCHS
from inference.training.recipe_checks import MAX_SEED
from labeling.audit import audit_trail
from labeling.models import CustomModel, Role
from labeling.registry import custom_models
from labeling.releases.releases import release_named
from labeling.training import custom_models as training
from webapp.api import bounded_fields
from webapp.api.base import AnyAccept
from webapp.api.fields import whole_number
from webapp.api.jobs import JobSerializer, accepted
from webapp.api.label_sets import LabelSetView
from webapp.file_responses import zip_attachment


class CustomModelSerializer(serializers.ModelSerializer):
    release = serializers.CharField(source="release.name")

    class Meta:
        model = CustomModel
        fields = (
            *("id", "set", "name", "architecture", "release", "scores", "rival", "comparison"),
            *("current", "learned_from_erased", "created"),
        )


class CustomTrainingSerializer(serializers.Serializer):
    release = serializers.CharField(max_length=64)
    architecture = serializers.ChoiceField(list(NETWORKS), default="tcn")
    preset = serializers.CharField(max_length=32, default="fast")
    epochs = serializers.IntegerField(min_value=1, max_value=MAX_EPOCHS, allow_null=True, default=None)
    seed = serializers.IntegerField(min_value=0, max_value=MAX_SEED, default=0)
    minutes = serializers.FloatField(
        allow_null=True, default=None, help_text="A limit on the training steps."
    )
    settings = bounded_fields.DictField(
        child=serializers.JSONField(), default=dict, help_text="As in `trainings/`."
    )


class CustomPromotionSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=2000, allow_blank=True, default="")
    replaces = whole_number(
        allow_null=True,
        default=None,
        help_text="The id of the model seen as current, or 0. If it is not, 409.",
    )


class CustomModelView(LabelSetView):
    reveals_gold = True
    serializer_class = CustomModelSerializer

    @cached_property
    def model(self) -> CustomModel:
        return get_object_or_404(
            self.project.custom_models, set=self.label_set.id, pk=self.kwargs["custom_model"]
        )


class CustomModels(CustomModelView):
    role = Role.ANNOTATOR

    @extend_schema(responses=CustomModelSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The set's models, newest first. Their `scores` name each label by its id."""
        return self.paged(self.project.custom_models.filter(set=self.label_set.id).select_related("release"))

    @extend_schema(request=CustomTrainingSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Train a model of the set on a release, and score it on the release's test subjects."""
        label_set, asked = self.label_set, self.parsed(CustomTrainingSerializer)
        release = release_named(self.project, asked.pop("release"))
        recipe = training.recipe_of(**asked)
        return accepted(
            training.queue_training(release=release, label_set=label_set, recipe=recipe, user=self.user)
        )


class PromoteCustomModel(CustomModelView):
    @extend_schema(request=CustomPromotionSerializer, responses=CustomModelSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Make this the model that proposes the set. One that scored worse needs a `reason`."""
        custom_models.promote(model=self.model, user=self.user, **self.parsed(CustomPromotionSerializer))
        return Response(self.get_serializer(self.model).data)

    @extend_schema(responses={200: CustomModelSerializer})
    def delete(self, request: Request, **_: Any) -> Response:
        """Stop proposing the set with this model, which is its current one."""
        custom_models.stop_proposing(model=self.model, user=self.user)
        return Response(self.get_serializer(self.model).data)


class CustomModelFiles(CustomModelView):
    role = Role.ANNOTATOR
    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **_: Any) -> FileResponse:
        """A zip of the model's description, weights and LiteRT form, with how to run it."""
        model, label_set = self.model, self.label_set
        detail = f"Model {model.name} for {label_set.name}"
        audit_trail.record(self.project, self.user, audit_trail.Action.DOWNLOAD, detail)
        members = custom_models.files_to_download(model, label_set)
        return zip_attachment(request._request, members, f"set-{label_set.id}-{model.name}.zip")

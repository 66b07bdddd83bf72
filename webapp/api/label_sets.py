"""A project's label sets."""

from functools import cached_property
from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.custom_sets import CustomSet, Kind, Scope
from labeling.label_sets import definitions
from labeling.label_sets.ready_sets import READY_SETS
from labeling.models import Role
from labeling.review.reopening_sets import queue_reopening
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.fields import whole_number
from webapp.api.jobs import JobSerializer, accepted


def _text(max_length: int, **options: Any) -> serializers.CharField:
    return serializers.CharField(max_length=max_length, allow_blank=True, default="", **options)


class CustomLabelSerializer(serializers.Serializer):
    id = whole_number(default=0, help_text="Leave it out for a new label.")
    name = serializers.CharField(max_length=definitions.MAX_NAME_LENGTH)
    colour = _text(7, help_text="Such as #0b6cb8.")
    key = _text(1, help_text="A letter, or a digit from 1 to 9.")
    guidance = _text(definitions.MAX_GUIDANCE_LENGTH)
    retired = serializers.BooleanField(default=False)


class LabelSetSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=definitions.MAX_NAME_LENGTH)
    kind = serializers.ChoiceField([kind.value for kind in Kind])
    scope = serializers.ChoiceField(
        [scope.value for scope in Scope], default="segment", help_text="What one choice or text is about."
    )
    labels = bounded_fields.ListField(
        child=CustomLabelSerializer(), max_length=definitions.MAX_LABELS, default=list
    )
    guidance = _text(definitions.MAX_GUIDANCE_LENGTH)
    retired = serializers.BooleanField(default=False)
    version = serializers.CharField(
        required=False, help_text="Send it with a change. If the set has changed since, the answer is 409."
    )


class ReadySetSerializer(serializers.Serializer):
    ready = serializers.ChoiceField(list(READY_SETS))


def set_json(label_set: CustomSet) -> dict[str, Any]:
    return label_set.as_json() | {"version": definitions.version_of(label_set)}


class LabelSetView(ProjectView):
    role = Role.ADMIN

    @cached_property
    def label_set(self) -> CustomSet:
        if found := definitions.set_with_id(self.project, self.kwargs["set"]):
            return found
        raise Http404("There is no such label set.")

    def saved(self, set_id: int) -> dict[str, Any]:
        asked = self.parsed(LabelSetSerializer)
        version = asked.pop("version", None)
        wanted = CustomSet.from_json(asked | {"id": set_id})
        return set_json(
            definitions.save_set(project=self.project, user=self.user, wanted=wanted, version=version)
        )


class LabelSets(LabelSetView):
    role = Role.VIEWER
    serializer_class = LabelSetSerializer

    @extend_schema(responses=LabelSetSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's label sets, with the retired ones."""
        return self.paged([set_json(each) for each in self.project.custom_sets])

    @extend_schema(responses={201: LabelSetSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Add a label set."""
        return Response(self.saved(0), status=201)


class ReadySet(LabelSetView):
    @extend_schema(request=ReadySetSerializer, responses={201: LabelSetSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Add one of the sets that Beatmark offers."""
        wanted = READY_SETS[self.parsed(ReadySetSerializer)["ready"]]
        return Response(
            set_json(definitions.add_ready_set(project=self.project, user=self.user, wanted=wanted)),
            status=201,
        )


class OneLabelSet(LabelSetView):
    serializer_class = LabelSetSerializer

    def put(self, request: Request, **_: Any) -> Response:
        """Change a set. List all of its labels with their ids: one can be renamed or retired, not removed."""
        return Response(self.saved(self.label_set.id))


class ReopenForSet(LabelSetView):
    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Reopen the custom layer of each recording where it is approved and this set is unlabelled."""
        label_set = self.label_set
        return accepted(
            queue_reopening(project=self.project, user=self.user, set_id=label_set.id, name=label_set.name)
        )

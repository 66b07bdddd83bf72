"""A project's free fields, and their values for recordings and subjects."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.errors import Conflict
from labeling.fields import definitions
from labeling.fields.values import Owner, change_values, values_of
from labeling.models import FreeField, Role
from labeling.models.free_fields import MAX_NAME_LENGTH
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.errors import refusal
from webapp.api.fields import WAS_HELP, whole_number
from webapp.api.recording_admin import ChosenSerializer, ChosenView, CountSerializer


def _texts(**options: Any) -> bounded_fields.DictField:
    return bounded_fields.DictField(child=serializers.CharField(allow_blank=True), **options)


class FieldNameSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=MAX_NAME_LENGTH)


class FreeFieldSerializer(FieldNameSerializer):
    id = serializers.IntegerField(read_only=True)
    of = serializers.ChoiceField(FreeField.Of.values, help_text="Whether a recording or a subject has it.")
    filled = serializers.IntegerField(read_only=True, default=0, help_text="How many have a value.")


class FieldDeletionSerializer(serializers.Serializer):
    filled = whole_number(default=0, help_text="Its `filled`. If it has another number of values, 409.")


class ValuesSerializer(serializers.Serializer):
    values = _texts(help_text="The text of each field by its name. An empty text is no value.")


class ValuesChangeSerializer(ValuesSerializer):
    was = _texts(required=False, help_text=WAS_HELP)


class ChosenValuesSerializer(ChosenSerializer, ValuesSerializer):
    pass


class Fields(ProjectView):
    role = Role.REVIEWER
    serializer_class = FreeFieldSerializer

    @extend_schema(responses=FreeFieldSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's free fields, in the order of their columns."""
        return self.paged(definitions.with_counts(self.project))

    @extend_schema(responses={201: FreeFieldSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Add a free field."""
        asked = self.parsed(FreeFieldSerializer)
        field = definitions.add_field(
            project=self.project, user=self.user, name=asked["name"], of=asked["of"]
        )
        return Response(FreeFieldSerializer(field).data, status=201)


class OneField(ProjectView):
    role = Role.ADMIN

    @extend_schema(request=FieldNameSerializer, responses=FreeFieldSerializer)
    def put(self, request: Request, field: int, **_: Any) -> Response:
        """Rename a field. Releases that are made already keep the old name."""
        found = get_object_or_404(definitions.with_counts(self.project), pk=field)
        definitions.rename_field(field=found, user=self.user, **self.parsed(FieldNameSerializer))
        return Response(FreeFieldSerializer(found).data)

    @extend_schema(request=FieldDeletionSerializer, responses={204: None})
    def delete(self, request: Request, field: int, **_: Any) -> Response:
        """Delete a field and its values. Releases that are made already keep them."""
        found = get_object_or_404(self.project.free_fields, pk=field)
        definitions.delete_field(field=found, user=self.user, **self.parsed(FieldDeletionSerializer))
        return Response(status=204)


class Values(ProjectView):
    role = Role.REVIEWER

    def owner(self) -> Owner:
        if "recording" in self.kwargs:
            return get_object_or_404(self.project.recordings, pk=self.kwargs["recording"])
        return get_object_or_404(self.project.subjects, pk=self.kwargs["subject"])

    @extend_schema(responses=ValuesSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The values of the free fields. A recording also has its subject's."""
        return Response({"values": values_of(self.project, [self.owner()])[0]})

    @extend_schema(request=ValuesChangeSerializer, responses=ValuesSerializer)
    def patch(self, request: Request, **_: Any) -> Response:
        """Change the values that are given."""
        try:
            change_values(owners=[self.owner()], user=self.user, **self.parsed(ValuesChangeSerializer))
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=self.get(request).data)
        return self.get(request)


class ChosenValues(ChosenView):
    role = Role.REVIEWER

    @extend_schema(request=ChosenValuesSerializer, responses=CountSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Give several recordings, or their subjects, the same values of free fields."""
        asked = self.parsed(ChosenValuesSerializer)
        chosen = self.chosen(asked["recordings"])
        change_values(owners=chosen, user=self.user, values=asked["values"])
        return Response({"recordings": len(chosen)})

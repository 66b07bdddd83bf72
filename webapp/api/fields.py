"""Serializer fields that several routes share."""

from typing import Any

from rest_framework import serializers

from inference.labels.optional_marks import TITLES
from inference.labels.schema import STANDARD_LAYERS, SUBTYPES, Layer
from labeling.editing.selections import Selection
from webapp.api import bounded_fields

WAS_HELP = "The values as the caller last saw them. If one has changed, the answer is 409 with `current`."


def whole_number(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=bounded_fields.MAX_INTEGER, **options)


def group_key(**options: Any) -> serializers.RegexField:
    return serializers.RegexField(r"^[A-Za-z0-9.]+\Z", max_length=64, **options)


def name_list(**options: Any) -> bounded_fields.ListField:
    return bounded_fields.ListField(child=serializers.CharField(max_length=150), max_length=5000, **options)


def field_conditions() -> bounded_fields.ListField:
    return bounded_fields.ListField(
        child=serializers.CharField(max_length=300, allow_blank=True),
        default=list,
        help_text="Conditions on fields or label sets, such as `visit=V1`. Of several on one, any may hold.",
    )


class FieldFiltersSerializer(serializers.Serializer):
    balance_by = serializers.CharField(
        max_length=100,
        allow_blank=True,
        default="",
        help_text="A field or label set to give equal shares by.",
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"fields": field_conditions()}


class LayersField(bounded_fields.ListField):
    child = serializers.ChoiceField([layer.value for layer in Layer])

    def to_internal_value(self, data: Any) -> list[Layer]:
        named = super().to_internal_value(data)
        return [layer for layer in Layer if layer in named]


class StandardLayersField(LayersField):
    child = serializers.ChoiceField([layer.value for layer in STANDARD_LAYERS])


def _two_intervals(**options: Any) -> bounded_fields.ListField:
    number = serializers.FloatField(min_value=-1e6, max_value=1e6)
    return bounded_fields.ListField(child=number, min_length=2, max_length=2, **options)


class SelectionSerializer(serializers.Serializer):
    """The beats that meet every condition that is given. Beats are named by their samples."""

    samples = bounded_fields.WholeNumbersField(required=False)
    classes = bounded_fields.ListField(child=serializers.ChoiceField(list(SUBTYPES)), required=False)
    lasso = bounded_fields.ListField(
        child=_two_intervals(),
        min_length=3,
        max_length=1000,
        required=False,
        help_text="A polygon on the Lorenz plot. Each corner is [RR before, RR after], in ms.",
    )
    rr_ms = _two_intervals(required=False, help_text="The minimum and maximum RR interval before a beat.")
    without = bounded_fields.WholeNumbersField(required=False)
    group = group_key(required=False, help_text="A group's `key`.")
    odd = serializers.BooleanField(
        required=False, help_text="Only a group's odd members, or only the others."
    )

    def to_internal_value(self, data: Any) -> Any:
        conditions = super().to_internal_value(data)
        # A misspelt condition must not widen an edit to the whole recording.
        if not conditions.keys() - {"without"} or data.keys() - self.fields.keys():
            raise serializers.ValidationError(f"Select by these conditions only: {', '.join(self.fields)}.")
        return Selection(**conditions)


class WaveMarksField(bounded_fields.ListField):
    child = serializers.ChoiceField(list(TITLES))

    def to_internal_value(self, data: Any) -> list[str]:
        named = super().to_internal_value(data)
        return [name for name in TITLES if name in named]

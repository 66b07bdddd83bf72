"""Serializer fields that several routes share."""

from typing import Any

from rest_framework import serializers

from inference.labels import SUBTYPES, Layer
from labeling.editing.selections import Selection

#: The largest integer that JavaScript holds exactly.
MAX_INTEGER = 2**53 - 1


def whole_number(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MAX_INTEGER, **options)


def group_key(**options: Any) -> serializers.RegexField:
    return serializers.RegexField(r"^[A-Za-z0-9.]+\Z", max_length=64, **options)


def name_list(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=150), max_length=5000, **options)


class LayersField(serializers.ListField):
    child = serializers.ChoiceField([layer.value for layer in Layer])

    def to_internal_value(self, data: Any) -> list[Layer]:
        named = super().to_internal_value(data)
        return [layer for layer in Layer if layer in named]


def _two_intervals(**options: Any) -> serializers.ListField:
    number = serializers.FloatField(min_value=-1e6, max_value=1e6)
    return serializers.ListField(child=number, min_length=2, max_length=2, **options)


class SelectionSerializer(serializers.Serializer):
    """The beats that meet every condition that is given. Beats are named by their samples."""

    samples = serializers.ListField(child=whole_number(), required=False)
    classes = serializers.ListField(child=serializers.ChoiceField(list(SUBTYPES)), required=False)
    lasso = serializers.ListField(
        child=_two_intervals(),
        min_length=3,
        max_length=1000,
        required=False,
        help_text="Corners on the Lorenz plot, each the intervals before and after a beat.",
    )
    rr_ms = _two_intervals(required=False, help_text="The least and the greatest interval before a beat.")
    without = serializers.ListField(child=whole_number(), required=False)
    group = group_key(required=False, help_text="A group's `key`.")
    odd = serializers.BooleanField(
        required=False, help_text="Only a group's odd members, or only the others."
    )

    def to_internal_value(self, data: Any) -> Any:
        conditions = super().to_internal_value(data)
        # A misspelt condition must not widen an edit to the whole recording.
        if not conditions.keys() - {"without"} or data.keys() - self.fields.keys():
            raise serializers.ValidationError(f"Select by some of these alone: {', '.join(self.fields)}.")
        return Selection(**conditions)

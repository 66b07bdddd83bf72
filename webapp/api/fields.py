"""Serializer fields that several routes share."""

from typing import Any

from rest_framework import serializers

from inference.labels import Layer

#: The largest integer that JavaScript holds exactly.
MAX_INTEGER = 2**53 - 1


def whole_number(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MAX_INTEGER, **options)


class LayersField(serializers.ListField):
    child = serializers.ChoiceField([layer.value for layer in Layer])

    def to_internal_value(self, data: Any) -> list[Layer]:
        named = super().to_internal_value(data)
        return [layer for layer in Layer if layer in named]

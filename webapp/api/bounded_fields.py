"""List and dictionary fields that refuse a long, bad value quickly and briefly.

REST framework's own fields check every item, report every error, and only then look at the length.
"""

from collections.abc import Iterable
from typing import Any

from rest_framework import serializers

#: The largest integer that JavaScript holds exactly.
MAX_INTEGER = 2**53 - 1
#: Checking stops after this many bad items.
MAX_ERRORS = 10
#: The default limit of a list's length.
MAX_ITEMS = 1000


class ListField(serializers.ListField):
    """Checks the length before the items. With `max_length=None`, the request's size is the limit."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": MAX_ITEMS, **options})

    def is_plain(self, item: Any) -> bool:
        """Whether the item is valid as it stands. A subclass overrides this to skip the slow, full check."""
        return False

    def run_child_validation(self, data: Any) -> list[Any]:
        if self.max_length is not None and len(data) > self.max_length:
            self.fail("max_length", max_length=self.max_length)
        unusual = ((index, item) for index, item in enumerate(data) if not self.is_plain(item))
        checked = _validated(self.child, unusual)
        return [checked.get(index, item) for index, item in enumerate(data)] if checked else list(data)


class WholeNumbersField(ListField):
    """Any number of sample positions."""

    child = serializers.IntegerField(min_value=0, max_value=MAX_INTEGER)

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": None, **options})

    def is_plain(self, item: Any) -> bool:
        return is_whole_number(item)


class DictField(serializers.DictField):
    def run_child_validation(self, data: Any) -> dict[str, Any]:
        return _validated(self.child, data.items())


def is_whole_number(value: Any) -> bool:
    return type(value) is int and 0 <= value <= MAX_INTEGER


def _validated(child: serializers.Field, items: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Each item's validated value by its key. Raises ValidationError with the first few errors."""
    values, errors = {}, {}
    for key, item in items:
        try:
            values[key] = child.run_validation(item)
        except serializers.ValidationError as error:
            errors[key] = error.detail
            if len(errors) == MAX_ERRORS:
                break
    if errors:
        raise serializers.ValidationError(errors)
    return values

"""Reading many rows without holding them all in memory."""

from collections.abc import Iterator
from typing import TypeVar

from django.db.models import Model, QuerySet

Row = TypeVar("Row", bound=Model)
#: For rows whose JSON may be large, such as jobs.
JSON_BATCH = 100


def in_batches(rows: QuerySet[Row], size: int, key: str = "pk") -> Iterator[Row]:
    """The rows in the order of `key`, which must be unique among them, with one query for each `size` rows.

    `QuerySet.iterator` would need a server-side cursor, which a pooler loses between two transactions.
    """
    rows = rows.order_by(key)
    batch = list(rows[:size])
    while len(batch) == size:
        yield from batch
        batch = list(rows.filter(**{f"{key}__gt": getattr(batch[-1], key)})[:size])
    yield from batch

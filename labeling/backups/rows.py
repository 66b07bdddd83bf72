"""The database's rows as lines of JSON, which mean the same on SQLite and PostgreSQL.

A table is a line `{"table", "columns"}`, and then a line with a list for each row. Django's own fixtures
would cut times to milliseconds, and can be loaded only into the latest tables.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import groupby, islice
from typing import Any

from django.apps import apps
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.loader import MigrationLoader

from inference.errors import InputError

APP = "labeling"
#: Models whose rows are short-lived, can be computed again, or refer to files that a backup does not keep.
EXCLUDED_MODELS = (
    "Upload",
    "UploadedFile",
    "UploadStrip",
    "ImportedRecord",
    "WorkerHeartbeat",
    "ThrottledAttempt",
    "PasswordLink",
    "MailFailure",
    "Summary",
    "StoredFeatures",
)
BATCH = 500


def latest_migration() -> str:
    return MigrationLoader(None).graph.leaf_nodes(APP)[0][1]


@contextmanager
def snapshot() -> Iterator[None]:
    """Make every query in the block read the same snapshot, without blocking writers."""
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        # Not atomic(), which on SQLite takes the write lock.
        cursor.execute("BEGIN DEFERRED" if is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def dump_rows() -> Iterator[str]:
    for model in apps.get_app_config(APP).get_models(include_auto_created=True):
        if model.__name__ not in EXCLUDED_MODELS:
            columns = [field.attname for field in model._meta.concrete_fields]
            yield json.dumps({"table": model._meta.db_table, "columns": columns})
            rows = model._base_manager.order_by("pk").values_list("pk", *columns)
            batch = list(rows[:BATCH])
            while batch:
                yield from (json.dumps(row[1:], default=_as_text) for row in batch)
                batch = list(rows.filter(pk__gt=batch[-1][0])[:BATCH])


def _as_text(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def load_rows(lines: Iterable[str], migration: str) -> None:
    """Load the rows into empty tables, in one transaction.

    The tables are first migrated back to `migration`, at which the backup was made, and then forward again.
    """
    loader = MigrationLoader(None)
    if (APP, migration) not in loader.graph.nodes:
        raise InputError("This backup was made by a newer Beatmark. Upgrade to restore it.")
    then = loader.project_state((APP, migration)).apps.get_app_config(APP)
    tables = {model._meta.db_table: model for model in then.get_models(include_auto_created=True)}
    call_command("migrate", APP, migration, verbosity=0)
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            for is_heading, group in groupby(map(json.loads, lines), lambda line: isinstance(line, dict)):
                if is_heading:
                    *_, heading = group
                else:
                    _insert(tables[heading["table"]], heading["columns"], group)
            for statement in connection.ops.sequence_reset_sql(no_style(), list(tables.values())):
                cursor.execute(statement)
    finally:
        call_command("migrate", verbosity=0)


def _insert(model: Any, columns: list[str], rows: Iterator[list[Any]]) -> None:
    fields = [model._meta.get_field(column) for column in columns]
    for field in fields:
        # This changes the migration state's copy of the model, not the real one.
        if isinstance(field, models.DateTimeField):
            field.auto_now = field.auto_now_add = False
    while batch := list(islice(rows, BATCH)):
        model._base_manager.bulk_create(
            model(**{field.attname: field.to_python(value) for field, value in zip(fields, row, strict=True)})
            for row in batch
        )

"""Queries whose SQL is written once. Django takes longer to write one than the database does to answer it.

PostgreSQL in turn takes longer to plan one than to run it, so there they are prepared statements too,
unless a pooler is in between.

For what every save or chunk runs. It leans on Django's compiler, and tests compare it with plain queries.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from copy import copy
from functools import cache, wraps
from numbers import Integral
from typing import Any, ParamSpec
from uuid import UUID
from weakref import WeakKeyDictionary

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model, QuerySet

P = ParamSpec("P")

#: The first of the values that stand in for the arguments. It fits any integer column.
MARK = 2_000_000_000

_direct: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()


def baked(build: Callable[P, QuerySet[Any]]) -> Callable[P, list[Any]]:
    """Its arguments are positional integers, strings or UUIDs, which it passes to lookups unchanged."""

    @cache
    def compiled(kinds: tuple[type, ...]) -> tuple[QuerySet[Any], Any, str, list[Any], list[int | None]]:
        marks = [UUID(int=MARK + at) if kind is UUID else kind(MARK + at) for at, kind in enumerate(kinds)]
        rows = build(*marks)  # type: ignore[call-arg,arg-type]
        compiler = rows.query.get_compiler(rows.db)
        sql, parameters = compiler.as_sql()
        places = {str(_sent(mark, compiler.connection)): at for at, mark in enumerate(marks)}
        return rows, compiler, sql, list(parameters), [places.get(str(each)) for each in parameters]

    @wraps(build)
    def run(*values: Any) -> list[Any]:
        values = tuple(int(value) if isinstance(value, Integral) else value for value in values)
        if any(isinstance(value, int) and abs(value) >= 2**63 for value in values):
            return list(build(*values))  # type: ignore[call-arg]  # which SQLite could not be sent
        template, compiler, sql, fixed, places = compiled(tuple(map(type, values)))
        rows: Any = template.all()
        own = copy(compiler)
        own.connection = connections[rows.db]
        given = [
            each if at is None else _sent(values[at], own.connection)
            for each, at in zip(fixed, places, strict=True)
        ]
        own.as_sql, rows.query.get_compiler = lambda: (sql, given), lambda *_, **__: own
        with _preparing(own.connection) if own.connection.vendor == "postgresql" else nullcontext():
            return list(rows)

    return run  # type: ignore[return-value]


def update(model: type[Model], where: Mapping[str, Any], /, **values: Any) -> int:
    """As `filter(**where).update(**values)`, for plain values of the model's own fields."""
    known = {name: value for name, value in where.items() if value is not None}
    tests = [f"{_column(model, name)} {'= %s' if name in known else 'IS NULL'}" for name in where]
    changes = ", ".join(f"{_column(model, name)} = %s" for name in values)
    sql = f'UPDATE "{model._meta.db_table}" SET {changes} WHERE {" AND ".join(tests)}'
    return _write(model, sql, [*values.items(), *known.items()])


def insert(model: type[Model], unique: Sequence[str] = (), /, **values: Any) -> None:
    """A row, with no defaults filled in. It overwrites one with the same values in the `unique` fields."""
    columns = [_column(model, name) for name in values]
    places = ", ".join(["%s"] * len(columns))
    sql = f'INSERT INTO "{model._meta.db_table}" ({", ".join(columns)}) VALUES ({places})'
    if unique:
        keys = [_column(model, name) for name in unique]
        changes = ", ".join(f"{each} = excluded.{each}" for each in columns if each not in keys)
        sql += f" ON CONFLICT ({', '.join(keys)}) DO UPDATE SET {changes}"
    _write(model, sql, list(values.items()))


def _field(model: type[Model], name: str) -> Any:
    return model._meta.get_field(name)


def _column(model: type[Model], name: str) -> str:
    return f'"{_field(model, name).column}"'


def _write(model: type[Model], sql: str, values: Sequence[tuple[str, Any]]) -> int:
    connection = connections[DEFAULT_DB_ALIAS]
    with connection.cursor() as cursor:
        cursor.execute(sql, [_field(model, name).get_db_prep_save(each, connection) for name, each in values])
        return int(cursor.rowcount)


@contextmanager
def _preparing(connection: Any) -> Iterator[None]:
    """Django's usual cursor writes the values into the SQL, and prepares nothing."""
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    driver, usual = connection.connection, connection.connection.cursor_factory
    with connection.wrap_database_errors:
        if _is_direct(driver):
            driver.cursor_factory, driver.prepare_threshold = connection.Database.Cursor, 0
    try:
        yield
    finally:
        driver.cursor_factory = usual


def _is_direct(driver: Any) -> bool:
    """Whether the connection has a server process of its own, which keeps what it has prepared.

    A pooler may hand each transaction to another process, so it greets its clients with a made-up process id.
    """
    if driver not in _direct:
        _direct[driver] = driver.execute("SELECT pg_backend_pid()").fetchone()[0] == driver.info.backend_pid
    return _direct[driver]


def _sent(value: Any, connection: Any) -> Any:
    return value.hex if isinstance(value, UUID) and not connection.features.has_native_uuid_field else value

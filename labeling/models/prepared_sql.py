"""Running SQL that is written once and run often. On PostgreSQL it becomes a prepared statement.

`QuerySet.raw` and `Model.save` work out a model's columns again at every call, and PostgreSQL takes longer to
plan a small query than to run it. `frequent_queries` holds the reads that are run this way.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model

Row = TypeVar("Row", bound=Model)

_has_own_session: WeakKeyDictionary[Any, bool] = WeakKeyDictionary()


def execute(sql: str, *values: Any) -> list[tuple[Any, ...]]:
    """Run a statement that gives rows, and return them."""
    database = connections[DEFAULT_DB_ALIAS]
    preparing = _preparing(database) if database.vendor == "postgresql" else nullcontext()
    with preparing, database.cursor() as cursor:
        cursor.execute(sql, values)
        return cursor.fetchall()


def select(model: type[Row], sql: str, *values: object, extra: tuple[str, ...] = ()) -> list[Row]:
    """Run a query that begins with `SELECT *` on the model's table, and return its rows as instances.

    `extra` names the columns that follow the `*`. They become attributes.
    """
    database, names = connections[DEFAULT_DB_ALIAS], [field.attname for field in _fields(model)]
    instances = []
    for row in map(list, execute(_with_columns(model, sql), *values)):
        for index, column, convert in _converters(model):
            row[index] = convert(row[index], column, database)
        instance = model.from_db(DEFAULT_DB_ALIAS, names, row[: len(names)])
        vars(instance).update(zip(extra, row[len(names) :], strict=True))
        instances.append(instance)
    return instances


def insert(row: Row, *, replacing: tuple[str, ...] = ()) -> Row:
    """Store a new row and return it. It overwrites a row that has the same unique columns, `replacing`."""
    database, model = connections[DEFAULT_DB_ALIAS], type(row)
    values = (field.get_db_prep_save(field.pre_save(row, True), database) for field in _fields(model)[1:])
    ((row.pk,),) = execute(_insert_sql(model, replacing), *values)
    row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS
    return row


@contextmanager
def _preparing(database: Any) -> Iterator[None]:
    """Django's usual cursor writes the values into the SQL, so that nothing can be prepared."""
    database.close_if_health_check_failed()
    database.ensure_connection()
    driver = database.connection
    if driver not in _has_own_session:
        # A pooler would lose what is prepared. It greets its clients with a made-up process id.
        with database.cursor() as cursor:
            cursor.execute("SELECT pg_backend_pid()")
            _has_own_session[driver] = cursor.fetchone()[0] == driver.info.backend_pid
    usual = driver.cursor_factory, driver.prepare_threshold
    if _has_own_session[driver]:
        driver.cursor_factory, driver.prepare_threshold = database.Database.Cursor, 0
    try:
        yield
    finally:
        driver.cursor_factory, driver.prepare_threshold = usual


def _fields(model: type[Model]) -> Any:
    """The fields that have a column. The id is the first."""
    return model._meta.concrete_fields


def _listed(fields: Iterable[Any], form: str = '"{}"') -> str:
    return ", ".join(form.format(field.column) for field in fields)


@cache
def _with_columns(model: type[Model], sql: str) -> str:
    """The table's own order of columns depends on the migrations that made it."""
    return sql.replace("*", _listed(_fields(model)), 1)


@cache
def _converters(model: type[Model]) -> list[tuple[int, Any, Callable[..., Any]]]:
    """The functions with which the ORM would turn each column into Python, such as JSON into a list."""
    database = connections[DEFAULT_DB_ALIAS]
    columns = [field.get_col(model._meta.db_table) for field in _fields(model)]
    return [
        (index, column, convert)
        for index, column in enumerate(columns)
        for convert in database.ops.get_db_converters(column) + column.get_db_converters(database)
    ]


@cache
def _insert_sql(model: type[Model], replacing: tuple[str, ...]) -> str:
    fields = _fields(model)[1:]
    sql = f"INSERT INTO {model._meta.db_table} ({_listed(fields)}) VALUES ({_listed(fields, '%s')})"
    if replacing:
        others = _listed((each for each in fields if each.column not in replacing), '"{0}" = excluded."{0}"')
        sql += f" ON CONFLICT ({', '.join(replacing)}) DO UPDATE SET {others}"
    return f"{sql} RETURNING id"

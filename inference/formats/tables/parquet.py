"""The reader of Parquet tables."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference.errors import InputError
from inference.formats.headers import checked_number, refusing_damage, time_in
from inference.formats.limits import GIB, Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import name_and_unit
from inference.formats.tables.columns import Column, holds_an_ecg
from inference.formats.tables.table import HEAD_ROWS, Block, Table, source_of

DESCRIPTION = "Parquet"

#: Under this key Beatmark's own files have their `format`, `fs` and `start_time`, as JSON.
METADATA_KEY = b"beatmark"
FORMAT = 1


def is_parquet(head: bytes) -> bool:
    return head.startswith(b"PAR1")


def recognises(path: Path, head: bytes) -> bool:
    try:
        with refusing_damage(path, "Parquet"):
            return is_parquet(head) and holds_an_ecg(_table(path).columns)
    except InputError:
        return True


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with refusing_damage(path, "Parquet"):
        file = opened(path)
        if 4 * file.metadata.num_rows * file.metadata.num_columns > limits.max_archive_bytes:
            raise InputError(f"{path.name} unpacks too large (BEATMARK_MAX_ARCHIVE_BYTES). Split it.")
        return source_of(path, _table(path), fs, unit, limits)


def opened(path: Path) -> Any:
    from pyarrow import parquet

    file = parquet.ParquetFile(path)
    if any(file.metadata.row_group(at).total_byte_size > GIB for at in range(file.num_row_groups)):
        raise InputError(f"{path.name} has a group of rows of over 1 GiB. Write it with smaller ones.")
    return file


def python_values(array: Any) -> list[Any]:
    """Return a column's values. Times are cut to microseconds, since Arrow needs pandas for finer ones."""
    import pyarrow as pa

    if pa.types.is_timestamp(array.type):
        array = array.cast(pa.timestamp("us", array.type.tz), safe=False)
    elif pa.types.is_duration(array.type):
        array = array.cast(pa.duration("us"), safe=False)
    elif pa.types.is_time64(array.type):
        array = array.cast(pa.time64("us"), safe=False)
    return array.to_pylist()


def _table(path: Path) -> Table:
    from pyarrow import types

    file = opened(path)
    schema = file.schema_arrow
    kinds = (types.is_integer, types.is_floating, types.is_timestamp, types.is_duration)
    fields = [each for each in schema if any(kind(each.type) for kind in kinds)]
    head = next(file.iter_batches(HEAD_ROWS, columns=[each.name for each in fields]), None)
    columns = [
        Column(*name_and_unit(each.name), _numbers(head[each.name]), *[types.is_timestamp(each.type)] * 2)
        if not types.is_duration(each.type)
        else Column(each.name, "s", _numbers(head[each.name]))
        for each in fields
        if head is not None
    ]

    def blocks(wanted: Sequence[int], _: int | None) -> Iterator[Block]:
        names = [fields[index].name for index in wanted]
        for batch in file.iter_batches(2**18, columns=names):
            yield [_numbers(batch[name]) for name in names]

    own = json.loads((schema.metadata or {}).get(METADATA_KEY, b"{}"))
    fs = abs(checked_number(float(own["fs"]))) if "fs" in own else None
    return Table(columns=columns, blocks=blocks, fs=fs, start_time=time_in(own.get("start_time") or ""))


def _numbers(array: Any) -> NDArray[np.float64]:
    """Convert a column to floats. Timestamps become seconds of local time, and durations become seconds."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_temporal(array.type):
        per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[array.type.unit]
        local = pc.local_timestamp(array) if getattr(array.type, "tz", None) else array
        return _numbers(local.cast(pa.int64())) / per_second
    return np.asarray(array.to_numpy(zero_copy_only=False), float)

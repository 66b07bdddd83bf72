"""The reader of xlsx workbooks. A sheet is written out as text, and then read as a text table."""

import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from inference.errors import InputError
from inference.formats.archives import names_in
from inference.formats.headers import refusing_damage
from inference.formats.limits import GIB, MAX_PARSED_BYTES, Limits
from inference.formats.source import Lead, Source
from inference.formats.tables.columns import holds_an_ecg
from inference.formats.tables.formulas import result_of
from inference.formats.tables.table import source_of
from inference.formats.tables.text_table import text_table
from inference.formats.text import open_text

DESCRIPTION = "xlsx"

MAX_ROWS, MAX_COLUMNS, MAX_SHEETS = 2**20, 256, 20
#: A formula may refer to the rows at the top, or to those just above it.
KEPT_ROWS = 100
LOOKED_AT_ROWS = 1000


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and "xl/workbook.xml" in names_in(path)


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    import openpyxl

    with ExitStack() as stack, refusing_damage(path, "xlsx"):
        _check_size(path, limits)
        results, formulas = (
            stack.enter_context(
                closing(
                    openpyxl.load_workbook(
                        stack.enter_context(path.open("rb")), read_only=True, data_only=only, keep_links=False
                    )
                )
            ).worksheets[:MAX_SHEETS]
            for only in (True, False)
        )
        text = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="beatmark-"))) / "sheet"
        with_ecg = []
        for pair in zip(results, formulas, strict=True):
            _write(islice(_rows(*pair, []), LOOKED_AT_ROWS), text)
            with suppress(InputError):
                with_ecg += [pair] * holds_an_ecg(text_table(path.name, partial(open_text, text)).columns)
        unknown: list[int] = []
        _write(_rows(*(with_ecg or [(results[0], formulas[0])])[0], unknown), text)
        table = text_table(path.name, partial(open_text, text))
        if unknown:
            table.warnings.append(
                f"{path.name} has formulas without their results, first in row {unknown[0]:,}. "
                "Open it in a spreadsheet and save it again."
            )
        if len(with_ecg) > 1:
            table.warnings.append(
                f"{path.name} has {len(with_ecg)} sheets of samples, and only the first was read."
            )
        try:
            return source_of(path, table, fs, unit, limits)
        except InputError as error:
            if unknown:
                error.args = (f"{table.warnings[0]} {error}",)
            raise


def _check_size(path: Path, limits: Limits) -> None:
    """Only the sheets are streamed. The other parts are held whole."""
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            is_sheet = member.filename.startswith("xl/worksheets/sheet")
            if (
                member.file_size > min(2 * GIB if is_sheet else MAX_PARSED_BYTES, limits.max_archive_bytes)
                or member.file_size > 200 * member.compress_size + 2**20
            ):
                raise InputError(
                    f"{path.name} unpacks too large (BEATMARK_MAX_ARCHIVE_BYTES). Save its sheet as CSV."
                )


def _rows(results: Any, formulas: Any, unknown: list[int]) -> Iterator[list[Any]]:
    """Yield a sheet's rows. A formula that a script saved without its result is evaluated here."""
    from openpyxl.utils import column_index_from_string

    def rows_of(sheet: Any) -> Iterator[tuple[Any, ...]]:
        sheet.reset_dimensions()  # they are often wrong
        return (row[:MAX_COLUMNS] for row in islice(sheet.iter_rows(values_only=True), MAX_ROWS))

    tops = (islice(rows_of(sheet), KEPT_ROWS) for sheet in (results, formulas))
    lacks_results = any(
        result is None and formula is not None
        for pair in zip(*tops, strict=False)
        for result, formula in zip(*pair, strict=False)
    )
    if not lacks_results:
        yield from map(list, rows_of(results))
        return
    kept = {number: list(row) for number, row in enumerate(islice(rows_of(formulas), KEPT_ROWS), 1)}
    for number, cells in enumerate(rows_of(formulas), 1):
        row = kept[number] = list(cells)
        for at, cell in enumerate(row):
            if isinstance(cell, str) and cell.startswith("="):
                row[at] = result_of(cell, number, lambda name, n: kept[n][column_index_from_string(name) - 1])
                unknown += [number] * (row[at] is None and not unknown)
        if number > 2 * KEPT_ROWS:
            del kept[number - KEPT_ROWS]
        yield row


def _write(rows: Iterator[list[Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace") as file:
        file.writelines("\t".join(map(_text, row)) + "\n" for row in rows)


def _text(cell: Any) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes:.0f}:{seconds:09.6f}"
    return "" if cell is None else " ".join(str(int(cell) if isinstance(cell, bool) else cell).split())

"""Tables of beats or spans, as text or Parquet."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import timedelta
from functools import lru_cache
from io import StringIO
from itertools import islice
from pathlib import Path

import numpy as np

from inference.errors import InputError, TooLarge
from inference.formats.headers import refusing_damage
from inference.formats.labels import confidences, words
from inference.formats.labels.headings import Heading, Rows, heading_of
from inference.formats.labels.items import Item
from inference.formats.labels.positions import SAMPLES, samples_at
from inference.formats.limits import DEFAULT_LIMITS
from inference.formats.source import Lead, Source
from inference.formats.tables import parquet
from inference.formats.tables.cells import is_clock, number, tidy
from inference.formats.tables.preamble import read_preamble
from inference.formats.tables.timing import simplest
from inference.formats.text import bounded_lines, decoded, is_text, open_text
from inference.labels.optional_marks import OPTIONAL_MARKS
from inference.names import comparison_key

MAX_BYTES = 2**28
MAX_LINE = 2**18
#: The separator is chosen by this much of a table's start.
HEAD_CHARACTERS = 8192
WAVE_POSITIONS = (
    words.ONSET,
    words.T_PEAK,
    words.T_END,
    words.P_PEAK,
    *(mark.title for mark in OPTIONAL_MARKS),
)
#: The columns that say of a beat that a mark cannot be measured.
FLAGS = (words.UNMEASURABLE, *map(words.unmeasurable, OPTIONAL_MARKS))
#: Lists of numbers that are not one to a row. A long one is cut short before its bracket.
ONE_LINE = re.compile(r"\s*(\d[\d.e+]*[,;\t ] *){4}[-\d.e+,; \t]*\s*")
PRINTED_ARRAY = re.compile(r"\s*\[[\d.e+,\s]+(\]\s*)?")


def holds_labels(path: Path, head: bytes) -> bool:
    return path.name != "RECORDS" and heading_in(path, head) is not None  # PhysioNet's list of names


def heading_in(path: Path, head: bytes) -> Heading | None:
    try:
        if parquet.is_parquet(head):
            return heading_of(parquet_rows(path, 200))
        text = decoded(head)
        lines = islice(StringIO(text, newline=None), 200)
        return heading_of(_text_rows(text, lines)) if is_text(head) else None
    except InputError:
        return None


def is_empty(path: Path, head: bytes) -> bool:
    """Whether the file has the heading of a table of labels, and no rows."""
    with suppress(InputError):
        if parquet.is_parquet(head):
            rows = parquet_rows(path, 1)
        else:
            rows = [re.split(r"[\t;|,]", line) for line in decoded(head).strip().splitlines()[:2]]
        return len(rows) == 1 and heading_of([[*map(tidy, rows[0])], ["0"] * len(rows[0])]) is not None
    return False


def read_items(path: Path, record: str, lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    return list(items_in(path.name, read_rows(path), record, lead, source, warnings))


def read_rows(path: Path) -> Rows:
    if path.stat().st_size > MAX_BYTES:
        raise TooLarge(f"{path.name} is over 256 MiB, which is too large for a table of labels.")
    with path.open("rb") as file:
        is_parquet = parquet.is_parquet(file.read(4))
    if is_parquet:
        return parquet_rows(path, 10**7)
    with open_text(path) as text:
        head = text.read(2 * HEAD_CHARACTERS)
        text.seek(0)
        return _text_rows(head, bounded_lines(path.name, text, MAX_LINE))


def split_by_record(rows: Rows) -> dict[str, Rows]:
    """Return a table for each name in the column `record`, or {} if there is no such column."""
    heading = heading_of(rows[:200])
    if not heading or "record" not in heading.columns:
        return {}
    found: defaultdict[str, Rows] = defaultdict(lambda: rows[: heading.row + 1])
    body = [row for row in rows[heading.row + 1 :] if any(row)]
    for row, record in zip(body, _cells(heading, body, "record"), strict=True):
        found[record].append(row)
    return dict(found)


def items_in(
    name: str, rows: Rows, record: str, lead: Lead, source: Source | None, warnings: list[str]
) -> Iterator[Item]:
    if not (heading := heading_of(rows[:200])):
        raise InputError(f"{name} needs a column such as sample or time (s), and one such as label.")
    body = [row for row in rows[heading.row + 1 :] if any(row)]

    if "record" in heading.columns and len(set(names := _cells(heading, body, "record")) - {""}) > 1:
        key = comparison_key(record)
        ours = {own for own in set(names) if key in map(comparison_key, (own, own.rpartition(".")[0]))}
        body = [row for row, own in zip(body, names, strict=True) if own in ours]
        warnings += [f"{name} has no row whose record is {record}, so it gives no labels."] * (not body)
    places = _positions(name, heading, body, lead, source, warnings)
    if heading.units["start"] == SAMPLES and (fs := _table_rate(heading, rows, body, places["start"], lead)):
        warnings.append(f"{name} counts samples at {fs:g} Hz, and its labels were moved to {lead.fs:g} Hz.")
        places = {role: np.rint(np.multiply(each, lead.fs / fs)).tolist() for role, each in places.items()}
    if untimed := int(np.isnan(places["start"]).sum()):
        warnings.append(f"{name}: rows with no time were passed over ({untimed:,}).")
    more = {
        role: _cells(heading, body, role)
        for role in ("label", "text", "subtype", "channel", "number", "origin", *FLAGS)
        if role in heading.columns or role not in FLAGS
    }
    flags = [role for role in FLAGS if role in more]
    chances = {
        subject: confidences.probabilities(name, title, _column(body, at), warnings)
        for subject, (title, at) in heading.probabilities.items()
    }
    if "label" not in heading.columns:
        more["label"] = confidences.likeliest(chances) or ["N"] * len(body)
        if not confidences.classes_in(chances):
            warnings.append(f"{name} gives no classes, so its beats were taken as N.")
    stated = {
        "start": confidences.of_labels(more["label"], chances),
        words.T_END: confidences.optional(chances.get(words.T_END), len(body)),
    }
    for at, start in enumerate(places["start"]):
        if abs(start) < 2**62:
            stop = places["stop"][at] if "stop" in places else start
            yield Item(
                int(start),
                int(stop if abs(stop) < 2**62 else start),
                _text(heading, {role: each[at] for role, each in more.items()}),
                stated["start"][at],
            )
            for role in places:
                if role not in ("start", "stop") and 0 <= places[role][at] < 2**62:
                    confidence = stated[role][at] if role in stated else None
                    yield Item(int(places[role][at]), int(places[role][at]), role, confidence)
            for role in flags:
                if more[role][at].lower() in ("true", "1"):
                    yield Item(int(start), int(start), role)


def _table_rate(heading: Heading, rows: Rows, body: Rows, samples: list[float], lead: Lead) -> float | None:
    """Return the rate that the table's time column or title implies, if it differs from the lead's."""
    fs = read_preamble([" ".join(row) for row in rows[: max(heading.row, 0)]], one_column=False).fs
    if heading.times:
        at, unit_s = heading.times
        seconds = np.array([number(row[at]) if at < len(row) else None for row in body], float) * unit_s
        known = (np.abs(seconds) < 1e20) & np.isfinite(samples)
        if known.any() and (span := np.ptp(seconds[known])) > 5:
            timed = float(np.ptp(np.array(samples)[known]) / span)
            # Times that are rounded to the second must not move a label.
            rounding_s = 0.02 if (seconds[known] % 1).any() else 1.0
            fs = simplest(timed, 1e-3) if abs(timed / lead.fs - 1) > 1e-3 + rounding_s / span else None
    return fs if fs and fs >= DEFAULT_LIMITS.min_hz and abs(fs / lead.fs - 1) > 1e-3 else None


def _cells(heading: Heading, body: Rows, role: str) -> list[str]:
    return _column(body, heading.columns.get(role))


def _column(body: Rows, at: int | None) -> list[str]:
    return [row[at] if at is not None and at < len(row) else "" for row in body]


def _positions(
    name: str, heading: Heading, body: Rows, lead: Lead, source: Source | None, warnings: list[str]
) -> dict[str, list[float]]:
    """Return the samples in each column of positions.

    Those with one unit are read together, which tells it best.
    """
    roles = [role for role in ("start", "stop", *WAVE_POSITIONS) if role in heading.columns]
    cells = {role: _cells(heading, body, role) for role in roles}
    units = {role: heading.units[role] or heading.units["start"] for role in roles}
    lengths = (
        _cells(heading, body, "duration") if "duration" in heading.columns and "stop" not in cells else []
    )
    if lengths and not heading.units["duration"] and not any(map(is_clock, cells["start"] + lengths)):
        ends = (
            (number(start) or 0) + (number(length) or 0)
            for start, length in zip(cells["start"], lengths, strict=True)
        )
        cells["stop"], units["stop"], lengths = [f"{end:.15g}" for end in ends], units["start"], []
    places: dict[str, list[float]] = {}
    for unit in set(units.values()):
        alike = [role for role in cells if units[role] == unit]
        found = samples_at(
            name, [cell for role in alike for cell in cells[role]], unit, lead, source, warnings
        )
        places |= dict(zip(alike, found.reshape(len(alike), -1).tolist(), strict=True))
    if lengths:
        lasting = samples_at(name, lengths, heading.units["duration"] or 1.0, lead, None, warnings)
        places["stop"] = (places["start"] + np.nan_to_num(lasting)).tolist()
    return places


def _text(heading: Heading, row: dict[str, str]) -> str:
    label, text = row["label"], row["text"]
    if "label" not in heading.columns:
        return label
    if (
        "subtype" in heading.columns
        and "origin" not in heading.columns
        and not (words.beat_symbol(label) or label == "+")
    ):
        numbers = " ".join(row[role] or "0" for role in ("subtype", "channel", "number"))
        return f"Note {label} [{numbers}]" + f": {text}" * bool(text)
    if text.startswith("(") and (label == "+" or "stop" in heading.columns):
        return text
    return label or words.ANCHOR * (words.UNMEASURABLE in heading.columns)


def _text_rows(head: str, lines: Iterable[str]) -> Rows:
    """Split lines by the separator that gives `head` the fullest heading.

    In one column, a comma is decimal.
    """
    if ONE_LINE.fullmatch(head) or PRINTED_ARRAY.fullmatch(head):
        rows = [[cell] for line in lines for cell in re.findall(r"[-\d.e+]+", line)]
        return rows if heading_of(rows[:200]) and ["..."] not in rows else []
    first_lines = StringIO(head.replace("\0", "")[:HEAD_CHARACTERS], newline=None).readlines()
    found = {}
    for separator in "\t;|, ":
        with suppress(csv.Error):
            if heading := heading_of(_split(first_lines[:200], separator)):
                # 0,75 and 1,283 are more likely a numbered list than seconds.
                found[separator] = len(heading.columns), heading.columns["start"]
    try:
        return _split(lines, max(found, key=found.__getitem__)) if found else []
    except csv.Error:
        return []


def _split(lines: Iterable[str], separator: str) -> Rows:
    lines = (line.replace("\0", "").replace("Sample #", "Sample") for line in lines)
    rows = (
        map(str.split, lines)
        if separator == " "
        else csv.reader(lines, delimiter=separator, skipinitialspace=True)
    )
    shared_cell = lru_cache(2**12)(_cell)  # most cells repeat, and then share one string
    return [list(map(shared_cell, row)) for row in rows]


def _cell(text: str) -> str:
    """WFDB's symbol for a comment is a quotation mark, and a leading ' keeps a text from being a formula."""
    return text.strip() if text.strip() == '"' else text[1:] if re.match(r"'\s*[-=+@]", text) else tidy(text)


def _parquet_cell(value: object) -> str:
    if isinstance(value, timedelta):
        return f"{value.days} days {value - timedelta(days=value.days)}"
    return "" if value is None else str(value)


def parquet_rows(path: Path, max_rows: int) -> Rows:
    with refusing_damage(path, "Parquet"):
        file = parquet.opened(path)
        rows = [file.schema_arrow.names]
        for batch in file.iter_batches(min(max_rows, 2**14)):
            columns = map(parquet.python_values, batch.columns)
            rows += [[_parquet_cell(cell) for cell in row] for row in zip(*columns, strict=True)]
            if len(rows) >= max_rows:
                break
        return rows

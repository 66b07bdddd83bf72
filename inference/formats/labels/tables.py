"""Tables of beats or spans, as text or Parquet."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from io import StringIO
from pathlib import Path

import numpy as np

from inference.errors import InputError
from inference.formats.channels import ECG_NAME, is_voltage
from inference.formats.headers import refusing_damage
from inference.formats.labels import words
from inference.formats.labels.items import Item
from inference.formats.labels.positions import SAMPLES, samples_at
from inference.formats.source import Lead, Source
from inference.formats.tables import parquet
from inference.formats.tables.cells import SECONDS, is_clock, name_and_unit, number, tidy
from inference.formats.text import decoded, is_text, open_text

MAX_BYTES = 2**28
#: What each column may be called, the best first, less any word for its unit.
ROLES = {
    "start": r"sample|(r|rpeaks?|peaks?|beats?|qrs)|start|onset|begin|from|time(stamp)?|t|position|location|",
    "stop": "stop|end|offset|to",
    "duration": "duration|length",
    "label": "symbol|label|annotation|type|class|rhythm|beattype|beatclass|description|code|event|text|beat",
    "text": "text|aux|auxnote|note",
    "record": "record(ing)?|file(name)?",
    words.ONSET: "qrsonset",
    words.T_PEAK: "tpeak",
    words.T_END: "tend|toffset",
    words.UNMEASURABLE: "tunmeasurable",
    **{name: name for name in ("subtype", "channel", "number", "origin")},
}
OF_SAMPLES = re.compile(r"samples?|index|idx|indices")

Rows = list[list[str]]


@dataclass(frozen=True)
class Heading:
    row: int  # -1 where there is none
    columns: dict[str, int]
    units: dict[str, float | str | None]


def holds_labels(path: Path, head: bytes) -> bool:
    try:
        if parquet.is_parquet(head):
            return _heading(_parquet_rows(path, 200)) is not None
        return is_text(head) and _heading(_text_rows(decoded(head))[:200]) is not None
    except InputError:
        return False


def read_items(path: Path, record: str, lead: Lead, source: Source | None, warnings: list[str]) -> list[Item]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path.name} is over 256 MiB, which is too large for a table of labels.")
    with path.open("rb") as file:
        is_parquet = parquet.is_parquet(file.read(4))
    with open_text(path) as text:
        rows = _parquet_rows(path, 10**7) if is_parquet else _text_rows(text.read())
    return list(items_in(path.name, rows, record, lead, source, warnings))


def items_in(
    name: str, rows: Rows, record: str, lead: Lead, source: Source | None, warnings: list[str]
) -> Iterator[Item]:
    if not (heading := _heading(rows[:200])):
        raise InputError(f"{name} needs a column such as sample or time (s), and one such as label.")
    body = [row for row in rows[heading.row + 1 :] if any(row)]

    def cells(role: str) -> list[str]:
        at = heading.columns.get(role, 10**6)
        return [row[at] if at < len(row) else "" for row in body]

    if len(set(cells("record")) - {""}) > 1:
        body = [
            row
            for row, own in zip(body, cells("record"), strict=True)
            if record in (own, own.rpartition(".")[0])
        ]
    # One unit holds for all, and is best told from all.
    roles = [
        role for role in ("start", "stop", words.ONSET, words.T_PEAK, words.T_END) if role in heading.columns
    ]
    units = {role: heading.units[role] or heading.units["start"] for role in roles}
    places: dict[str, list[float]] = {}
    for unit in set(units.values()):
        alike = [role for role in roles if units[role] == unit]
        found = samples_at(
            name, [cell for role in alike for cell in cells(role)], unit, lead, source, warnings
        )
        places |= dict(zip(alike, found.reshape(len(alike), -1).tolist(), strict=True))
    if "duration" in heading.columns and "stop" not in places:
        unit = heading.units["duration"] or heading.units["start"]
        lengths = np.nan_to_num(samples_at(name, cells("duration"), unit, lead, None, []))
        places["stop"] = (places["start"] + lengths).tolist()
    if untimed := int(np.isnan(places["start"]).sum()):
        warnings.append(f"{name}: {untimed:,} rows have no time, and were passed over.")
    if "label" not in heading.columns:
        warnings.append(f"{name} gives no classes, so its beats were taken as N.")
    more = {
        role: cells(role)
        for role in ("label", "text", "subtype", "channel", "number", "origin", words.UNMEASURABLE)
    }
    for at, start in enumerate(places["start"]):
        if abs(start) < 2**62:
            stop = places["stop"][at] if "stop" in places else start
            yield Item(
                int(start),
                int(stop if abs(stop) < 2**62 else start),
                _text(heading, {role: each[at] for role, each in more.items()}),
            )
            for role in roles:
                if role not in ("start", "stop") and 0 <= places[role][at] < 2**62:
                    yield Item(int(places[role][at]), int(places[role][at]), role)
            if more[words.UNMEASURABLE][at].lower() in ("true", "1"):
                yield Item(int(start), int(start), words.UNMEASURABLE)


def _text(heading: Heading, row: dict[str, str]) -> str:
    label, text = row["label"], row["text"]
    if "label" not in heading.columns:
        return "N"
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


def _text_rows(text: str) -> Rows:
    """With the separator that gives the fullest heading. In one column, a comma is decimal."""
    text = text.replace("\0", "").replace("Sample #", "Sample")
    found = {}
    for separator in "\t;|, ":
        with suppress(csv.Error):
            if heading := _heading(_split(text[:8192], separator)[:200]):
                found[separator] = len(heading.columns)
    try:
        return _split(text, max(found, key=found.__getitem__)) if found else []
    except csv.Error:
        return []


def _split(text: str, separator: str) -> Rows:
    lines = StringIO(text, newline=None)
    rows = (
        map(str.split, lines)
        if separator == " "
        else csv.reader(lines, delimiter=separator, skipinitialspace=True)
    )
    # WFDB's symbol for a comment is a quotation mark, and a leading ' keeps a text from being a formula.
    return [
        [
            cell.strip() if cell.strip() == '"' else cell[1:] if re.match(r"'\s*[-=+@]", cell) else tidy(cell)
            for cell in row
        ]
        for row in rows
    ]


def _parquet_rows(path: Path, most: int) -> Rows:
    with refusing_damage(path, "Parquet"):
        file = parquet.opened(path)
        rows = [file.schema_arrow.names]
        for batch in file.iter_batches(min(most, 2**14)):
            rows += [
                ["" if cell is None else str(cell) for cell in row.values()] for row in batch.to_pylist()
            ]
            if len(rows) >= most:
                break
        return rows


def _heading(rows: Rows) -> Heading | None:
    for index, row in enumerate(rows[:20]):
        if any(row) and (heading := _named(index, row) or _unnamed(index, rows[index:])):
            return heading if _is_sparse(heading, rows) else None
    return None


def _named(index: int, row: list[str]) -> Heading | None:
    keys, units = [], []
    for cell in row:
        name, unit = name_and_unit(cell.lstrip("# "))
        if is_voltage(unit) or (ECG_NAME.search(name) and not re.search("(?i)peak", name)):
            return None
        key = re.sub(r"[^a-z]|^ecg", "", name.casefold())
        counts = OF_SAMPLES.search(key + unit.casefold())
        units.append(SAMPLES if counts else SECONDS.get(unit.casefold()))
        keys.append(
            ("sample" if not OF_SAMPLES.sub("", key).removesuffix("number") else OF_SAMPLES.sub("", key))
            if counts
            else re.sub("(?<=.)time", "", key) or "?" * (not unit)
        )
    columns: dict[str, int] = {}
    for role, forms in ROLES.items():
        choices = (
            at
            for form in re.split(r"\|(?![^(]*\))", forms)
            for at, key in enumerate(keys)
            if re.fullmatch(form, key) and at not in columns.values()
        )
        if (found := next(choices, None)) is not None:
            columns[role] = found
    is_peaks = "start" in columns and re.search("(?i)peak|beat|qrs", row[columns["start"]])
    if "start" not in columns or not ("label" in columns or is_peaks):
        return None
    own = SAMPLES if "origin" in columns else None  # Beatmark's own tables
    return Heading(index, columns, {role: units[at] or own for role, at in columns.items()})


def _unnamed(index: int, rows: Rows) -> Heading | None:
    """A time and a label on each line, or a start, a stop and a label, as Audacity writes."""
    width = len(rows[0])
    rows = [row for row in rows[:30] if any(row)]
    if width not in (2, 3) or number(rows[0][-1]) is not None:
        return None
    fits = [
        len(row) == width
        and all(is_clock(cell) or (number(cell) or 0) > 0 or cell.startswith("0") for cell in row[:-1])
        for row in rows
    ]
    known = [bool(words.beat_symbol(row[-1]) or words.rhythm_text(row[-1])) for row in rows]
    if not fits[0] or np.mean(fits) < 0.9 or np.mean(known) < 0.5:
        return None
    columns = dict(zip(("start", "stop")[: width - 1], range(2), strict=False)) | {"label": width - 1}
    return Heading(index - 1, columns, dict.fromkeys(columns))


def _is_sparse(heading: Heading, rows: Sequence[list[str]]) -> bool:
    """A table of samples may have a column of labels too, but its rows are a sample apart."""
    at = heading.columns["start"]
    times = [
        value
        for row in rows[heading.row + 1 :]
        if len(row) > at and row[at] and (value := number(row[at])) is not None
    ]
    filled = [row[at] for row in rows[heading.row + 1 :] if len(row) > at and row[at]]
    if 2 * (len(times) + sum(map(is_clock, filled))) < len(filled) or not (
        filled or len(heading.columns) > 3
    ):
        return False
    if len(times) < 50 or "origin" in heading.columns:
        return True
    step = float(np.median(np.diff(np.clip(times, -1e20, 1e20))))
    has_more = len(rows[heading.row + 1]) > len(heading.columns) or heading.row < 0
    return not (
        has_more and (0 < step < 0.03 or (step % 1 == 0 and 0 < step <= 20 and heading.units["start"] != 1))
    )

"""Reading a small table that has a row for each record, such as a subjects table."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from inference.formats.labels.tables import holds_labels
from inference.formats.readers import head_of, record_name
from inference.formats.tables.cells import without_formula_guard
from inference.formats.text import decoded
from inference.names import comparison_key, normalized, recording_name

_EXTENSIONS = "hea|dat|mat|edf|bdf|csv|tsv|txt|xlsx|npy|npz|dcm|xml|ecg|json|atc|parquet|h5|hdf5"


def ways_to_split(text: str) -> Iterator[list[list[str]]]:
    """Yield the table's rows once for each separator that it could have."""
    text = text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
    for separator in ",;\t|":
        try:
            lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            yield [[without_formula_guard(normalized(cell)) for cell in line] for line in lines]
        except csv.Error:
            continue


def key_of_cell(cell: str) -> str:
    """Return the key of the record that a cell names, with or without a file's extension."""
    return without_decimals(re.sub(rf"\.({_EXTENSIONS})$", "", comparison_key(cell).replace("\\", "/")))


def keys_of_name(name: str) -> list[str]:
    """Return the keys by which a table may know a record, best first. A spreadsheet saves 007 as 7."""
    return [*map(comparison_key, (name, re.sub(r"^0+(?=\d+$)", "", name), recording_name(name)))]


def keys_of_file(record: Path) -> list[str]:
    name = record_name(record)
    return [comparison_key(f"{record.resolve().parent.name}/{name}"), *keys_of_name(name)]


def without_decimals(cell: str) -> str:
    """A column of whole numbers is written as 100.0 once it has an empty cell, by pandas for one."""
    found = re.fullmatch(r"(\d)\.(\d+)[eE]\+(\d\d)", cell)
    # np.savetxt writes 1.000e+02. With fewer decimals than that, digits may have been lost.
    if found and len(found[2]) >= (places := int(found[3])) and not found[2][places:].strip("0"):
        return found[1] + found[2][:places]
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def is_subjects_table(path: Path) -> bool:
    """Whether a file that is no recording has the headings of a subjects table."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt") or holds_labels(path, head := head_of(path)):
        return False
    headings = ({*map(comparison_key, row)} for rows in ways_to_split(decoded(head)) for row in rows[:20])
    return any(row & {"record", "recording"} and row & {"subject", "split"} for row in headings)

"""The subjects table: a CSV that gives each record its subject and split."""

import csv
import io
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from inference.errors import InputError
from inference.formats.readers import record_name
from inference.formats.text import decoded
from inference.names import comparison_key, normalized, recording_name
from labeling.models import Split

_SPELLINGS = {
    **{split.value: split for split in Split},
    "training": Split.TRAIN,
    **dict.fromkeys(["val", "valid", "dev"], Split.VALIDATION),
    "testing": Split.TEST,
}
_EXTENSIONS = "hea|dat|mat|edf|bdf|csv|tsv|txt|xlsx|npy|npz|dcm|xml|ecg|json|atc|parquet|h5|hdf5"


@dataclass(frozen=True)
class Placement:
    """What a subjects table says of one record. Either part may be blank."""

    subject: str = ""
    split: str = ""
    warnings: tuple[str, ...] = ()


class SubjectTable:
    """A CSV with the columns `record`, and `subject` or `split` or both.

    A `database` column tells apart records of one name, by the folder that holds each.
    """

    def __init__(self, content: bytes | str) -> None:
        self._rows: dict[str, list[dict[str, str]]] = defaultdict(list)
        rows = _read_table(content if isinstance(content, str) else decoded(content))
        for row in rows:
            if row["record"]:
                self._rows[_key(row)].append(row)
        if not self._rows:
            raise InputError("The subjects table names no record. Fill in its record column.")
        self._databases = {comparison_key(row.get("database", "")) for row in rows}

    def of(self, record: Path) -> Placement:
        name, folder = record_name(record), record.resolve().parent.name
        # A spreadsheet saves the record 007 as 7.
        as_number = re.sub(r"^0+(?=\d+$)", "", name)
        keys = map(comparison_key, (f"{folder}/{name}", name, as_number, recording_name(name)))
        rows = [row for key in keys for row in self._rows.get(key, ())]
        if (database := comparison_key(folder)) in self._databases:
            rows = [row for row in rows if comparison_key(row.get("database", "")) in (database, "")]
        rows = [row for row in rows if _key(row) == _key(rows[0])]
        answers = {(comparison_key(_code(row)), _split_word(row)) for row in rows}
        if not answers:
            return Placement(warnings=(f"The subjects table has no row for {name}.",))
        if len(answers) > 1:
            raise InputError(
                f"The subjects table has rows for {name} that disagree. Keep one, or add a database "
                "column that names the record's folder."
            )
        subject, word = _code(rows[0]), _split_word(rows[0])
        if len(subject) > 100:
            raise InputError(f"The subject code of {name} is longer than 100 characters.")
        if not subject.isprintable():
            raise InputError(f"The subject code of {name} holds a control character. Type it again.")
        if word and word not in Split.values:
            warning = f'The split "{word}" is not train, validation or test, so {name} is marked unused.'
            return Placement(subject, Split.UNUSED.value, (warning,))
        return Placement(subject, word)


def _key(row: dict[str, str]) -> str:
    record = comparison_key(row["record"]).replace("\\", "/")
    return _without_decimals(re.sub(rf"\.({_EXTENSIONS})$", "", record))


def _code(row: dict[str, str]) -> str:
    return _without_decimals(row.get("subject", ""))


def _without_decimals(cell: str) -> str:
    """A column of whole numbers is written as 100.0 once it has an empty cell, by pandas for one."""
    return re.sub(r"^(\d+)\.0$", r"\1", cell)


def _split_word(row: dict[str, str]) -> str:
    """Return the split's standard name, or the row's word unchanged if it names no split."""
    word = comparison_key(row.get("split", "")).rstrip(".")
    return _SPELLINGS[word].value if word in _SPELLINGS else word


def _read_table(text: str) -> list[dict[str, str]]:
    """The rows under the first line that is a header, with whichever separator makes it one."""
    text = text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
    for separator in ",;\t|":
        try:
            lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            rows = [[normalized(cell) for cell in line] for line in lines]
        except csv.Error:
            continue
        for index, row in enumerate(rows):
            header = [comparison_key(cell) for cell in row]
            if "record" in header and {"subject", "split"} & set(header):
                padding = [""] * len(header)
                return [dict(zip(header, cells + padding, strict=False)) for cells in rows[index + 1 :]]
    raise InputError(
        "The subjects table needs a header with the column record, and subject or split or both."
    )

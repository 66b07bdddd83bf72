"""The subjects table: a CSV that gives each record its subject and split, and any free fields."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from inference.errors import InputError
from inference.formats.readers import record_name
from inference.formats.record_tables import key_of_cell, keys_of_file, ways_to_split, without_decimals
from inference.formats.text import decoded
from inference.names import comparison_key
from labeling.models import Split

_SPELLINGS = {
    **{split.value: split for split in Split},
    "training": Split.TRAIN,
    **dict.fromkeys(["val", "valid", "dev"], Split.VALIDATION),
    "testing": Split.TEST,
}
_OWN_COLUMNS = ("", "record", "recording", "subject", "split", "database")


@dataclass(frozen=True)
class Placement:
    """What a subjects table says of one record. Either part may be blank."""

    subject: str = ""
    split: str = ""
    warnings: tuple[str, ...] = ()
    #: The record's text in each of the other columns that were asked for.
    cells: Mapping[str, str] = field(default_factory=dict)


class SubjectTable:
    """A CSV with the columns `record`, and `subject` or `split` or both.

    A `database` column tells apart records of one name, by the folder that holds each.
    """

    def __init__(self, content: bytes | str) -> None:
        self._rows: dict[str, list[dict[str, str]]] = defaultdict(list)
        self._headings, rows = _read_table(content if isinstance(content, str) else decoded(content))
        for row in rows:
            if row["record"]:
                self._rows[_key(row)].append(row)
        if not self._rows:
            raise InputError("The subjects table names no record. Fill in its record column.")
        self._databases = {comparison_key(row.get("database", "")) for row in rows}

    @property
    def other_columns(self) -> list[str]:
        """The headings of the columns that could be free fields."""
        names = {comparison_key(name): name for name in self._headings}
        return [name for key, name in names.items() if key not in _OWN_COLUMNS]

    def texts_in(self, column: str) -> list[str]:
        """Return the column's different texts, in the order of their records."""
        key = comparison_key(column)
        return list(dict.fromkeys(row[key] for rows in self._rows.values() for row in rows if row[key]))

    def check_column(self, column: str, *, one_a_subject: bool) -> None:
        """Refuse a column whose heading is repeated, or in which a subject has several texts and may not."""
        key, first = comparison_key(column), dict[str, str]()
        if list(map(comparison_key, self._headings)).count(key) > 1:
            raise InputError(f"The subjects table has two columns named {column}. Rename one.")
        for row in (row for rows in self._rows.values() for row in rows if one_a_subject and _code(row)):
            text = comparison_key(row[key])
            if text and first.setdefault(comparison_key(_code(row)), text) != text:
                raise InputError(
                    f"Subject {_code(row)} has more than one {column} in the subjects table. Correct that, "
                    "or make it a field of each recording."
                )

    def of(self, record: Path, columns: Collection[str] = ()) -> Placement:
        name, folder = record_name(record), record.resolve().parent.name
        rows = [row for key in keys_of_file(record) for row in self._rows.get(key, ())]
        if (database := comparison_key(folder)) in self._databases:
            rows = [row for row in rows if comparison_key(row.get("database", "")) in (database, "")]
        rows = [row for row in rows if _key(row) == _key(rows[0])]
        keys_of = {column: comparison_key(column) for column in columns}
        answers = {
            (_split_word(row), *map(comparison_key, (_code(row), *(row[key] for key in keys_of.values()))))
            for row in rows
        }
        if not answers:
            return Placement(warnings=(f"The subjects table has no row for {name}.",))
        if len(answers) > 1:
            raise InputError(
                f"The subjects table has rows for {name} that disagree. Keep one, or add a database "
                "column that names the record's folder."
            )
        subject, word = _code(rows[0]), _split_word(rows[0])
        cells = {column: rows[0][key] for column, key in keys_of.items()}
        if len(subject) > 100:
            raise InputError(f"The subject code of {name} is longer than 100 characters.")
        if not subject.isprintable():
            raise InputError(f"The subject code of {name} holds a control character. Type it again.")
        if word and word not in Split.values:
            warning = f'The split "{word}" is not train, validation or test, so {name} is marked unused.'
            return Placement(subject, Split.UNUSED.value, (warning,), cells)
        return Placement(subject, word, cells=cells)


def _key(row: dict[str, str]) -> str:
    return key_of_cell(row["record"])


def _code(row: dict[str, str]) -> str:
    return without_decimals(row.get("subject", ""))


def _split_word(row: dict[str, str]) -> str:
    """Return the split's standard name, or the row's word unchanged if it names no split."""
    word = comparison_key(row.get("split", "")).rstrip(".")
    return _SPELLINGS[word].value if word in _SPELLINGS else word


def _read_table(text: str) -> tuple[list[str], list[dict[str, str]]]:
    """The first line that is a header, with whichever separator makes it one, and the rows under it."""
    for rows in ways_to_split(text):
        for index, row in enumerate(rows):
            header = [comparison_key(cell) for cell in row]
            if "record" not in header:  # an export's recordings.csv is a subjects table too
                header = ["record" if key == "recording" else key for key in header]
            if "record" in header and {"subject", "split"} & set(header):
                padding = [""] * len(header)
                return row, [dict(zip(header, cells + padding, strict=False)) for cells in rows[index + 1 :]]
    raise InputError(
        "The subjects table needs a header with the column record, and subject or split or both."
    )

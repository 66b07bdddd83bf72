"""Subjects, and the table that places records among them."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from inference.errors import InputError
from inference.formats.readers import record_name
from inference.formats.text import decoded
from labeling.models import Project, Split, Subject

_SPELLINGS = {
    **{split.value: split for split in Split},
    "training": Split.TRAIN,
    **dict.fromkeys(["val", "valid", "dev"], Split.VALIDATION),
    "testing": Split.TEST,
}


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
        self._databases = {row.get("database") for row in rows}

    def of(self, record: Path) -> Placement:
        name, folder = record_name(record), record.resolve().parent.name
        # A spreadsheet saves the record 007 as 7.
        as_number = re.sub(r"^0+(?=\d+$)", "", name)
        rows = [row for key in (f"{folder}/{name}", name, as_number) for row in self._rows.get(key, ())]
        if folder in self._databases:
            rows = [row for row in rows if row.get("database") in (folder, "")]
        rows = [row for row in rows if _key(row) == _key(rows[0])]
        answers = {(row.get("subject", ""), _word(row.get("split", ""))) for row in rows}
        if not answers:
            return Placement(warnings=(f"The subjects table has no row for {name}: it is its own subject.",))
        if len(answers) > 1:
            raise InputError(
                f"The subjects table has rows for {name} that disagree. Keep one, or add a database "
                "column that names the record's folder."
            )
        ((subject, word),) = answers
        if len(subject) > 100:
            raise InputError(f"The subject code of {name} is longer than 100 characters.")
        if word and word not in _SPELLINGS:
            warning = f'The split "{word}" is not train, validation or test, so {name} is marked unused.'
            return Placement(subject, Split.UNUSED.value, (warning,))
        return Placement(subject, _SPELLINGS[word].value if word else "")


def _key(row: dict[str, str]) -> str:
    return re.sub(
        r"(?i)\.(hea|dat|mat|edf|bdf|csv|tsv|txt|xlsx|npy|npz|dcm|xml|ecg|json|atc)$", "", row["record"]
    )


def _word(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower().rstrip(".")


def _read_table(text: str) -> list[dict[str, str]]:
    """The rows under the first line that is a header, with whichever separator makes it one."""
    text = text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")
    for separator in ",;\t|":
        try:
            lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
            rows = [[cell.strip() for cell in line] for line in lines]
        except csv.Error:
            continue
        for index, row in enumerate(rows):
            header = [cell.lower() for cell in row]
            if "record" in header and {"subject", "split"} & set(header):
                padding = [""] * len(header)
                return [dict(zip(header, cells + padding, strict=False)) for cells in rows[index + 1 :]]
    raise InputError(
        "The subjects table needs a header with the column record, and subject or split or both."
    )


def subject_for(project: Project, code: str, split: str) -> Subject:
    """Find or make the subject. An import changes its split only from `unused`, and before a release."""
    subject, _ = project.subjects.get_or_create(code=code)
    if split and subject.split == Split.UNUSED and not subject.released.exists():
        subject.split = ""  # a misspelt split is put right by importing again
    if split and subject.split not in ("", split):
        raise InputError(
            f"Subject {code} is in the {subject.split} split, and cannot also be in {split}: "
            "a model would be scored on a person that it learned from."
        )
    if split and not subject.split:
        subject.split = split
        subject.save(update_fields=["split"])
    return subject

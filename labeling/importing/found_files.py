"""What the files of an import turn out to be: records, label files that fit none, and a subjects table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from django.conf import settings

from inference.formats import find_records
from inference.formats.search import unmatched_task_warnings, unmatched_warnings
from labeling.subjects.table import SubjectTable


@dataclass(frozen=True)
class FoundFiles:
    records: list[Path] = field(default_factory=list)
    #: The zips and folders that hold no record, with the reasons.
    failures: dict[Path, str] = field(default_factory=dict)
    unmatched: list[Path] = field(default_factory=list)
    subject_tables: list[Path] = field(default_factory=list)

    @classmethod
    def among(cls, paths: Sequence[Path], scratch: Path) -> "FoundFiles":
        found = cls()
        found.records.extend(
            find_records(
                paths,
                scratch,
                settings.LIMITS,
                failures=found.failures,
                unmatched=found.unmatched,
                subject_tables=found.subject_tables,
            )
        )
        return found

    def subjects(self) -> SubjectTable | None:
        """Return the subjects table that came with the records, if exactly one did."""
        return SubjectTable(self.subject_tables[0].read_bytes()) if len(self.subject_tables) == 1 else None

    def subject_warnings(self) -> list[str]:
        """Say what became of the subjects tables among the files, for an import that was given no other."""
        if len(self.subject_tables) > 1:
            return ["Several subjects tables are among the files, so none is used. Choose one."]
        return ["The subjects and splits come from the table that is among the files."] * len(
            self.subject_tables
        )

    def label_warnings(self, paired: Sequence[Path | None] = (), *, with_names: bool = True) -> list[str]:
        left = [file for file in self.unmatched if file not in paired]
        return [
            *unmatched_warnings(left, with_names=with_names),
            *unmatched_task_warnings(self.records, with_names=with_names),
        ]

"""The options of an import, and opening a record with them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from django.conf import settings

from inference.formats import Source, open_source
from inference.formats.corrections import Correction
from inference.formats.headers import refusing_damage
from inference.labels.schema import Layer
from labeling.subjects.table import Placement, SubjectTable


@dataclass(frozen=True)
class Answers:
    """The user's answers about one record. The rate and unit apply only if the file states none."""

    fs: float | None = None
    unit: str = ""
    lead: str = ""
    subject: str = ""  # unless a subjects table, or a recording of the same samples, says otherwise
    name: str = ""  # in place of the file's
    in_batch: bool = True  # as in `open_source`
    correction: Correction | None = None  # of the rate or unit that the file states
    paired: Path | None = None  # a file of labels that has another name


@dataclass(frozen=True)
class ImportOptions:
    #: For each annotation extension to import as an author, the layers that come in approved.
    labels: Mapping[str, Collection[Layer]] = field(default_factory=dict)
    proposal: str = ""  # the extension of another program's marks
    lead: str = ""
    subjects: SubjectTable | None = None
    #: The table's columns to keep as free fields, each of the `recording` or of the `subject`.
    fields: Mapping[str, str] = field(default_factory=dict)
    fs: float | None = None
    unit: str = ""
    #: Answers for single records, which override the options above.
    answers: Mapping[Path, Answers] = field(default_factory=dict)
    #: The extensions in which beats that have no rhythm mark are taken as sinus rhythm.
    unmarked_sinus: Collection[str] = ()
    #: The name of the label set that each text of a note goes into. The text "" stands for all others.
    note_sets: Mapping[str, str] = field(default_factory=dict)
    #: False drops the text of notes and of patient events.
    free_text: bool = True
    #: True keeps a file's name even where it holds the patient's name, birth date or number.
    keep_file_names: bool = False
    #: The folder of an upload, whose name is no part of its records' paths.
    root: Path | None = None

    @property
    def extensions(self) -> list[str]:
        """The extensions of all the annotation files to import."""
        return [name for name in (*self.labels, self.proposal) if name]

    def placement_of(self, record: Path) -> Placement:
        return self.subjects.of(record, self.fields) if self.subjects else Placement()

    def of(self, record: Path) -> Answers:
        own = self.answers.get(record, Answers())
        return replace(own, fs=own.fs or self.fs, unit=own.unit or self.unit, lead=own.lead or self.lead)


def open_record(record: Path, answers: Answers) -> Source:
    """Open a record, turning any failure into an InputError that quotes nothing from the file.

    A damaged file must neither stop the batch nor leak into a log.
    """
    with refusing_damage(record, "ECG"):
        return open_source(
            record,
            fs=answers.fs,
            unit=None if answers.unit in ("", "none") else answers.unit,
            limits=settings.LIMITS,
            in_batch=answers.in_batch,
            correction=answers.correction,
        )

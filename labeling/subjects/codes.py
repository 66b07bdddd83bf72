"""Study codes: how they are stored and compared, and finding the subject that has one."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Exists, OuterRef, Q

from inference.errors import InputError
from inference.names import comparison_key, normalized
from labeling.models import Project, Recording, Split, Subject, frequent_queries


def study_code(text: str) -> str:
    """Normalise and check a typed code, and return it as it is stored."""
    if not (code := normalized(text)) or len(code) > 100 or not code.isprintable():
        raise InputError("Give a subject's study code, of up to 100 characters.")
    return code


class SubjectIndex:
    """Finds a project's subjects by code, whatever its case, spacing or Unicode form."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._ids: dict[str, list[int]] = defaultdict(list)
        self._last_id = 0

    def find(self, code: str) -> Subject | None:
        """Return the subject with this code.

        If old data has several equal codes, prefer one with recordings.
        """
        for pk, stored in frequent_queries.subjects_after(self.project.pk, self._last_id):
            self._ids[comparison_key(stored)].append(pk)
            self._last_id = pk
        key = comparison_key(code)
        # A subject may have been given another code since it was indexed.
        if key not in self._ids:
            return frequent_queries.subject_with_code(self.project.pk, code)
        rows = self.project.subjects.filter(Q(pk__in=self._ids[key]) | Q(code=code))
        has_recordings = Exists(Recording.with_deleted.filter(subject=OuterRef("pk")))
        found = rows.annotate(has_recordings=has_recordings).order_by("pk")
        return max(
            (subject for subject in found if comparison_key(subject.code) == key),
            key=lambda subject: (subject.has_recordings, normalized(subject.code) == normalized(code)),
            default=None,
        )

    def stored_codes(self, codes: Iterable[str]) -> list[str]:
        """Each typed code as its subject has it, or unchanged if there is no such subject."""
        return [subject.code if (subject := self.find(code)) else code for code in codes]


def fixed_split(subject: Subject) -> str:
    """Return the split that an import may not change, or "" if it may set any.

    A misspelt split is stored as `unused`, which can be corrected until the subject is released.
    """
    return "" if subject.split == Split.UNUSED and not subject.released.exists() else subject.split


def check_split(code: str, fixed: str, wanted: str) -> None:
    if wanted and fixed not in ("", wanted):
        raise InputError(
            f"Subject {code} is in the {fixed} split, and cannot also be in {wanted}: "
            "a model would be scored on a person that it learned from."
        )


def subject_for(subjects: SubjectIndex, code: str, split: str = "") -> Subject:
    """Find or make the subject, and give it the split. The caller holds the lock on the project's row."""
    subject = subjects.find(code) or subjects.project.subjects.get_or_create(code=study_code(code))[0]
    check_split(subject.code, fixed_split(subject), split)
    if split and split != subject.split:
        subject.split = split
        subject.save(update_fields=["split"])
    return subject

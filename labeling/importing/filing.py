"""Choosing each record's name and subject. The preview and the import share this code, so they agree."""

from dataclasses import dataclass

from inference.errors import InputError
from inference.formats import Lead, Source
from inference.names import comparison_key, recording_name
from labeling.importing.duplicates import MatchingRecording
from labeling.importing.opening import Naming
from labeling.importing.options import Answers
from labeling.models import Project, Recording, Subject, frequent_queries
from labeling.recordings.names import first_free
from labeling.subjects.codes import SubjectIndex, check_split, fixed_split, study_code
from labeling.subjects.table import Placement


@dataclass(frozen=True)
class RecordNames:
    name: str
    subject: str
    split: str
    #: Whether the subject exists already, or comes with an earlier record of the batch.
    joins: bool = False
    #: Why the name or the subject is not simply the file's name.
    notices: tuple[str, ...] = ()


class RecordNamer:
    """Chooses the name and subject of each record of a batch in turn. It writes nothing to the database."""

    def __init__(self, project: Project) -> None:
        self.project, self.subjects = project, SubjectIndex(project)
        self._name_keys: set[str] = set()
        self._last_recording = 0
        self._named: dict[str, RecordNames] = {}  # by the key of the subject's code
        self._people: dict[str, str] = {}  # the subject of each person that a header names

    def choose(
        self,
        source: Source,
        lead: Lead,
        naming: Naming,
        match: MatchingRecording | None,
        answers: Answers,
        placement: Placement,
    ) -> RecordNames:
        """Choose the record's name, subject and split.

        Pass the result to `remember` if the record is accepted.
        """
        self._load_new_names()
        name, notices = self._name(naming, lead, match, answers)
        code, reason = self._wanted_subject(source, naming, match, answers, placement)
        if not code:
            code, reason = self._own_subject(name, notices)
        key, stored = comparison_key(code), self.subjects.find(code)
        earlier = self._named.get(key)
        code = stored.code if stored else earlier.subject if earlier else code
        split = fixed_split(stored) if stored else earlier.split if earlier else ""
        check_split(code, split, placement.split)
        joins = bool(stored or earlier) and not (match and match.is_duplicate)
        if joins:
            notices.append(f"It joins subject {code}{'' if earlier else _described(stored)}: {reason}.")
        return RecordNames(name, code, placement.split or split, joins, tuple(notices))

    def remember(self, source: Source, names: RecordNames) -> None:
        self._name_keys.add(comparison_key(names.name))
        self._named[comparison_key(names.subject)] = names
        if source.person:
            self._people.setdefault(source.person, names.subject)

    def _load_new_names(self) -> None:
        for pk, name in frequent_queries.recordings_after(self.project.pk, self._last_recording):
            self._name_keys.add(comparison_key(name))
            self._last_recording = pk

    def _name(
        self, naming: Naming, lead: Lead, match: MatchingRecording | None, answers: Answers
    ) -> tuple[str, list[str]]:
        if match and match.is_duplicate:
            return match.name, []
        wanted, notices = naming.name, []
        if naming.is_private and not answers.name:
            notices.append(
                "The file's name holds the patient's name, birth date or number, so a code is used instead."
            )
        if match and not match.has_same_lead and not answers.name:
            wanted = recording_name(f"{wanted}-{lead.name}")
        name = first_free(wanted, self._name_keys)
        # Another recording may have been given this name since the batch began.
        while frequent_queries.has_recording_named(self.project.pk, name):
            self._name_keys.add(comparison_key(name))
            name = first_free(wanted, self._name_keys)
        if name != wanted:
            notices.append(f"Another recording is named {wanted}, so this one is {name}.")
        return name, notices

    def _wanted_subject(
        self,
        source: Source,
        naming: Naming,
        match: MatchingRecording | None,
        answers: Answers,
        placement: Placement,
    ) -> tuple[str, str]:
        """Return the subject code that a matching trace, the table, the user or the header gives, and why."""
        typed = study_code(answers.subject) if answers.subject.strip() else ""
        # The same trace is the same person, who must not end up in two splits.
        if match and not (match.is_deleted and (placement.subject or typed)):
            if placement.subject and comparison_key(placement.subject) != comparison_key(match.subject):
                raise InputError(
                    f"{naming.name} is here already under subject {match.subject}, not {placement.subject}."
                )
            return match.subject, f"it has the same trace as {match.name}"
        if placement.subject:
            return placement.subject, "the subjects table says so"
        if typed:
            return typed, "that code was given"
        return self._people.get(source.person, ""), "the files show that it is the same person"

    def _own_subject(self, name: str, notices: list[str]) -> tuple[str, str]:
        """Name the subject after the recording.

        Different people's files can share a name, so an existing subject is joined only if they have no ECG
        yet.
        """
        stored = self.subjects.find(name)
        is_waiting = stored and not Recording.with_deleted.filter(subject=stored).exists()
        if is_waiting and comparison_key(name) not in self._named:
            return name, "the recording has that name"
        code = first_free(name, self)
        if code != name:
            notices.append(f"There is a subject {name} already, so this one is {code}.")
        return code, ""

    def __contains__(self, key: object) -> bool:
        """Whether a subject's code has this `comparison_key`."""
        return key in self._named or self.subjects.find(str(key)) is not None


def _described(subject: Subject | None) -> str:
    count = subject.recordings.count() if subject else 0
    return f", who has {count:,} recording{'s' * (count > 1)}" if count else ", who is enrolled"

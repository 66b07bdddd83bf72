"""All that a project holds of one person."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from django.db.models import Q, QuerySet

from inference.errors import InputError
from inference.names import comparison_key
from labeling.models import (
    CustomModel,
    LiveTest,
    ModelVersion,
    Project,
    Recording,
    Release,
    ReleasedRecording,
    Subject,
    Upload,
)
from labeling.outside.outside_models import learned_subject_ids
from labeling.recordings import originals
from labeling.recordings.name_replacement import NameReplacer
from labeling.registry import custom_models, model_versions
from labeling.storage.row_batches import JSON_BATCH, in_batches
from labeling.subjects.codes import SubjectIndex, study_code


@dataclass(frozen=True)
class Person:
    """The person to erase.

    `subject` is None if only a name is left, as after a recording's deletion.
    """

    project: Project
    code: str
    subject: Subject | None
    recordings: list[Recording]  # including deleted recordings that a release still holds

    @property
    def tests(self) -> QuerySet[LiveTest]:
        made_theirs = Q(recording__in=self.recordings, borrows_recording=False)
        return self.project.tests.filter(Q(subject=self.subject) | made_theirs)

    @property
    def entries(self) -> QuerySet[ReleasedRecording]:
        """Their recordings in releases, and any that a release lists under their code."""
        theirs = Q(subject=self.subject) | Q(recording__in=self.recordings)
        return ReleasedRecording.objects.filter(theirs)

    @property
    def releases(self) -> QuerySet[Release]:
        return self.project.releases.filter(pk__in=self.entries.values("release")).order_by("id")

    def trained_models(self) -> list[ModelVersion]:
        """Return the project's versions that were trained on the person, directly or through a parent."""
        fingerprints = {recording.fingerprint for recording in self.recordings}
        outside = [
            model.pk
            for model in self.project.outside_models.all()
            if self.subject and self.subject.pk in learned_subject_ids(model)
        ]
        return [
            each
            for each in self.project.versions.order_by("id")
            if each.outside_id in outside
            or (each.folder and fingerprints & model_versions.load(each).learned_from)
        ]

    def trained_custom_models(self) -> list[CustomModel]:
        fingerprints = {recording.fingerprint for recording in self.recordings}
        models = self.project.custom_models.order_by("id")
        return [each for each in models if fingerprints & custom_models.load(each).learned_from]

    def recording_names(self) -> set[str]:
        names = {name for recording in self.recordings for name in recording.all_names}
        return names | set(self.subject.former_names if self.subject else [self.code])

    def name_replacer(self) -> NameReplacer:
        """Return the person's codes, recording names and file names, except those now used for others."""
        names = {self.code, *self.recording_names()}
        names |= {f"{test.subject.code}-test-{test.pk}" for test in self.tests.select_related("subject")}
        names |= {PurePath(name).stem for each in self.recordings for name in originals.names_of(each)}
        former = self.former_subjects()
        names |= {name for each in former for name in (each.code, *each.former_names)}
        others = self.project.subjects.exclude(code__in=[self.code, *(each.code for each in former)])
        taken = set(others.values_list("code", flat=True))
        of_others = Recording.with_deleted.filter(project=self.project).exclude(subject=self.subject)
        taken |= set(of_others.values_list("name", flat=True))
        return NameReplacer(names - taken | {self.code, *(recording.name for recording in self.recordings)})

    def waiting_uploads(self) -> list[tuple[Upload, bool]]:
        """Return every upload that is not imported yet, and whether its files seem to be the person's."""
        theirs = [_words(name) for name in self.name_replacer().names]
        found = []
        for upload in self.project.uploads.select_related("user").prefetch_related("files").order_by("id"):
            names = map(_words, [upload.title, *(file.path for file in upload.files.all())])
            # One shared word, such as "ecg", says nothing.
            found.append((upload, any(len(words & own) > 1 for words in names for own in theirs)))
        return found

    def former_subjects(self) -> list[Subject]:
        """Return the subjects whose recordings have all been moved to this person."""
        named = Q(pk__in=self.entries.values("subject")) | Q(pk__in=self.tests.values("subject"))
        in_use = (
            Recording.with_deleted.filter(project=self.project),
            ReleasedRecording.objects.filter(release__project=self.project).exclude(pk__in=self.entries),
            self.project.tests.exclude(pk__in=self.tests),
        )
        for rows in in_use:
            named &= ~Q(pk__in=rows.values("subject"))
        return list(self.project.subjects.exclude(code=self.code).filter(named))


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W_]{3,}", comparison_key(PurePath(name).stem)))


def person_named(project: Project, code: str) -> Person:
    """The subject with this code, or else a name that only the project's history has."""
    code = study_code(code)
    if subject := SubjectIndex(project).find(code):
        return person_of(subject)
    if (
        recording := Recording.with_deleted.filter(project=project, name=code)
        .select_related("subject")
        .first()
    ):
        raise InputError(
            f"{code} is a recording of subject {recording.subject.code}. Give the subject's code."
        )
    return Person(project, code, None, [])


def person_of(subject: Subject) -> Person:
    return Person(
        subject.project, subject.code, subject, list(Recording.with_deleted.filter(subject=subject))
    )


def require_known(person: Person) -> None:
    """Refuse a name that the project has no trace of, so that a typo does not look like an erasure."""
    if person.subject:
        return
    replacer, trail = NameReplacer([person.code]), person.project.audit
    details = trail.filter(detail__icontains=person.code).values_list("detail", flat=True)
    jobs = in_batches(person.project.jobs.all(), JSON_BATCH)
    if not (
        trail.filter(recording=person.code).exists()
        or any(map(replacer.found_in, details))
        or any(replacer.found_in([job.title, job.message, job.parameters, job.result]) for job in jobs)
    ):
        raise InputError(
            f"No subject, job or audit entry has the name {person.code}. Look up the code under Recordings."
        )

"""Turning files into recordings, with any labels and proposal that came with them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db import transaction

from inference.duplicates import shape_of
from inference.errors import InputError
from inference.formats import Source, annotation_extensions, read_labels
from inference.formats.plausibility import impression_of
from inference.formats.readers import record_name
from inference.label_files import write_labels
from inference.labels import Labels
from inference.names import comparison_key, recording_name
from inference.samples import StoredLead, open_samples, write_samples
from labeling import audit, files, outages, proposals
from labeling.access import require
from labeling.intake import imported_readings, originals
from labeling.intake.import_options import Answers, ImportOptions, opened
from labeling.intake.twins import subject_of, twin_of
from labeling.learning import registry
from labeling.models import ModelVersion, Project, Recording, Role, User
from labeling.progress import SILENT, Progress
from labeling.recording_names import first_free
from labeling.storage import checksums
from labeling.subjects import Placement, subject_for


@dataclass(frozen=True)
class Outcome:
    """What became of one record. A duplicate's samples were here already; `updated` ones got new labels."""

    name: str
    status: Literal["imported", "updated", "duplicate", "failed"]
    recording: Recording | None = None
    messages: tuple[str, ...] = ()


def import_records(
    *,
    project: Project,
    user: User | None,
    records: Sequence[Path],
    options: ImportOptions,
    progress: Progress = SILENT,
) -> Iterator[Outcome]:
    """Import each record whole or not at all. One that fails does not stop the rest."""
    require(user, Role.REVIEWER, project)
    wanted = [name for name in (*options.labels, options.proposal) if name]
    found = {extension for record in records if wanted for extension in annotation_extensions(record)}
    if records and (missing := [name for name in wanted if name not in found]):
        there = (
            f"They have: {', '.join(sorted(found))}."
            if found
            else "Put it beside the record, under its name."
        )
        raise InputError(f"None of these records has a .{missing[0]} annotation file. {there}")
    for index, record in enumerate(records):
        stage = progress.step(index, len(records), f"Importing {record.stem}")
        try:
            with files.scratch() as scratch:
                outcome = _Import(project, user, record, options, scratch).from_file(stage)
        except InputError as error:
            if outages.outage_of(error):
                raise
            outcome = Outcome(record_name(record), "failed", messages=(str(error),))
        except PermissionError as error:
            outcome = Outcome(
                record_name(record), "failed", messages=(f"{error.filename}: {error.strerror}.",)
            )
        yield outcome


def import_source(
    project: Project, user: User | None, source: Source, subject: str, progress: Progress
) -> Recording:
    """The recording of samples that came in no file: a new one, or the one that has them already."""
    record = Path(source.name)
    options = ImportOptions(answers={record: Answers(subject=subject)})
    with files.scratch() as scratch:
        outcome = _Import(project, user, record, options, scratch).from_source(source, progress)
    assert outcome.recording
    return outcome.recording


def failed(failures: Mapping[Path, str]) -> list[Outcome]:
    """For what the search for records could not look into."""
    return [Outcome(path.name, "failed", messages=(reason,)) for path, reason in failures.items()]


class _Import:
    """One record on its way in: first its files are built aside, then its rows are made at once."""

    def __init__(
        self, project: Project, user: User | None, record: Path, options: ImportOptions, scratch: Path
    ) -> None:
        self.project, self.user, self.record = project, user, record
        self.options, self.answers, self.scratch = options, options.of(record), scratch
        self.placement = options.subjects.of(record) if options.subjects else Placement()
        self.subject, self.original = " ".join(self.answers.subject.split()), ""
        self.warnings = list(self.placement.warnings)
        self.copying: Future[None] | None = None
        self.built: dict[str, Path] = {}  # each finished folder, by the name that it is to be kept under

    def from_file(self, progress: Progress) -> Outcome:
        with ThreadPoolExecutor(1) as aside:  # the copy mostly waits for the disk
            if self.project.keep_originals:
                extensions, folder = [*self.options.labels, self.options.proposal], self.scratch / "original"
                self.copying = aside.submit(originals.copy, self.record, extensions, folder)
            return self.from_source(opened(self.record, self.answers), progress)

    def from_source(self, file: Source, progress: Progress) -> Outcome:
        self.file = file
        source, lead, samples = self._samples(progress.part(0.0, 0.3))
        readings = {name: labels for name in self.options.labels if (labels := self._read(name, lead))}
        marks = self._read(self.options.proposal, lead) if self.options.proposal else None
        folders = {name: self._build_reading(labels, source, lead) for name, labels in readings.items()}
        progress(0.6)
        proposal = self._build_proposal(marks, source, lead, progress.part(0.6, 0.95)) if marks else None
        progress(0.95)
        for built in self.built.values():
            checksums.seal(built)
        if self.copying:
            self.copying.result()
            self.original = files.new_name(self.project, "originals")

        with transaction.atomic(), ExitStack() as undo_on_failure:
            # Holding the project's row keeps two imports from taking one name, or one from
            # removing, as it fails, the samples that another has begun to rely on.
            project = Project.objects.select_for_update(no_key=True).get(pk=self.project.pk)
            if samples not in self.built and not files.exists(samples):
                raise InputError(
                    f"The recording that {self.file.name} repeats has just been deleted. Import it again."
                )
            for name, built in self.built.items():
                if not files.exists(name):
                    undo_on_failure.enter_context(files.kept_unless_failing(built, name))
            recording, is_new = self._recording(project, source, lead, samples)
            if is_new and self.original:
                undo_on_failure.enter_context(
                    files.kept_unless_failing(self.scratch / "original", self.original)
                )
            changed = imported_readings.add(recording, self.user, folders, self.options.labels)
            if proposal and not (recording.proposal and recording.proposal.labels == proposal[0]):
                proposals.adopt(recording, *proposal, program=self.options.proposal)
                changed = True
            if is_new or changed:
                detail = "".join([self.record.stem, *(f", .{name}" for name in folders)])
                audit.record_run(recording, self.user, audit.Action.IMPORT, detail, 0, recording.segments)
        if is_new:
            return Outcome(recording.name, "imported", recording, tuple(self.warnings))
        if changed:
            return Outcome(recording.name, "updated", recording, tuple(self.warnings))
        return Outcome(self.file.name, "duplicate", recording, (f"It is here already, as {recording.name}.",))

    def _samples(self, progress: Progress) -> tuple[Source[StoredLead], StoredLead, str]:
        """The stored leads, the measuring one, and their folder: a duplicate's, or a new one."""
        lead = self.file.lead(self.answers.lead)
        settings.LIMITS.check_rate(self.record.name, lead.fs)
        self.warnings += [*self.file.warnings, *impression_of(lead).warnings(lead)]
        self.shape = shape_of(lead)
        twin = twin_of(self.project, self.file, lead)
        if twin and twin.is_duplicate:
            stored = files.samples_of(twin.recording)
            return stored, stored.lead(twin.recording.lead), twin.recording.samples
        if twin:
            differs = "was deleted" if twin.recording.deleted else "has another rate or scale, or fewer leads"
            self.warnings.append(f"This is the same trace as {twin.recording.name}, which {differs}.")
        # The same person must not end up in two splits.
        self.subject = subject_of(self.project, self.file) or self.subject
        write_samples(self.file, self.scratch / "samples", progress)
        stored = open_samples(self.scratch / "samples")
        samples = files.new_name(self.project, "samples", _digest(stored))
        self.built[samples] = self.scratch / "samples"
        return stored, stored.lead(lead.name), samples

    def _read(self, extension: str, lead: StoredLead) -> Labels | None:
        if extension not in annotation_extensions(self.record):
            self.warnings.append(f"It has no .{extension} file.")
            return None
        labels, warnings = read_labels(self.record, extension, lead, self.file)
        self.warnings += warnings
        return labels

    def _build_reading(self, labels: Labels, source: Source, lead: StoredLead) -> str:
        name = files.new_name(self.project, "imported", imported_readings.digest(labels, lead.fingerprint))
        beats = proposals.with_proposed_waves(labels.beats, self.project, source, lead.name)
        return self._write(replace(labels, beats=beats), name)

    def _build_proposal(
        self, marks: Labels, source: Source, lead: StoredLead, progress: Progress
    ) -> tuple[str, list[ModelVersion]]:
        if not len(marks.beats):
            raise InputError(f"{self.record.stem}.{self.options.proposal} has no beats to be a proposal.")
        labels, versions = proposals.from_program(marks, self.project, source, lead.name, progress)
        name = files.new_name(self.project, "proposals", imported_readings.digest(labels, lead.fingerprint))
        return self._write(labels, name), versions

    def _write(self, labels: Labels, name: str) -> str:
        write_labels(labels, self.built.setdefault(name, self.scratch / f"labels-{len(self.built)}"))
        return name

    def _recording(
        self, project: Project, source: Source[StoredLead], lead: StoredLead, samples: str
    ) -> tuple[Recording, bool]:
        siblings = list(project.recordings.filter(samples=samples).select_related("subject"))
        existing = next((recording for recording in siblings if recording.lead == lead.name), None)
        name = (
            existing.name if existing else _free_name(project, self.file.name, lead.name if siblings else "")
        )
        # The same samples are the same person, whichever lead is measured.
        code = siblings[0].subject.code if siblings else self.placement.subject or self.subject or name
        if self.placement.subject not in ("", code):
            raise InputError(
                f"{self.file.name} is here already under subject {code}, not {self.placement.subject}."
            )
        subject = subject_for(project, code, self.placement.split)
        if existing:
            return existing, False
        if learners := registry.shipped_learners(lead.fingerprint, name, lead.fs, lead.length):
            self.warnings.append(
                f"This is a public record that shipped models learned from ({', '.join(learners)}). "
                "They are never scored on it."
            )
        recording = project.recordings.create(
            subject=subject,
            name=name,
            samples=samples,
            lead=lead.name,
            fingerprint=lead.fingerprint,
            shape=self.shape,
            fs=lead.fs,
            length=lead.length,
            leads=[
                {"name": each.name, "fs": each.fs, "calibrated": each.calibrated} for each in source.leads
            ],
            gaps=lead.gaps,
            start_time=source.start_time,
            events=[
                {"sample": min(round(e.seconds * lead.fs), lead.length - 1), "text": e.text}
                for e in source.events
            ],
            original=self.original,
            segment_samples=round(project.segment_seconds * lead.fs),
            warnings=self.warnings,
        )
        return recording, True


def _digest(source: Source[StoredLead]) -> str:
    """The same samples give the same digest, under any file name."""
    leads = [(lead.fingerprint, float(lead.fs), float(lead.gain), lead.name) for lead in source.leads]
    return hashlib.sha256(repr(leads).encode()).hexdigest()


def _free_name(project: Project, wanted: str, lead: str) -> str:
    taken = Recording.everything.filter(project=project).values_list("name", flat=True)
    return first_free(recording_name(f"{wanted}-{lead}" if lead else wanted), set(map(comparison_key, taken)))

"""Turning files into recordings, with any labels and proposal that came with them."""

import hashlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import chain, count
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db import transaction

from inference.errors import InputError
from inference.formats import Source, annotation_extensions, open_source, read_labels
from inference.label_files import write_labels
from inference.labels import Labels, Layer
from inference.samples import StoredLead, open_samples, write_samples
from labeling import audit, files, imported_readings, proposals, registry
from labeling.access import require
from labeling.models import ModelVersion, Project, Recording, Role, User
from labeling.progress import SILENT, Progress
from labeling.subjects import Placement, SubjectTable, subject_for


@dataclass(frozen=True)
class ImportOptions:
    #: For each annotation extension to import as an author, the layers that come in approved.
    labels: Mapping[str, Collection[Layer]] = field(default_factory=dict)
    proposal: str = ""  # the extension of another program's marks
    lead: str = ""
    subjects: SubjectTable | None = None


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
    found = {extension for record in records for extension in annotation_extensions(record)}
    if missing := [name for name in (*options.labels, options.proposal) if name and name not in found]:
        there = f"They have: {', '.join(sorted(found))}." if found else "Put it beside the record's header."
        raise InputError(f"None of these records has a .{missing[0]} annotation file. {there}")
    for index, record in enumerate(records):
        stage = progress.step(index, len(records), f"Importing {record.stem}")
        try:
            with files.scratch() as scratch:
                outcome = _Import(project, user, record, options, scratch).run(stage)
        except InputError as error:
            outcome = Outcome(record.stem, "failed", messages=(str(error),))
        yield outcome


class _Import:
    """One record on its way in: first its files are built aside, then its rows are made at once."""

    def __init__(
        self, project: Project, user: User | None, record: Path, options: ImportOptions, scratch: Path
    ) -> None:
        self.project, self.user, self.record = project, user, record
        self.options, self.scratch = options, scratch
        self.placement = options.subjects.of(record) if options.subjects else Placement()
        self.warnings = list(self.placement.warnings)
        self.built: dict[str, Path] = {}  # each finished folder, by the name that it is to be kept under

    def run(self, progress: Progress) -> Outcome:
        source = self._copy_samples(progress.part(0.0, 0.3))
        lead = source.lead(self.options.lead)
        samples = files.new_name(self.project, "samples", _digest(source))
        self.built[samples] = self.scratch / "samples"
        readings = {name: labels for name in self.options.labels if (labels := self._read(name, lead))}
        marks = self._read(self.options.proposal, lead) if self.options.proposal else None
        folders = {name: self._build_reading(labels, source, lead) for name, labels in readings.items()}
        progress(0.6)
        proposal = self._build_proposal(marks, source, lead, progress.part(0.6, 0.95)) if marks else None
        progress(0.95)
        for built in self.built.values():
            files.flush(built)

        with transaction.atomic(), ExitStack() as undo_on_failure:
            # Holding the project's row keeps two imports from taking one name, or one from
            # removing, as it fails, the samples that another has begun to rely on.
            project = Project.objects.select_for_update(no_key=True).get(pk=self.project.pk)
            for name, built in self.built.items():
                if not files.path_of(name).exists():
                    undo_on_failure.enter_context(files.kept_unless_failing(built, name))
            recording, is_new = self._recording(project, source, lead, samples)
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
        return Outcome(source.name, "duplicate", recording, (f"It is here already, as {recording.name}.",))

    def _copy_samples(self, progress: Progress) -> Source[StoredLead]:
        source = open_source(self.record, limits=settings.LIMITS)
        settings.LIMITS.check_rate(self.record.name, source.lead(self.options.lead).fs)
        self.warnings += source.warnings
        write_samples(source, self.scratch / "samples", progress)
        return open_samples(self.scratch / "samples")

    def _read(self, extension: str, lead: StoredLead) -> Labels | None:
        if extension not in annotation_extensions(self.record):
            self.warnings.append(f"{self.record.stem} has no .{extension} file.")
            return None
        labels, warnings = read_labels(self.record, extension, lead)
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
        name = existing.name if existing else _free_name(project, source.name, lead.name if siblings else "")
        # The same samples are the same person, whichever lead is measured.
        code = siblings[0].subject.code if siblings else self.placement.subject or name
        if self.placement.subject not in ("", code):
            raise InputError(
                f"{source.name} is here already under subject {code}, not {self.placement.subject}."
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
            fs=lead.fs,
            length=lead.length,
            leads=[
                {"name": each.name, "fs": each.fs, "calibrated": each.calibrated} for each in source.leads
            ],
            gaps=lead.gaps,
            start_time=source.start_time,
            segment_samples=round(project.segment_seconds * lead.fs),
            warnings=self.warnings,
        )
        return recording, True


def _digest(source: Source[StoredLead]) -> str:
    """The same samples give the same digest, under any file name."""
    leads = [(lead.fingerprint, float(lead.fs), float(lead.gain), lead.name) for lead in source.leads]
    return hashlib.sha256(repr(leads).encode()).hexdigest()


def _free_name(project: Project, wanted: str, lead: str) -> str:
    """A name that is safe as a WFDB record's, and differs from the others on any file system."""
    stem = (
        re.sub(r"[^A-Za-z0-9_-]+", "_", f"{wanted}-{lead}" if lead else wanted)[:90].lstrip("-") or "record"
    )
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(name for name in names if not project.recordings.filter(name__iexact=name).exists())

"""Turning files into recordings, with any labels and proposal that came with them."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from django.conf import settings
from django.db import transaction

from inference import ranges
from inference.errors import InputError
from inference.formats import Lead, Source, annotation_extensions
from inference.formats.labels.confidences import without_confidences
from inference.formats.labels.custom_table import FILE_STEM, CustomLabels, read_custom_table, table_beside
from inference.formats.labels.mapped_notes import marks_of_notes
from inference.formats.labels.sets import PAIRED
from inference.formats.labels.unmarked_rhythm import unmarked_ranges, with_sinus
from inference.formats.plausibility import quick_estimate
from inference.formats.readers import record_name
from inference.formats.wfdb.delineations import Delineation, write_delineations
from inference.labels.optional_marks import labels_with_only, marks_in
from inference.labels.schema import Labels, Layer
from inference.labels.storage import write_labels
from inference.names import recording_name
from inference.signal.duplicates import shape_hash
from inference.signal.samples import StoredLead, open_samples, write_samples
from labeling.access import require
from labeling.audit import audit_trail
from labeling.importing import custom_readings, imported_readings, table_fields
from labeling.importing.duplicates import MatchingRecording, find_matching_recording
from labeling.importing.filing import RecordNamer, RecordNames
from labeling.importing.lead_choice import choose_lead
from labeling.importing.opening import Batch, Naming
from labeling.importing.options import Answers, ImportOptions
from labeling.importing.record_labels import (
    ReadSet,
    RecordLabels,
    is_unmarked_warning,
    kept_marks_notices,
    texts_of,
    unmarked_warning,
)
from labeling.jobs import outages
from labeling.jobs.progress import SILENT, Progress
from labeling.models import ModelVersion, Project, Recording, Role, User, frequent_queries
from labeling.recordings import originals, proposals
from labeling.registry import model_versions
from labeling.storage import checksums, files
from labeling.subjects.codes import subject_for


@dataclass(frozen=True)
class Outcome:
    """The result of importing one record.

    A `duplicate` had samples that were here already. An `updated` record was here too, but brought new
    labels.
    """

    name: str
    status: Literal["imported", "updated", "duplicate", "failed"]
    recording: Recording | None = None
    messages: tuple[str, ...] = ()
    #: The file, and the free text that was kept from it. Both may name the patient, so no job stores them.
    record: Path | None = None
    texts: tuple[str, ...] = ()


def import_records(
    *,
    project: Project,
    user: User | None,
    records: Sequence[Path],
    options: ImportOptions,
    progress: Progress = SILENT,
    on_import: Callable[[Outcome], None] = lambda outcome: None,
) -> Iterator[Outcome]:
    """Import each record whole or not at all. One that fails does not stop the rest.

    `on_import` is called inside the transaction that stores a record.
    """
    require(user, Role.REVIEWER, project)
    wanted = options.extensions
    found = {extension for record in records if wanted for extension in annotation_extensions(record)}
    found |= {PAIRED for answers in options.answers.values() if answers.paired}
    if records and (missing := [name for name in wanted if name not in found]):
        there = (
            f"They have: {', '.join(sorted(found))}."
            if found
            else "Put it beside the record, under its name."
        )
        raise InputError(f"None of these records has a .{missing[0]} annotation file. {there}")
    batch, namer = Batch(records, options), RecordNamer(project)
    for index, record in enumerate(records):
        stage = progress.step(index, len(records), f"Importing record {index + 1:,} of {len(records):,}")
        naming = None
        try:
            with files.scratch() as scratch, ThreadPoolExecutor(1) as aside:
                copying = None
                if project.keep_originals:  # the copy mostly waits for the disk
                    copying = aside.submit(
                        originals.copy_originals,
                        record,
                        wanted,
                        scratch / "original",
                        options.of(record).paired,
                    )
                source, naming = batch.open(record)
                one = _Import(namer, user, source, naming, options, scratch)
                outcome = one.from_file(copying, stage, on_import)
        except (InputError, PermissionError) as error:
            if outages.outage_of(error):
                raise
            reason = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else str(error)
            naming = naming or batch.naming_of_unread(record)
            outcome = Outcome(naming.name, "failed", messages=(naming.cleaned(reason),), record=record)
        yield outcome


def import_source(
    project: Project, user: User | None, source: Source, subject: str, key: str, progress: Progress
) -> Recording:
    """Import samples that came from no file, such as a live test's, and return the recording.

    They get a recording of their own even if another has the same samples. `key` identifies their origin, so
    importing them again with the same key returns the same recording.
    """
    naming = Naming(Path(source.name), recording_name(source.name))
    options = ImportOptions(answers={naming.record: Answers(subject=subject)})
    with files.scratch() as scratch:
        outcome = _Import(RecordNamer(project), user, source, naming, options, scratch).from_source(
            key, progress
        )
    assert outcome.recording
    return outcome.recording


def failed_outcomes(failures: Mapping[Path, str]) -> list[Outcome]:
    """Return a failed outcome for each zip or folder that could not be searched for records."""
    return [Outcome(path.name, "failed", messages=(reason,)) for path, reason in failures.items()]


class _Import:
    """The import of one record. Its folders are built in scratch space, then its rows in one transaction."""

    def __init__(
        self,
        namer: RecordNamer,
        user: User | None,
        file: Source,
        naming: Naming,
        options: ImportOptions,
        scratch: Path,
    ) -> None:
        self.namer, self.project, self.user = namer, namer.project, user
        self.file, self.naming, self.record = file, naming, naming.record
        self.options, self.answers, self.scratch = options, options.of(self.record), scratch
        self.placement = options.placement_of(self.record)
        self.warnings = list(self.placement.warnings)
        self.reminders: list[str] = []  # said even of a duplicate
        self.original = ""
        self.built: dict[str, Path] = {}  # each finished folder, by the name that it will be stored under
        self.readings: dict[str, str] = {}  # each set's folder
        self.approve = dict(options.labels)
        self.proposal: tuple[str, list[ModelVersion]] | None = None
        self.brought_calipers = False
        self.texts: list[str] = []
        self.custom: dict[str, CustomLabels] = {}  # by the name of their author

    def from_source(self, key: str, progress: Progress) -> Outcome:
        lead = self.file.lead()
        self._store_samples(lead, find_matching_recording(self.project, self.file, lead), progress, key)
        return self._commit(lambda outcome: None)

    def from_file(
        self, copying: Future[None] | None, progress: Progress, on_import: Callable[[Outcome], None]
    ) -> Outcome:
        labels = RecordLabels(self.record, self.file, self.options)
        choice = choose_lead(self.project, labels)
        lead = choice.lead
        self.warnings += choice.warnings
        self._store_samples(lead, choice.match, progress.part(0.0, 0.3))
        sets = {}
        for extension in self.options.extensions:
            if labels.comes_with_another(extension, lead):
                continue
            if extension in labels.chosen:
                sets[extension] = found = labels.read(extension, self.lead)
                self.warnings += [*found.warnings, *labels.check_lead(found, lead)]
            elif extension != PAIRED:
                self.warnings.append(f"It has no .{extension} file.")
        self.texts = texts_of(self.file, sets.values())
        for extension in (name for name in self.options.labels if name in sets and name != FILE_STEM):
            self._add_reading(sets[extension], labels.delineations(sets[extension], self.lead, self.warnings))
            if self.options.note_sets:
                mapping, known = self.options.note_sets, self.project.custom_sets
                found_marks = marks_of_notes(sets[extension].labels.notes, mapping, known, lead.length)
                self._add_custom(f"{extension}-notes", found_marks, [extension])
        if self.options.labels and (table := table_beside(labels.record, record_name(labels.record))):
            self._add_custom(FILE_STEM, read_custom_table(table, lead.length), self.options.labels)
        progress(0.6)
        if marks := sets.get(self.options.proposal):
            is_of_cart = bool(labels.sets[marks.extension].cart)
            self.proposal = self._build_proposal(marks.labels, is_of_cart, progress.part(0.6, 0.95))
        progress(0.95)
        if copying:
            copying.result()
            self.original = files.new_name(self.project, "originals")
        return self._commit(on_import)

    def _commit(self, on_import: Callable[[Outcome], None]) -> Outcome:
        self.warnings = [self.naming.cleaned(warning) for warning in self.warnings]
        for built in self.built.values():
            checksums.write_checksums(built)
        with transaction.atomic(), ExitStack() as undo_on_failure:
            # Holding the project's row keeps two imports from taking one name, or one from
            # removing, as it fails, the samples that another has begun to rely on.
            project = Project.objects.select_for_update(no_key=True).get(pk=self.project.pk)
            if self.samples not in self.built and not files.exists(self.samples):
                raise InputError(
                    f"The recording that {self.naming.name} repeats has just been deleted. Import it again."
                )
            for name, built in self.built.items():
                if not files.exists(name):
                    undo_on_failure.enter_context(files.storing_folder(built, name))
            recording, names, is_new = self._recording(project)
            if is_new and self.original:
                undo_on_failure.enter_context(files.storing_folder(self.scratch / "original", self.original))
            changed = imported_readings.add_imported_readings(
                recording, self.user, self.readings, self.approve
            )
            for name, found in self.custom.items():
                marks = custom_readings.in_project_sets(recording, self.user, found)
                approve = Layer.CUSTOM in self.approve[name]
                changed |= custom_readings.add_custom_reading(
                    recording, self.user, name, marks, approve=approve
                )
            if self.proposal and not (recording.proposal and recording.proposal.labels == self.proposal[0]):
                proposals.save_proposal(
                    recording,
                    *self.proposal,
                    program=self.options.proposal,
                    brought_calipers=self.brought_calipers,
                )
                changed = True
            for extension in self.options.unmarked_sinus if changed else ():
                recording.warnings = [
                    each for each in recording.warnings if not is_unmarked_warning(each, extension)
                ]
                recording.save(update_fields=["warnings"])
            replaced = table_fields.import_values(
                recording, self.user, self.options.fields, self.placement.cells, self.naming.cleaned
            )
            if replaced:
                self.warnings.append(f"The subjects table replaces its earlier {', '.join(replaced)}.")
            if is_new or changed or replaced is not None:
                detail = "".join([recording.name, *(f", .{name}" for name in self.readings)])
                audit_trail.record_for_segments(
                    recording, self.user, audit_trail.Action.IMPORT, detail, 0, recording.segments
                )
                messages, texts = (*names.notices, *self.warnings, *self.reminders), tuple(self.texts)
                status: Literal["imported", "updated"] = "imported" if is_new else "updated"
                outcome = Outcome(recording.name, status, recording, messages, self.record, texts)
                on_import(outcome)
            else:
                message = f"It is here already, as {recording.name}."
                outcome = Outcome(
                    self.naming.name, "duplicate", recording, (message, *self.reminders), self.record
                )
        self.project.label_sets = project.label_sets
        self.namer.remember(self.file, names)
        return outcome

    def _store_samples(
        self, lead: Lead, match: MatchingRecording | None, progress: Progress, key: str = ""
    ) -> None:
        """Set the stored `source`, its measuring `lead`, and `samples`: a duplicate's folder or a new one.

        Samples with a `key` get a folder of their own, which also holds their own start time.
        """
        settings.LIMITS.check_rate(self.record.name, lead.fs)
        self.warnings += [*self.file.warnings, *quick_estimate(lead).warnings(lead)]
        self.shape = shape_hash(lead)
        if match and key:
            self.warnings.append(
                f"This is the same trace as {match.name}. Check that the device was not playing a file."
            )
        self.match = match = None if key else match
        if match and match.recording and match.is_duplicate:
            self.source = files.samples_of(match.recording)
            self.lead, self.samples = self.source.lead(match.lead), match.recording.samples
            return
        if match and match.has_same_lead:
            differs = "was deleted" if match.is_deleted else "has another rate or scale, or fewer leads"
            self.warnings.append(f"This is the same trace as {match.name}, which {differs}.")
        write_samples(self.file, self.scratch / "samples", progress)
        self.source = open_samples(self.scratch / "samples")
        self.lead = self.source.lead(lead.name)
        self.samples = files.new_name(self.project, "samples", _digest(self.source, key))
        self.built[self.samples] = self.scratch / "samples"

    def _add_reading(self, found: ReadSet, kept: Sequence[Delineation]) -> None:
        extension, labels = found.extension, without_confidences(found.labels)
        unmarked = unmarked_ranges(labels, self.lead.fs) if found.unmarked_s else ()
        takes_sinus = extension in self.options.unmarked_sinus
        recording = self.match.recording if self.match and self.match.is_duplicate else None
        earlier = recording.revisions.filter(author__import_name=extension).first() if recording else None
        if earlier and (kept or marks_in(labels.beats)):
            plain = labels_with_only(labels, ())
            if earlier.imported in map(self._folder_of, (plain, with_sinus(plain, unmarked))):
                labels, kept = plain, ()
                self.reminders.append(
                    f"Its .{extension} labels are here with only their QRS onsets and T-ends. To add their "
                    "other wave marks, import the file under another extension."
                )
        self.warnings += kept_marks_notices(replace(found, labels=labels), kept, self.project.optional_marks)
        completed = with_sinus(labels, unmarked)
        if unmarked and recording and earlier and earlier.imported == self._folder_of(labels, kept=kept):
            # Imported labels never change, so sinus rhythm that is asked for later is a set of its own.
            size = recording.segment_samples
            taken = [(span.start // size * size, -(-span.stop // size) * size) for span in labels.spans]
            if takes_sinus and (free := ranges.without(unmarked, taken)):
                self.readings[f"{extension}-sinus"] = self._build_reading(with_sinus(Labels(), free))
                self.approve[f"{extension}-sinus"] = self.approve[extension]
        elif takes_sinus or (earlier and earlier.imported == self._folder_of(completed, kept=kept)):
            labels, takes_sinus = completed, True
        if unmarked and not takes_sinus:
            self.warnings.append(unmarked_warning(found))
        self.readings[extension] = self._build_reading(labels, kept)

    def _add_custom(self, name: str, found: CustomLabels, extensions: Iterable[str]) -> None:
        """Custom marks are approved if the custom layer of one of these annotation files is."""
        self.custom[name] = found
        self.approve[name] = [layer for extension in extensions for layer in self.options.labels[extension]]

    def _folder_of(self, labels: Labels, kind: str = "imported", kept: Sequence[Delineation] = ()) -> str:
        return files.new_name(
            self.project, kind, imported_readings.digest(labels, self.lead.fingerprint, kept)
        )

    def _build_reading(self, labels: Labels, kept: Sequence[Delineation] = ()) -> str:
        beats = proposals.with_proposed_waves(labels.beats, self.project, self.source, self.lead.name)
        name = self._write(replace(labels, beats=beats), self._folder_of(labels, kept=kept))
        write_delineations(kept, self.built[name])
        return name

    def _build_proposal(
        self, marks: Labels, is_of_cart: bool, progress: Progress
    ) -> tuple[str, list[ModelVersion]]:
        used: list[ModelVersion] = []
        if is_of_cart and not marks.covered:
            marks, used = proposals.on_proposed_beats(
                marks, self.project, self.source, self.lead.name, progress
            )
        elif not len(marks.beats):
            raise InputError(f"{self.record.stem}.{self.options.proposal} has no beats to be a proposal.")
        self.brought_calipers = bool(marks.measurement)
        labels, versions = proposals.from_program(marks, self.project, self.source, self.lead.name, progress)
        return self._write(labels, self._folder_of(labels, "proposals")), [*versions, *used]

    def _write(self, labels: Labels, name: str) -> str:
        write_labels(labels, self.built.setdefault(name, self.scratch / f"labels-{len(self.built)}"))
        return name

    def _recording(self, project: Project) -> tuple[Recording, RecordNames, bool]:
        source, lead, match = self.source, self.lead, self.match
        # The same samples are the same person, whichever lead is measured. Another import may have
        # stored them since the search for a match.
        siblings = frequent_queries.recordings_of_samples(project.pk, self.samples)
        existing = next((recording for recording in siblings if recording.lead == lead.name), None)
        if same := existing or next(iter(siblings), None):
            alike = {"has_same_lead": bool(existing), "is_duplicate": bool(existing)}
            match = MatchingRecording(same.name, same.subject.code, same.lead, lambda: source, same, **alike)
        names = self.namer.choose(self.file, lead, self.naming, match, self.answers, self.placement)
        subject = subject_for(self.namer.subjects, names.subject, self.placement.split)
        if existing:
            existing.project = project
            return existing, names, False
        if learners := model_versions.shipped_models_trained_on(
            lead.fingerprint, names.name, lead.fs, lead.length
        ):
            self.warnings.append(
                f"This is a public record that built-in models learned from ({', '.join(learners)}). "
                "They are never scored on it."
            )
        recording = project.recordings.create(
            subject=subject,
            name=names.name,
            samples=self.samples,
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
        return recording, names, True


def _digest(source: Source[StoredLead], key: str) -> str:
    """The same samples give the same digest, under any file name."""
    leads = [(lead.fingerprint, float(lead.fs), float(lead.gain), lead.name) for lead in source.leads]
    return hashlib.sha256((repr(leads) + key).encode()).hexdigest()

"""Previewing records, so that the user can check each one before it is imported."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings

from inference.errors import InputError, RateNeeded
from inference.formats import Lead, Source
from inference.formats.labels.free_text import free_texts
from inference.formats.plausibility import PREVIEW_S, preview_of, quick_estimate
from inference.formats.readers import record_name
from inference.labels.schema import Labels, between
from inference.signal.duplicates import shape_hash
from labeling.importing.duplicates import MatchingRecording, find_matching_recording
from labeling.importing.filing import RecordNamer
from labeling.importing.lead_choice import LeadChoice, choose_lead
from labeling.importing.opening import Batch, Naming
from labeling.importing.options import Answers, ImportOptions, open_record
from labeling.importing.record_labels import ReadSet, RecordLabels, texts_of
from labeling.jobs.progress import Progress
from labeling.models import Project, Upload

Description = dict[str, Any]

MAX_BEATS_ON_STRIP = 100


def preview_upload(
    upload: Upload,
    records: Sequence[Path],
    failures: Mapping[Path, str],
    options: ImportOptions,
    progress: Progress,
    skipped: Collection[int] = (),
) -> list[Description]:
    """Describe how each record would be imported, then each unreadable file, and store the strips."""
    found = []
    for number, (described, strip) in enumerate(
        describe(upload.project, records, options, progress, skipped)
    ):
        if strip:
            upload.strips.update_or_create(number=number, defaults={"strip": strip})
        found.append(described)
    return found + [
        {"name": path.name, "file": path.name, "needs": [], "error": error}
        for path, error in failures.items()
    ]


def describe(
    project: Project,
    records: Sequence[Path],
    options: ImportOptions,
    progress: Progress,
    skipped: Collection[int] = (),
) -> Iterator[tuple[Description, Description | None]]:
    """For each record, what it would be imported as, and its strip if it can be read."""
    included = [record for number, record in enumerate(records) if number not in skipped]
    preview = _Preview(project, Batch(included, options))
    for number, record in enumerate(records):
        progress.step(number, len(records), f"Reading record {number + 1:,} of {len(records):,}")
        place = {"file": record.name, "folder": "/".join(preview.batch.folders.get(record, ()))}
        try:
            described, strip = preview.of(record, is_included=number not in skipped)
        except RateNeeded as error:
            needs = _missing_answers(record, options.of(record))
            yield place | {"name": record_name(record), "needs": needs, "error": error.cause}, None
        except InputError as error:
            yield place | {"name": record.name, "needs": [], "error": str(error)}, None
        else:
            yield place | described, strip


def _missing_answers(record: Path, answers: Answers) -> list[str]:
    """List what a record with no sampling rate lacks.

    Opening it at any rate shows if the unit is missing too.
    """
    try:
        return sorted({"fs", *open_record(record, replace(answers, fs=settings.LIMITS.max_hz)).unstated})
    except InputError:
        return ["fs"]


def _beats_on_strip(found: ReadSet, start: int, fs: float) -> list[Description]:
    beats = between(found.labels.beats, start, start + round(PREVIEW_S * fs))[:MAX_BEATS_ON_STRIP]
    return [
        {"seconds": round((at - start) / fs, 3), "symbol": symbol}
        for at, symbol in beats[["sample", "symbol"]].tolist()
    ]


def strip_of(upload: Upload, number: int) -> Description | None:
    return upload.strips.filter(number=number).values_list("strip", flat=True).first()


class _Preview:
    """Takes the records of a batch through the same decisions as an import, and stores nothing."""

    def __init__(self, project: Project, batch: Batch) -> None:
        self.project, self.batch, self.options = project, batch, batch.options
        self.namer = RecordNamer(project)
        self.previewed: dict[str, list[MatchingRecording]] = defaultdict(list)

    def of(self, record: Path, *, is_included: bool) -> tuple[Description, Description]:
        source, naming = self.batch.open(record)
        labels = RecordLabels(record, source, self.options)
        refusals, warnings = list[str](), list(source.warnings)
        try:
            choice = choose_lead(self.project, labels, self.previewed)
        except InputError as error:
            first = source.leads[0]
            choice = LeadChoice(first, find_matching_recording(self.project, source, first, self.previewed))
            refusals.append(str(error))
        lead = choice.lead
        impression = quick_estimate(lead)
        warnings += [*choice.warnings, *impression.warnings(lead)]
        sets, shown = self._sets(labels, lead, warnings, refusals)
        filed = self._named(source, choice, naming, warnings, refusals, is_included=is_included)
        described = {
            **filed,
            "fs": lead.fs,
            "seconds": lead.seconds,
            "leads": [each.name for each in source.leads],
            "lead": lead.name,
            "unit": lead.unit,
            "start_time": source.start_time.isoformat("seconds") if source.start_time else None,
            "events": len(source.events),
            "event_texts": texts_of(source, ()),
            "bpm": impression.bpm and round(impression.bpm),
            "needs": sorted(source.unstated),
            "annotations": labels.extensions,
            "label_sets": sets,
            "warnings": [*refusals, *warnings],
            "refusals": refusals,
        }
        seconds = min(PREVIEW_S, (lead.length - impression.start) / lead.fs)
        return described, {
            "seconds": seconds,
            "calibrated": lead.calibrated,
            "values": preview_of(lead, impression.start),
            "beats": _beats_on_strip(shown, impression.start, lead.fs) if shown else [],
            "labels": shown.extension if shown else "",
        }

    def _sets(
        self, labels: RecordLabels, lead: Lead, warnings: list[str], refusals: list[str]
    ) -> tuple[dict[str, Description], ReadSet | None]:
        """Describe each label set: its lead, unmarked time and free text. Add its warnings and refusals.

        Also return the set to draw: the first with beats, among the chosen ones if it has any.
        """
        sets, shown = {}, None
        for extension in labels.extensions:
            is_chosen = extension in labels.chosen
            try:
                found = labels.read(extension, lead)
                if not shown and len(found.labels.beats) and (is_chosen or not labels.chosen):
                    shown = found
                sets[extension] = {
                    "lead": found.lead,
                    "unmarked_s": round(found.unmarked_s, 1),
                    "texts": free_texts(found.labels),
                    "notes": free_texts(Labels(notes=found.labels.notes)),
                }
                # WFDB annotation files need no interpretation, so the preview shows only other formats'
                # warnings.
                warnings += found.warnings if labels.sets[extension].read else ()
                warnings += labels.check_lead(found, lead) if is_chosen else ()
            except InputError as error:
                (refusals if is_chosen else warnings).append(str(error))
        return sets, shown

    def _named(
        self,
        source: Source,
        choice: LeadChoice,
        naming: Naming,
        warnings: list[str],
        refusals: list[str],
        *,
        is_included: bool,
    ) -> Description:
        answers, lead, match = self.options.of(naming.record), choice.lead, choice.match
        duplicate_of = match.name if match and match.is_duplicate else None
        try:
            placement = self.options.placement_of(naming.record)
            names = self.namer.choose(source, lead, naming, match, answers, placement)
        except InputError as error:
            refusals.append(str(error))
            unfiled = {"name": naming.name, "subject": answers.subject, "split": "", "joins": False}
            return unfiled | {"notices": [], "duplicate_of": duplicate_of}
        warnings += placement.warnings
        if is_included and not refusals:
            self.namer.remember(source, names)
            reopen = partial(open_record, naming.record, answers)
            self.previewed[shape_hash(lead)].append(
                MatchingRecording(names.name, names.subject, lead.name, reopen)
            )
        return {
            "name": names.name,
            "subject": names.subject,
            "split": names.split,
            "joins": names.joins,
            "notices": list(names.notices),
            "duplicate_of": duplicate_of,
        }

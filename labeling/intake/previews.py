"""Looking over an upload's records, so that a person can check each before it is imported."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.conf import settings

from inference.errors import InputError, RateNeeded
from inference.formats import Lead, Source, read_labels
from inference.formats.labels.sets import LabelSet, label_sets
from inference.formats.plausibility import PREVIEW_S, impression_of, preview_of
from inference.formats.readers import record_name
from labeling.intake.import_options import Answers, ImportOptions, opened
from labeling.intake.twins import subject_of, twin_of
from labeling.models import Upload
from labeling.progress import Progress


def look_over(
    upload: Upload,
    records: Sequence[Path],
    failures: Mapping[Path, str],
    options: ImportOptions,
    progress: Progress,
) -> list[dict[str, Any]]:
    """What each record would be imported as, in order, and then each file that holds none."""
    found: list[dict[str, Any]] = []
    subjects: dict[str, str] = {}  # by the person that a header names, who is forgotten when this returns
    for number, record in enumerate(records):
        progress.step(number, len(records), f"Reading {record.name}")
        try:
            source = opened(record, options.of(record))
            described, strip = _described(upload, record, source, options.of(record).lead)
        except RateNeeded as error:
            found.append(
                {
                    "name": record_name(record),
                    "file": record.name,
                    "needs": _needs(record, options.of(record)),
                    "error": error.cause,
                }
            )
            continue
        except InputError as error:
            found.append({"name": record.name, "file": record.name, "needs": [], "error": str(error)})
            continue
        if source.person:
            described["subject"] = subjects.setdefault(source.person, described["subject"])
        upload.strips.update_or_create(number=number, defaults={"strip": strip})
        found.append({"name": source.name, "file": record.name, **described})
    return found + [
        {"name": path.name, "file": path.name, "needs": [], "error": error}
        for path, error in failures.items()
    ]


def _needs(record: Path, answers: Answers) -> list[str]:
    """Of a record that has no rate. Opening it at any shows whether it lacks its unit too."""
    try:
        return sorted({"fs", *opened(record, replace(answers, fs=settings.LIMITS.max_hz)).unstated})
    except InputError:
        return ["fs"]


def strip_of(upload: Upload, number: int) -> dict[str, Any] | None:
    return upload.strips.filter(number=number).values_list("strip", flat=True).first()


def _described(
    upload: Upload, record: Path, source: Source, name: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    warnings = list(source.warnings)
    try:
        lead = source.lead(name)
    except InputError as error:
        lead, warnings = source.leads[0], [str(error), *warnings]
    impression, twin = impression_of(lead), twin_of(upload.project, source, lead)
    sets = label_sets(record)
    described = {
        "fs": lead.fs,
        "seconds": lead.seconds,
        "leads": [each.name for each in source.leads],
        "lead": lead.name,
        "unit": lead.unit,
        "start_time": source.start_time.isoformat("seconds") if source.start_time else None,
        "events": len(source.events),
        "bpm": impression.bpm and round(impression.bpm),
        "subject": subject_of(upload.project, source) or source.name,
        "duplicate_of": twin.recording.name if twin and twin.is_duplicate else None,
        "needs": sorted(source.unstated),
        "annotations": list(sets),
        "warnings": [*warnings, *impression.warnings(lead), *_doubts(record, sets, lead, source)],
    }
    seconds = min(PREVIEW_S, (lead.length - impression.start) / lead.fs)
    return described, {
        "seconds": seconds,
        "calibrated": lead.calibrated,
        "values": preview_of(lead, impression.start),
    }


def _doubts(record: Path, sets: Mapping[str, LabelSet], lead: Lead, source: Source) -> Iterator[str]:
    """About its labels, before anybody approves them. WFDB's leave nothing to interpret."""
    for extension in (name for name, each in sets.items() if each.read):
        try:
            yield from read_labels(record, extension, lead, source)[1]
        except InputError as error:
            yield str(error)

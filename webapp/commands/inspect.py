"""Print, as JSON, how a file would be read."""

import argparse
import json
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from inference.errors import InputError
from inference.formats import Lead, Limits, Source, annotation_extensions, find_records, open_source
from inference.formats.plausibility import quick_estimate
from inference.formats.search import unmatched_warnings
from inference.formats.source import survey


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording, or a zip or folder with one")
    reading_arguments(parser)


def reading_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sampling rate, if the file states none")
    parser.add_argument("--unit", choices=("mV", "uV"), help="the unit, if the file states none")
    parser.add_argument("--lead", metavar="NAME", help="the lead to measure (default: the first ECG lead)")


def only_record(path: Path, scratch: Path, limits: Limits, unmatched: list[Path] | None = None) -> Path:
    records = find_records([path], scratch, limits, unmatched=unmatched, splitting=False)
    if len(records) > 1:
        names = ", ".join(record.name for record in records[:3]) + (", …" if len(records) > 3 else "")
        raise InputError(f"{path} holds {len(records):,} recordings ({names}). Give one of them.")
    return records[0]


def open_lead(path: Path, args: argparse.Namespace, limits: Limits) -> tuple[Source, Lead]:
    source = open_source(path, fs=args.fs, unit=args.unit, limits=limits)
    lead = source.lead(args.lead)
    limits.check_rate(f"{lead.name} of {source.name}", lead.fs)
    return source, lead


def run(args: argparse.Namespace) -> None:
    limits = Limits.from_environment()
    with tempfile.TemporaryDirectory(prefix="beatmark-") as scratch:
        unmatched: list[Path] = []
        record = only_record(args.file, Path(scratch), limits, unmatched)
        description = describe(*open_lead(record, args, limits))
        description["annotations"] = annotation_extensions(record)
        description["warnings"] += unmatched_warnings(unmatched)
    print(json.dumps(description, indent=2))


def describe(source: Source, lead: Lead) -> dict[str, Any]:
    found = survey(lead)
    warnings = [*source.warnings, *quick_estimate(lead).warnings(lead)]
    range_mv = None
    if found.low is None or found.high is None:
        warnings.append(f"Every sample of {lead.name} is missing.")
    elif lead.calibrated:
        range_mv = round((found.high - found.low) / abs(lead.gain), 6)
    else:
        warnings.append(f"{lead.name} is not calibrated in millivolts.")
    return {
        "name": source.name,
        "fs": lead.fs,
        "seconds": round(lead.seconds, 6),
        "leads": [each.name for each in source.leads],
        "lead": lead.name,
        "range_mv": range_mv,
        "gaps": [[round(start / lead.fs, 6), round(stop / lead.fs, 6)] for start, stop in found.gaps],
        "start_time": source.start_time.isoformat() if source.start_time else None,
        "events": [asdict(event) for event in source.events],
        "warnings": warnings,
    }

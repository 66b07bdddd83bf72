"""Propose beats, waves and rhythm for files, and write <stem>.auto, <stem>.wave and <stem>.json."""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from tqdm import tqdm

from inference.analysis.bounds import check_has_all_marks, propose_bounds
from inference.analysis.global_intervals import global_intervals
from inference.analysis.pipeline import analyze
from inference.errors import InputError
from inference.exports.staging import staged
from inference.exports.wfdb_files import write_beat_file, write_wave_file
from inference.formats import Limits, find_records
from inference.formats.plausibility import quick_estimate
from inference.formats.search import without_parts
from inference.report.summary import summarize
from inference.versions import Task, Version, choose_versions
from webapp.commands.inspect import open_lead, reading_arguments


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="recordings, zips or folders")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder to write to")
    reading_arguments(parser)
    parser.add_argument(
        "--model",
        action="append",
        default=[],
        metavar="CHOICE",
        help="instead of a default model: a shipped name, TASK=NAME, or a version's folder; repeatable",
    )
    parser.add_argument(
        "--marks",
        choices=("qt", "all"),
        default="qt",
        help="what .wave holds: QRS onsets, T peaks and T-ends (the default), or also P waves and QRS ends, "
        "with global PR, QRS and QT in .json for eight leads or more",
    )


def run(args: argparse.Namespace) -> None:
    limits = Limits.from_environment()
    versions = choose_versions(args.model)
    if args.marks == "all":
        check_has_all_marks(versions[Task.WAVES])
    if args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out {args.out} is a file. Give a folder.")
    failures: list[str] = []
    with tempfile.TemporaryDirectory(prefix="beatmark-") as scratch:
        stems: dict[Path, str] = {}
        for path in args.files:
            unreadable: dict[Path, str] = {}
            try:
                stems |= _stems(path, Path(scratch), limits, unreadable)
            except OSError as error:
                failures.append(str(error))
            failures += unreadable.values()
        records = without_parts(list(stems))
        _refuse_shared_stems(records, stems)
        inputs = len(records) + len(failures)

        layout = "{l_bar}{bar}| {elapsed}<{remaining}"
        # `disable=None` draws only on a terminal, and the delay spares a short run its bar.
        with tqdm(
            total=len(records), desc="Analysing", bar_format=layout, delay=1, leave=False, disable=None
        ) as bar:
            for done, record in enumerate(records):

                def advance(fraction: float, done: int = done) -> None:
                    bar.update(min(done + fraction, len(records)) - bar.n)

                try:
                    _analyze_record(record, stems[record], args, limits, versions, advance)
                except (InputError, OSError) as error:
                    failures.append(_naming_file(record, str(error)))
                advance(1)
    if failures and inputs == 1:
        raise InputError(failures[0])
    if failures:
        print(*failures, sep="\n", file=sys.stderr)
        raise InputError(f"{len(failures):,} of {inputs:,} inputs could not be analysed.")


def _naming_file(record: Path, message: str) -> str:
    return message if message.startswith(record.name) else f"{record.name}: {message}"


def _stems(path: Path, scratch: Path, limits: Limits, failures: dict[Path, str]) -> dict[Path, str]:
    """Map each record of one input to the stem of its results. A zip of one record gives the zip's stem."""
    records = find_records([path], scratch, limits, failures=failures)
    if len(records) == 1 and path.is_file() and records[0].is_relative_to(scratch):
        return {records[0]: path.stem}
    return {record: record.stem for record in records}


def _refuse_shared_stems(records: Sequence[Path], stems: Mapping[Path, str]) -> None:
    first_of: dict[str, Path] = {}
    for record in records:
        # Folded, because the results may be copied to a file system that ignores case.
        first = first_of.setdefault(stems[record].casefold(), record)
        if first != record:
            names = " and ".join(str(Path(path.parent.name, path.name)) for path in (first, record))
            raise InputError(
                f"{names} would both be written as {stems[record]}.auto. "
                "Rename one, or analyse them into different folders."
            )


def _analyze_record(
    record: Path,
    stem: str,
    args: argparse.Namespace,
    limits: Limits,
    versions: Mapping[Task, Version],
    progress: Callable[[float], None],
) -> None:
    source, lead = open_lead(record, args, limits)
    present = {kind: (args.out / f"{stem}.{kind}").exists() for kind in ("atr", "wave", "auto")}
    if present["atr"] and present["wave"] and not present["auto"]:
        raise InputError(f"{args.out / stem}.wave holds labels and would be replaced. Give another --out.")
    warnings = [*source.warnings, *quick_estimate(lead).warnings(lead)]
    for warning in warnings:
        tqdm.write(f"Warning: {_naming_file(record, warning)}", file=sys.stderr)
    second = source.second_lead(lead)
    labels = analyze(lead, lead.fs, second=second, versions=versions, progress=progress)
    bounds = intervals = None
    if args.marks == "all":
        bounds = propose_bounds(lead, lead.fs, labels, versions[Task.WAVES], second=second)
        intervals = global_intervals(source, lead, labels, versions[Task.WAVES])
    summary = {
        "name": source.name,
        "lead": lead.name,
        "fs": lead.fs,
        "seconds": round(lead.seconds, 6),
        **summarize(labels, lead.fs),
        **({"global_intervals": intervals} if intervals else {}),
        "models": {
            task.value: {"architecture": version.architecture, "version": version.name}
            for task, version in sorted(versions.items())
        },
        "warnings": warnings,
    }
    with staged(args.out) as folder:
        write_beat_file(folder / f"{stem}.auto", labels, lead)
        write_wave_file(folder / f"{stem}.wave", labels, lead, every_beat=True, bounds=bounds)
        (folder / f"{stem}.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")

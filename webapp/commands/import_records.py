"""Import recordings into a project, with any labels, and propose the rest."""

import argparse
import shutil
from collections import Counter
from dataclasses import replace
from itertools import chain
from pathlib import Path

from inference.errors import InputError
from webapp.commands.inspect import reading_arguments
from webapp.startup import prepare

LAYERS = ("beats", "waves", "rhythm")


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="records, or folders or zips of them")
    add("--project", required=True, metavar="SLUG")
    add("--labels", type=_names, default=[], metavar="EXT[,EXT]", help="annotation files, each one author")
    add("--approve", action="store_true", help="approve those labels instead of leaving them for review")
    add("--layers", type=_names, metavar="LAYER[,LAYER]", help=f"approve only these of: {', '.join(LAYERS)}")
    add("--proposal", type=_name, default="", metavar="EXT", help="another program's marks, to be corrected")
    add("--subjects", type=Path, metavar="CSV", help="columns: record, and subject or split or both")
    add("--physionet", metavar="NAME", help="download and import a public database, such as mitdb")
    reading_arguments(parser)


def run(args: argparse.Namespace) -> None:
    if not (args.files or args.physionet):
        raise InputError("Name the files to import, or a database with --physionet.")
    if args.approve and not args.labels:
        raise InputError("--approve needs labels to approve. Name them, as in --labels atr.")
    if args.layers and not (args.approve and set(args.layers) <= set(LAYERS)):
        raise InputError(f"--layers goes with --approve, and takes any of: {', '.join(LAYERS)}.")
    prepare()
    from django.conf import settings
    from tqdm import tqdm

    from inference.formats import find_records
    from inference.labels import Layer
    from labeling import files, proposals
    from labeling.intake.import_options import Answers, ImportOptions
    from labeling.intake.importing import failed, import_records
    from labeling.projects import project_named
    from labeling.subjects import SubjectTable
    from webapp.progress_bar import progress_bar

    approved = [Layer(name) for name in args.layers or LAYERS] if args.approve else []
    options = ImportOptions(
        labels=dict.fromkeys(args.labels, approved),
        proposal=args.proposal,
        lead=args.lead or "",
        fs=args.fs,
        unit=args.unit or "",
        subjects=SubjectTable(args.subjects.read_bytes()) if args.subjects else None,
    )
    fetched = [_fetch(args.physionet)] if args.physionet else []
    outcomes, failures = [], dict[Path, str]()
    with files.scratch() as scratch:
        records = find_records([*args.files, *fetched], scratch, settings.LIMITS, failures=failures)
        if not records:
            raise InputError(next(iter(failures.values())))
        if len(records) == 1:
            options = replace(options, answers={records[0]: Answers(in_batch=False)})
        project = project_named(args.project)
        with progress_bar() as progress:
            share = 0.95 if args.proposal else 0.4  # the rest of the bar is for proposing
            importing = progress.part(0.0, share)
            imported = import_records(
                project=project, user=None, records=records, options=options, progress=importing
            )
            for outcome in chain(failed(failures), imported):
                tqdm.write(" ".join([f"{outcome.name}: {outcome.status}.", *outcome.messages]))
                outcomes.append(outcome)
            named = {outcome.recording.pk for outcome in outcomes if outcome.recording}
            waiting = [each for each in project.recordings.filter(proposal=None) if each.pk in named]
            proposing = progress.part(share, 1.0)
            for index, recording in enumerate(waiting):
                proposals.propose(recording=recording, progress=proposing.step(index, len(waiting)))
    if refused := [outcome for outcome in outcomes if outcome.status == "failed"]:
        tally = ", ".join(
            f"{n} {status}" for status, n in Counter(outcome.status for outcome in outcomes).items()
        )
        raise InputError(refused[0].messages[0] + (f" (In all: {tally}.)" if len(outcomes) > 1 else ""))
    for folder in fetched:
        shutil.rmtree(folder.parent)


def _fetch(name: str) -> Path:
    """It stays in the data folder until it has all been imported, so that another run goes on from there."""
    from django.conf import settings

    from inference.formats import physionet
    from labeling import files
    from webapp.progress_bar import progress_bar

    folder = files.path_of("physionet") / physionet.checked_name(name).replace("/", "-")
    with progress_bar() as progress:
        return physionet.fetch(
            settings.PHYSIONET_URL, name, folder, settings.LIMITS, progress.saying(f"Downloading {name}")
        )


def _name(text: str) -> str:
    return text.strip().removeprefix(".")


def _names(text: str) -> list[str]:
    return [name for name in map(_name, text.split(",")) if name]

"""Add a model's predictions for a project's recordings, as an outside version in the registry.

Each label file is named after its recording. With no files, change a model that is here already.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from inference.errors import InputError
from inference.formats.text import decoded
from inference.recipes import Task
from webapp.server.startup import prepare

NAMES_SHOWN = 10


def arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="label files, folders or zips")
    add("--project", required=True, metavar="SLUG")
    add("--name", required=True, help="the model's name in the registry")
    add(
        "--learned-from",
        metavar="CODE[,CODE]",
        help="the subjects that it learned from, @FILE with one on each line, or none",
    )
    add("--learned-from-release", metavar="NAME", help="it learned from this release's training subjects")
    add(
        "--task",
        action="append",
        default=[],
        choices=[task.value for task in Task],
        help="a task that it covers even if these files have no marks for it",
    )
    add("--propose", action="store_true", help="make the predictions the recordings' proposals")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.outside import importing
    from labeling.outside.scoring import unstated_caution
    from labeling.projects import existing_project
    from webapp.commands.progress_bar import progress_bar

    project = existing_project(args.project)
    options = importing.Options(args.name, args.task, _training_subjects(args, project), args.propose)
    with progress_bar() as progress:
        asked: dict[str, Any] = {"project": project, "user": None, "options": options, "progress": progress}
        outcome = (
            importing.add_predictions(paths=args.files, **asked)
            if args.files
            else importing.change_model(**asked)
        )
    for record in outcome.records:
        print(f"{record.name}: {record.status}. {' '.join(record.messages)}".rstrip())
    model = outcome.model
    tasks = [task for task in Task if model.versions.filter(task=task).exists()]
    print(
        f"{model.name} has predictions for {model.predictions.count():,} of the recordings, and covers "
        f"{', '.join(tasks) or 'no task yet'}." + f" New proposals: {outcome.proposed:,}." * args.propose
    )
    for what, names in (
        ("These fit no recording, and were left out", outcome.unmatched),
        ("These training subjects are not in the project", outcome.unknown_subjects),
    ):
        if names:
            more = f" and {len(names) - NAMES_SHOWN:,} more" * (len(names) > NAMES_SHOWN)
            print(f"{what}: {', '.join(names[:NAMES_SHOWN])}{more}.", file=sys.stderr)
    if model.learned_from is None:
        print(f"{unstated_caution(model)} State them with --learned-from.", file=sys.stderr)
    if failed := Counter(record.status for record in outcome.records)["failed"]:
        raise InputError(f"{failed:,} of {len(outcome.records):,} recordings failed.")


def _training_subjects(args: argparse.Namespace, project: Any) -> list[str] | None:
    from labeling.outside.outside_models import training_subjects_of
    from labeling.releases.releases import release_named

    if args.learned_from is None and not args.learned_from_release:
        return None
    listed = args.learned_from or "none"
    if listed.startswith("@"):
        codes = decoded(Path(listed[1:]).read_bytes()).splitlines()
    else:
        codes = [] if listed.casefold() == "none" else listed.split(",")
    if args.learned_from_release:
        codes += training_subjects_of(release_named(project, args.learned_from_release))
    return [code for code in codes if code.strip()]

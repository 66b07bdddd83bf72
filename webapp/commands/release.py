"""Freeze a project's approved labels under a name."""

import argparse
from dataclasses import replace

from inference.curation.selection import PRESETS
from webapp.server.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="SLUG")
    parser.add_argument("name", metavar="NAME")
    parser.add_argument("--folds", type=int, choices=range(2, 21), metavar="N", help="for cross-validation")
    parser.add_argument("--preset", choices=PRESETS, default="everything", help="which labels it holds")
    parser.add_argument(
        "--where", action="append", default=[], metavar="FIELD=VALUE", help="only recordings with this value"
    )
    parser.add_argument("--balance-by", default="", metavar="FIELD", help="give its values equal shares")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.projects import existing_project
    from labeling.releases.releases import create_release
    from webapp.commands.progress_bar import progress_bar

    with progress_bar() as progress:
        release = create_release(
            project=existing_project(args.project),
            user=None,
            name=args.name,
            selection=replace(
                PRESETS[args.preset][1],
                folds=args.folds,
                fields=tuple(args.where),
                balance_by=args.balance_by,
            ),
            progress=progress,
        )
    totals = release.totals
    subjects = ", ".join(f"{count} {split}" for split, count in totals["subjects"].items() if count)
    print(
        f"Released {release.name}. Recordings: {totals['recordings']:,}. Beats: {totals['beats']:,}. "
        f"T-ends: {totals['t_ends']:,}. Subjects: {subjects}."
    )

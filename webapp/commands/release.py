"""Freeze a project's approved labels under a name."""

import argparse

from webapp.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="SLUG")
    parser.add_argument("name", metavar="NAME")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.projects import project_named
    from labeling.releases import create_release
    from webapp.progress_bar import progress_bar

    with progress_bar() as progress:
        release = create_release(
            project=project_named(args.project), user=None, name=args.name, progress=progress
        )
    totals = release.totals
    subjects = ", ".join(f"{count} {split}" for split, count in totals["subjects"].items() if count)
    print(
        f"Released {release.name}. Recordings: {totals['recordings']:,}. Beats: {totals['beats']:,}. "
        f"T-ends: {totals['t_ends']:,}. Subjects: {subjects}."
    )

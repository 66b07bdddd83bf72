"""Write a release to a folder."""

import argparse
from pathlib import Path

from inference.errors import InputError
from inference.pictures import PICTURES
from webapp.server.startup import prepare

FORMATS = (
    "wfdb",
    "csv",
    "npz",
    "edf",
    "parquet",
    "label-studio",
    "intervals",
    "aecg",
    "windows",
    *(f"pictures-{name}" for name in PICTURES),
)


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", metavar="SLUG")
    parser.add_argument("name", metavar="NAME", help="the release")
    parser.add_argument("--format", required=True, choices=FORMATS, metavar="FORMAT", help=", ".join(FORMATS))
    parser.add_argument("--out", required=True, type=Path, metavar="DIR")


def run(args: argparse.Namespace) -> None:
    if args.out.exists() and not args.out.is_dir():
        raise InputError(f"--out {args.out} is a file. Give a folder.")
    prepare()
    from inference.exports.losses import SUFFIX
    from labeling.projects import existing_project
    from labeling.releases.downloads import export_release
    from labeling.releases.releases import release_named
    from webapp.commands.progress_bar import progress_bar

    release = release_named(existing_project(args.project), args.name)
    with progress_bar() as progress:
        written = export_release(release, args.format, args.out, progress)
    print(f"Wrote {written:,} files to {args.out}.")
    if lossy := len(list(args.out.glob(f"*{SUFFIX}"))):
        print(
            f"The format cannot hold all of {lossy:,} of the recordings. Each one's {SUFFIX} says what is "
            "lost."
        )

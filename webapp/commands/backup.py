"""Copy the whole site into a new folder, while it runs."""

import argparse
from pathlib import Path

from inference.errors import InputError
from webapp.server.startup import prepare_existing


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")


def run(args: argparse.Namespace) -> None:
    prepare_existing()

    from labeling.backups import backups
    from webapp.commands.progress_bar import progress_bar

    with progress_bar() as progress:
        backup = backups.make_backup(args.folder.absolute(), progress)
    print(f"Backed up the database and {len(backup.folders):,} stored folders to {args.folder}.")
    if faults := [fault for each in backup.faults.values() for fault in each]:
        print(*faults, sep="\n")
        raise InputError("The site has those faults, so this backup has too. Keep the earlier ones.")

"""Check every stored file against its checksum: the site's, or a backup's."""

import argparse
from pathlib import Path

from inference.errors import InputError
from webapp.server.startup import prepare_existing, set_up_django


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("backup", type=Path, nargs="?", metavar="BACKUP")


def run(args: argparse.Namespace) -> None:
    set_up_django() if args.backup else prepare_existing()
    from labeling.backups.backups import Backup
    from labeling.storage import files
    from labeling.storage.verifying import contents_of, faults_of, named_folders
    from webapp.commands.progress_bar import progress_bar

    backup = args.backup and Backup.at(args.backup)
    names, found = backup.folders if backup else named_folders(), {}
    with progress_bar() as progress:
        for index, name in enumerate(names):
            progress.step(index, len(names), "Reading")
            found[name] = list(faults_of(name, backup.opened if backup else files.open_stored))
    kept = set(names if backup else named_folders())  # a folder deleted meanwhile is not a fault
    damaged = [name for name in names if name in kept and found[name]]
    faults = [*(backup.faults_of_rows() if backup else ()), *(f for name in damaged for f in found[name])]
    if faults:
        hurt = () if backup else (f"Damaged: {each}." for name in damaged for each in contents_of(name))
        print(*faults, *hurt, sep="\n")
        advice = "Make another backup." if backup else "A backup has each file by that name, in `files`."
        raise InputError(f"Faults found: {len(faults):,}. {advice}")
    print(f"All {len(names):,} stored folders match their checksums.")

"""Fill an empty site from a backup, whichever database and storage either has."""

import argparse
from pathlib import Path

from webapp.server.startup import prepare


def arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--despite-faults", action="store_true", help="go on past missing or changed files")


def run(args: argparse.Namespace) -> None:
    prepare()
    from labeling.backups import backups
    from webapp.commands.progress_bar import progress_bar

    backup = backups.Backup.at(args.folder)
    with progress_bar() as progress:
        faults = backups.restore_backup(backup, progress, args.despite_faults)
    print(*faults, f"Restored the site as it was at {backup.made}.", sep="\n")

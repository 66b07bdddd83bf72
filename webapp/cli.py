"""The `beatmark` command."""

import argparse
import gc
import io
import resource
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from inference.errors import InputError

#: Each command's module under `webapp.commands`. Only the one that runs is imported, so it starts quickly.
COMMANDS = {
    "serve": "serve",
    "inspect": "inspect",
    "analyze": "analyze",
    "import": "import_records",
    "release": "release",
    "export": "export",
    "train": "train",
    "predictions": "predictions",
    "evaluate": "evaluate",
    "models": "models",
    "token": "token",
    "simulate-device": "simulate_device",
    "backup": "backup",
    "restore": "restore",
    "verify": "verify",
    "worker": "worker",
    "train-shipped": "train_shipped",
    "django": "django_admin",
}
#: At Python's default of 700, the garbage collector scans Django's and TensorFlow's many objects too often.
NEW_OBJECTS_PER_COLLECTION = 50_000
#: macOS allows a process 256 open files unless it asks for more, and grants up to this many.
OPEN_FILES = 10_240


def main(argv: Sequence[str] | None = None) -> int:
    gc.set_threshold(NEW_OBJECTS_PER_COLLECTION)
    _allow_more_open_files()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may have letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog="beatmark", description="Label ECGs, and learn from the labels.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in argv[:1] if argv and argv[0] in COMMANDS else COMMANDS:
        module = import_module(f"webapp.commands.{COMMANDS[name]}")
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=module.__doc__)
        module.arguments(command)
        command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        args.run(args)
    except InputError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(
            f"{error.filename}: {error.strerror}." if error.filename else error.strerror or str(error)
        )
    except KeyboardInterrupt:
        _fail("Stopped.")
        return 130
    return 0


def _allow_more_open_files() -> None:
    """Raise the limit on open files, which sockets, connections and mapped arrays all count towards."""
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if ceiling == resource.RLIM_INFINITY else min(OPEN_FILES, ceiling)
    if allowed != resource.RLIM_INFINITY and allowed < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, ceiling))


def _fail(message: str) -> int:
    print("beatmark:", " ".join(message.split()), file=sys.stderr)
    return 1

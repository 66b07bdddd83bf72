"""Reading stored folders back, against their checksums."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO, Any

from django.db.models import QuerySet

from inference.errors import InputError
from labeling.models import (
    Conversion,
    CustomModel,
    Download,
    ModelVersion,
    Proposal,
    Recording,
    Release,
    Revision,
)
from labeling.storage import checksums

#: Opens a file, given its folder's name and its path inside.
Opener = Callable[[str, str], AbstractContextManager[IO[bytes]]]


def named_folders() -> list[str]:
    """Every stored folder that a row relies on."""
    named = (name for _, rows, column, *_ in _folder_kinds() for name in rows.values_list(column, flat=True))
    return sorted(set(filter(None, named)))


def contents_of(name: str) -> list[str]:
    """Describe what a folder holds, as in "the samples of recording 100 in pilot"."""
    return [
        f"{what} {own} in {project}"
        for what, rows, column, *shown in _folder_kinds()
        for own, project in rows.filter(**{column: name}).order_by().values_list(*shown).distinct()
    ]


def _folder_kinds() -> list[tuple[str, QuerySet[Any], str, str, str]]:
    """List each kind of folder: its description, its rows, and the columns for folder, owner and project."""
    own, recording, release, version = (
        (f"{path}name", f"{path}project__slug") for path in ("", "recording__", "release__", "version__")
    )
    return [
        ("the samples of recording", Recording.with_deleted.all(), "samples", *own),
        ("the original files of recording", Recording.with_deleted.all(), "original", *own),
        ("a proposal for recording", Proposal.objects.all(), "labels", *recording),
        ("imported labels of recording", Revision.objects.exclude(imported=""), "imported", *recording),
        ("release", Release.objects.all(), "folder", *own),
        ("a download of release", Download.objects.all(), "folder", *release),
        ("model", ModelVersion.objects.all(), "folder", *own),
        ("model", CustomModel.objects.all(), "folder", *own),
        ("a download of model", Conversion.objects.all(), "folder", *version),
    ]


def faults_of(name: str, opener: Opener, copy_to: Path | None = None) -> Iterator[str]:
    """Yield a message for each missing or changed file. If `copy_to` is given, copy the files there too."""
    try:
        with opener(name, checksums.FILE_NAME) as stream:
            listing = stream.read()
        listed = checksums.parse_checksums(listing)
    except FileNotFoundError:
        yield f"{name} is missing."
        return
    except InputError as error:
        yield f"{name}: {error}"
        return
    for inner, wanted in listed.items():
        try:
            with opener(name, inner) as stream, _created(copy_to, inner) as copy:
                if checksums.of_stream(stream, copy) != wanted:
                    yield f"{name}/{inner} differs from its checksum."
        except FileNotFoundError:
            yield f"{name}/{inner} is missing."
    if copy_to:
        copy_to.mkdir(parents=True, exist_ok=True)
        (copy_to / checksums.FILE_NAME).write_bytes(listing)
        for path in (copy_to, *copy_to.rglob("*")):
            checksums.flush(path)


def _created(folder: Path | None, inner: str) -> AbstractContextManager[IO[bytes] | None]:
    if folder is None:
        return nullcontext()
    (folder / inner).parent.mkdir(parents=True, exist_ok=True)
    return (folder / inner).open("wb")

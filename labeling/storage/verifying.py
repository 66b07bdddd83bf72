"""Reading stored folders back, against their checksums."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import IO

from inference.errors import InputError
from labeling.models import Conversion, Download, ModelVersion, Proposal, Recording, Release, Revision
from labeling.storage import checksums

#: Opens a file, given its folder's name and its path inside.
Opener = Callable[[str, str], AbstractContextManager[IO[bytes]]]


def named_folders() -> list[str]:
    """Every stored folder that a row relies on."""
    columns = [
        Recording.everything.values_list("samples"),
        Recording.everything.values_list("original"),
        Proposal.objects.values_list("labels"),
        Revision.objects.exclude(imported="").values_list("imported"),
        Release.objects.values_list("folder"),
        Download.objects.values_list("folder"),
        ModelVersion.objects.values_list("folder"),
        Conversion.objects.values_list("folder"),
    ]
    return sorted({name for column in columns for (name,) in column if name})


def faults_of(name: str, opener: Opener, copy_to: Path | None = None) -> Iterator[str]:
    """A sentence for each file that is missing or changed. What is read goes to `copy_to` as well."""
    try:
        with opener(name, checksums.FILE_NAME) as stream:
            listing = stream.read()
        listed = checksums.parsed(listing)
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

"""Unpacking zip files safely."""

import lzma
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from inference.errors import InputError
from inference.formats.limits import Limits

DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeDecodeError, OverflowError)
ENCRYPTED, UTF8_NAME = 0x1, 0x800
MAX_DEPTH = 32


def is_zip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"PK\x03\x04", b"PK\x05\x06")


def is_clutter(name: str) -> bool:
    """Whether a file or folder is one that Finder or Explorer leaves behind, or is hidden."""
    return name.startswith(".") or name.lower() in ("__macosx", "thumbs.db", "desktop.ini")


@dataclass
class Unpacker:
    """Unpacks one archive and those inside it, which all count against the same limits."""

    limits: Limits
    files: int = 0
    size: int = 0

    def unpack(self, path: Path, folder: Path) -> None:
        try:
            with zipfile.ZipFile(path) as archive:
                self._count(path, archive.infolist())
                for names, member in _members(path, archive.infolist()).items():
                    target = folder.joinpath(*names)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    # zipfile stops at the size that a member declares, which is what was counted.
                    with archive.open(member) as packed, target.open("xb") as unpacked:
                        shutil.copyfileobj(packed, unpacked, 2**20)
        except InputError:
            raise
        except (*DAMAGE, ValueError) as error:
            raise InputError(f"{path.name} is a damaged or incomplete zip file. Copy it again.") from error
        except NotImplementedError as error:
            raise InputError(
                f"{path.name} uses a compression that cannot be read. Unpack it, or zip it with Deflate."
            ) from error
        except OSError as error:
            raise InputError(f"{path.name} could not be unpacked: {error.strerror or error}.") from error

    def _count(self, path: Path, members: Sequence[zipfile.ZipInfo]) -> None:
        self.files += sum(not member.filename.endswith("/") for member in members)
        self.size += sum(member.file_size for member in members)
        if self.files > self.limits.max_archive_files:
            raise InputError(
                f"{path.name} unpacks to {self.files:,} files, and the limit is "
                f"{self.limits.max_archive_files:,} (BEATMARK_MAX_ARCHIVE_FILES)."
            )
        if self.size > self.limits.max_archive_bytes:
            raise InputError(
                f"{path.name} unpacks to {self.size:,} bytes, and the limit is "
                f"{self.limits.max_archive_bytes:,} (BEATMARK_MAX_ARCHIVE_BYTES)."
            )


def _members(path: Path, members: Sequence[zipfile.ZipInfo]) -> dict[tuple[str, ...], zipfile.ZipInfo]:
    """List the files to unpack by the parts of their names. All are checked before any is written."""
    chosen: dict[tuple[str, ...], zipfile.ZipInfo] = {}
    for member in members:
        name = _name_of(member).replace("\\", "/")  # as Windows PowerShell writes them
        names = tuple(part for part in name.split("/") if part not in ("", "."))
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        if is_link or ".." in names or (names and re.match(r"/|[A-Za-z]:", name)):
            raise InputError(
                f"{path.name} holds a link or a name that points outside its folder. Zip the files again."
            )
        if not names or name.endswith("/") or any(map(is_clutter, names)):
            continue
        if member.flag_bits & ENCRYPTED:
            raise InputError(f"{path.name} needs a password. Unpack it, or zip it without one.")
        if len(names) > MAX_DEPTH:
            raise InputError(f"{path.name} has folders over {MAX_DEPTH} deep. Zip the records' own folder.")
        if names in chosen:
            raise InputError(f"{path.name} holds two files named {names[-1]!r} in one folder. Zip it again.")
        chosen[names] = member
    return chosen


def _name_of(member: zipfile.ZipInfo) -> str:
    """Finder and Linux's zip write names in UTF-8 without saying so, which zipfile reads as code page 437."""
    if not member.flag_bits & UTF8_NAME:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename


def names_in(path: Path) -> list[str]:
    """Return the names of a zip's members, or none if the zip is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (*DAMAGE, ValueError, NotImplementedError, OSError):
        return []

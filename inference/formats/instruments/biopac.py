"""The reader of BIOPAC's AcqKnowledge files, through bioread."""

from pathlib import Path

from inference.formats.instruments.channels import read_apart, source_of
from inference.formats.limits import Limits
from inference.formats.source import Lead, Source

DESCRIPTION = "BIOPAC .acq"

#: The file has no signature, only the revision of its format, in either byte order.
REVISIONS = range(30, 256)


def recognises(path: Path, head: bytes) -> bool:
    revisions = int.from_bytes(head[2:6], "little"), int.from_bytes(head[2:6], "big")
    return path.suffix.lower() == ".acq" and any(revision in REVISIONS for revision in revisions)


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with read_apart(path, "acq", "AcqKnowledge", limits) as variables:
        return source_of(path, variables, unit, limits)

"""The reader of AliveCor's ATC files, which Kardia devices record."""

import struct
from pathlib import Path

import numpy as np

from inference.errors import InputError
from inference.formats.headers import time_in
from inference.formats.limits import MAX_PARSED_BYTES, Limits
from inference.formats.source import Lead, Source
from inference.formats.values import lead_of_integers

DESCRIPTION = "Kardia"

NAMES = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
LEADS = {f"ecg{key}".encode(): name for key, name in zip(" 23456789abc", NAMES, strict=True)} | {
    b"2ecg": "II"
}


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(b"ALIVE\0\0\0")


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    blocks, warnings = _blocks(path)
    if len(blocks.get(b"fmt ", b"")) < 5:
        raise InputError(f"{path.name} has no block that gives its format, so it is damaged. Copy it again.")
    storage, rate, nanovolts = struct.unpack_from("<BHH", blocks[b"fmt "])
    if storage != 1 or not rate or not nanovolts:
        raise InputError(
            f"{path.name} does not hold 16-bit samples with a rate and a scale, as ATC files do."
        )
    leads = tuple(
        lead_of_integers(
            name, float(rate), np.frombuffer(blocks[key], "<i2", len(blocks[key]) // 2), 1e6 / nanovolts
        )
        for key, name in LEADS.items()
        if len(blocks.get(key, b"")) > 1
    )
    start = time_in(blocks.get(b"info", b"")[:32].decode("latin-1"))
    return Source(name=path.stem, leads=leads, start_time=start, warnings=warnings)


def _blocks(path: Path) -> tuple[dict[bytes, bytes], tuple[str, ...]]:
    """Read the file's blocks. Each has a name, a length, the content, and a checksum of those bytes."""
    if path.stat().st_size > MAX_PARSED_BYTES:
        raise InputError(f"{path.name} is over 64 MiB, which no ATC file is.")
    content, blocks, at, sound = path.read_bytes(), {}, 12, True
    while at + 12 <= len(content):
        key, size = struct.unpack_from("<4sI", content, at)
        end = at + 8 + size
        if end + 4 > len(content):
            raise InputError(f"{path.name} ends inside a block, so the copy is incomplete. Copy it again.")
        if key in LEADS or key in (b"fmt ", b"info"):
            blocks[key] = content[at + 8 : end]
            total = int(np.frombuffer(content, np.uint8, size + 8, at).sum()) % 2**32
            sound &= total == int.from_bytes(content[end : end + 4], "little")
        at = end + 4
    return blocks, () if sound else (f"A checksum of {path.name} is wrong, so some samples may be too.",)

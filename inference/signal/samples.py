"""The sample store: a recording's integers in fixed-length blocks.

A folder holds samples.json and a .npy file for each block of each lead. A block is 16-bit where
its values fit and 32-bit otherwise, and its type's lowest value marks a missing sample.
A block that lies wholly in a gap has no file.
"""

import hashlib
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, dataclass
from datetime import date, time
from functools import partial
from pathlib import Path

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.formats.source import MISSING, Event, Integers, Lead, Source, gaps_in
from inference.ranges import Range, Ranges

FORMAT = 1
BLOCK_SAMPLES = 2**19
INDEX_NAME = "samples.json"
MISSING_16 = -(2**15)

LEAD_FIELDS = ("name", "fs", "length", "gain", "baseline", "unit", "is_ecg")

Locate = Callable[[str], Path]


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredLead(Lead):
    fingerprint: str
    gaps: Ranges


def fingerprint(lead: Lead) -> str:
    """SHA-256 of the lead's integers as little-endian 32-bit, whatever file held them."""
    if isinstance(lead, StoredLead):
        return lead.fingerprint
    digest = hashlib.sha256()
    for _, integers in lead.chunks():
        digest.update(_canonical(integers))
    return digest.hexdigest()


def write_samples(source: Source, folder: Path, progress: Callable[[float], None] | None = None) -> None:
    """Copy every lead into `folder`, a block at a time.

    `progress` is called with the fraction done, from 0 to 1.
    """
    folder.mkdir(parents=True, exist_ok=True)
    leads = source.leads
    digests = [hashlib.sha256() for _ in leads]
    gaps: list[list[Range]] = [[] for _ in leads]
    # Blocks are read in order of time, so that a file which interleaves its leads is read once.
    blocks = sorted(
        (start / lead.fs, number, start)
        for number, lead in enumerate(leads)
        for start in range(0, lead.length, BLOCK_SAMPLES)
    )

    def store(number: int, start: int, integers: Integers) -> None:
        lowest, highest = int(integers.min()), int(integers.max())
        if lowest == MISSING:
            gaps[number] += gaps_in(integers, start)
        if highest != MISSING:
            path = folder / _block_name(number, start // BLOCK_SAMPLES)
            np.save(path, _narrowed(integers, lowest, highest))

    # A full block is stored while the next is read. A strip is not worth a thread.
    with ThreadPoolExecutor(1) as writer:
        storing = None
        for done, (_, number, start) in enumerate(blocks, 1):
            integers = leads[number].read(start, start + BLOCK_SAMPLES)
            if storing:
                storing.result()
            if len(integers) == BLOCK_SAMPLES:
                storing = writer.submit(store, number, start, integers)
            else:
                store(number, start, integers)
            digests[number].update(_canonical(integers))
            if progress:
                progress(done / len(blocks))
        if storing:
            storing.result()
    index = {
        "format": FORMAT,
        "block_samples": BLOCK_SAMPLES,
        "name": source.name,
        "start_time": source.start_time.isoformat() if source.start_time else None,
        "start_date": source.start_date.isoformat() if source.start_date else None,
        "warnings": source.warnings,
        "events": [astuple(event) for event in source.events],
        "leads": [
            {name: getattr(lead, name) for name in LEAD_FIELDS}
            | {"fingerprint": digest.hexdigest(), "gaps": ranges.union(missing)}
            for lead, digest, missing in zip(leads, digests, gaps, strict=True)
        ],
    }
    (folder / INDEX_NAME).write_text(json.dumps(index), encoding="utf-8")


def open_samples(folder: Path | Locate) -> Source[StoredLead]:
    """Open a stored recording, by its folder or a function that finds each file. Only its index is read."""
    locate = folder.joinpath if isinstance(folder, Path) else folder
    index = json.loads(locate(INDEX_NAME).read_bytes())
    if index["format"] != FORMAT:
        raise InputError(
            f"The samples of {index.get('name', 'this recording')} are stored in format {index['format']}, "
            f"and this Beatmark reads format {FORMAT}. Upgrade Beatmark."
        )
    leads = []
    for number, entry in enumerate(index["leads"]):
        gaps = tuple((start, stop) for start, stop in entry["gaps"])
        fetch = partial(_read, locate, number, index["block_samples"], gaps)
        described = {name: entry[name] for name in LEAD_FIELDS}
        leads.append(StoredLead(**described, fingerprint=entry["fingerprint"], gaps=gaps, fetch=fetch))
    return Source(
        name=index["name"],
        leads=tuple(leads),
        start_time=time.fromisoformat(index["start_time"]) if index["start_time"] else None,
        start_date=date.fromisoformat(index["start_date"]) if index["start_date"] else None,
        warnings=tuple(index["warnings"]),
        events=tuple(Event(*each) for each in index["events"]),
    )


def _canonical(integers: Integers) -> memoryview:
    return np.ascontiguousarray(integers, "<i4").data


def _block_name(lead_number: int, block: int) -> str:
    return f"{lead_number:02}-{block:06}.npy"


def _narrowed(integers: Integers, lowest: int, highest: int) -> np.ndarray:
    has_gaps = lowest == MISSING
    if (integers[integers != MISSING].min() if has_gaps else lowest) > MISSING_16 and highest < -MISSING_16:
        return (np.maximum(integers, MISSING_16) if has_gaps else integers).astype("<i2")
    return integers.astype("<i4")


def _read(
    locate: Locate, lead_number: int, block_samples: int, gaps: Ranges, start: int, stop: int
) -> Integers:
    integers = np.empty(stop - start, np.int32)
    for block in range(start // block_samples, (stop - 1) // block_samples + 1):
        offset = block * block_samples
        a, b = max(start, offset), min(stop, offset + block_samples)
        part = integers[a - start : b - start]
        try:
            stored = np.load(locate(_block_name(lead_number, block)), mmap_mode="r")[a - offset : b - offset]
        except FileNotFoundError:
            if ranges.complement(gaps, a, b):
                raise
            part[:] = MISSING
        else:
            part[:] = stored
            if gaps:
                part[stored == np.iinfo(stored.dtype).min] = MISSING
    return integers

"""Writing leads as a WFDB header and signal file, with the integers that they came with."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from inference.formats.source import MISSING, Integers, Lead, Source

PIECE_SAMPLES = 2**21
MAX_PER_FRAME = 100_000


def write_signals(source: Source, name: str, folder: Path) -> None:
    leads = source.leads
    per_frame = samples_per_frame(leads)
    frames = max(-(-lead.length // count) for lead, count in zip(leads, per_frame, strict=True))
    # Every WFDB reader knows format 16. The file is written again only if an integer overflows it.
    for bits in (16, 32):
        sums = _write_frames(folder / f"{name}.dat", _pieces(leads, per_frame, frames), len(leads), bits)
        if sums is not None:
            break
    assert sums is not None

    # A date would help to identify the subject, and the time of day is all that an ECG needs.
    start = f" {source.start_time.isoformat()}" if source.start_time else ""
    lines = [f"{name} {len(leads)} {_decimal(leads[0].fs / per_frame[0])} {frames}{start}"]
    for lead, count, total in zip(leads, per_frame, sums, strict=True):
        storage = f"{bits}x{count}" if count > 1 else str(bits)
        unit = re.sub(r"[^\w^?%/-]", "_", in_ascii(lead.unit))
        calibration = f"{_decimal(lead.gain)}({lead.baseline})/{unit}" if unit else f"0({lead.baseline})"
        first = max(int(lead.read(0, 1)[0]), -(2 ** (bits - 1)))
        checksum = (total + 2**15) % 2**16 - 2**15
        lines.append(f"{name}.dat {storage} {calibration} {bits} 0 {first} {checksum} 0 {lead.name}")
    (folder / f"{name}.hea").write_bytes("".join(f"{line}\n" for line in lines).encode())


def samples_per_frame(leads: Sequence[Lead]) -> list[int]:
    """The smallest whole numbers in the proportion of the leads' rates."""
    slowest = min(lead.fs for lead in leads)
    ratios = [Fraction(lead.fs / slowest).limit_denominator(MAX_PER_FRAME) for lead in leads]
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    return [int(ratio * common) for ratio in ratios]


def _pieces(leads: Sequence[Lead], per_frame: Sequence[int], frames: int) -> Iterator[list[Integers]]:
    """For each stretch of frames, every lead's samples with one row a frame."""
    step = max(PIECE_SAMPLES // sum(per_frame), 1)
    for start in range(0, frames, step):
        stop = min(start + step, frames)
        piece = []
        for lead, count in zip(leads, per_frame, strict=True):
            integers = lead.read(start * count, stop * count)
            padding = (0, (stop - start) * count - len(integers))
            piece.append(np.pad(integers, padding, constant_values=MISSING).reshape(-1, count))
        yield piece


def _write_frames(path: Path, pieces: Iterator[list[Integers]], signals: int, bits: int) -> list[int] | None:
    """Write the frames. Return the sum of each signal as stored, or None if an integer does not fit."""
    missing = -(2 ** (bits - 1))
    sums = [0] * signals
    with path.open("wb") as file:
        for piece in pieces:
            for number, integers in enumerate(piece):
                if int(integers.max()) >= -missing or ((integers <= missing) & (integers != MISSING)).any():
                    return None
                np.maximum(integers, missing, out=integers)
                sums[number] += int(integers.sum(dtype=np.int64))
            file.write(np.hstack(piece).astype(f"<i{bits // 8}").tobytes())
    return sums


def _decimal(number: float) -> str:
    return np.format_float_positional(number, precision=15, fractional=False, trim="-")


def in_ascii(text: str) -> str:
    """Convert text to ASCII. The wfdb package drops other letters, which would turn µS into S."""
    return unicodedata.normalize("NFKD", text).replace("μ", "u").encode("ascii", errors="replace").decode()

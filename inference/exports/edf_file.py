"""The EDF+ export: every lead, with the labels as annotations."""

import heapq
import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.exports.items import beats_of, notes_of, stretches_of
from inference.exports.losses import write_losses
from inference.exports.released import ReleasedRecording
from inference.exports.wfdb_files import write_origins
from inference.exports.wfdb_signals import in_ascii, samples_per_frame
from inference.formats.edf.header import ANNOTATIONS, SIGNAL_FIELDS
from inference.formats.edf.reader import END_TEXT, GAP_TEXT
from inference.formats.source import MISSING, Lead, survey
from inference.ranges import Ranges

LOWEST, HIGHEST = -(2**15), 2**15 - 1
PIECE_SAMPLES = 2**21
#: Enough bytes for the time stamp that opens a record.
OPENING_BYTES = 24
CONTROL = re.compile(r"[\x00-\x1f]")


@dataclass(frozen=True)
class _Signal:
    """A lead stored in 16 bits. Its original integer is `shift` + `step` × the stored one."""

    lead: Lead
    label: str
    count: int  # in a record
    shift: int
    step: int
    digital: tuple[int, int]
    unit: str
    physical: tuple[str, str]
    gaps: Ranges

    def stored(self, first: int, stop: int) -> NDArray[np.int16]:
        integers = self.lead.read(first * self.count, stop * self.count)
        filling = np.clip((self.lead.baseline - self.shift) // self.step, *self.digital)
        values = np.full((stop - first) * self.count, filling, "<i2")
        values[: len(integers)] = np.where(
            integers == MISSING, filling, np.rint((integers - float(self.shift)) / self.step)
        )
        return values.reshape(-1, self.count)


def write(record: ReleasedRecording, folder: Path) -> None:
    leads, losses = record.source.leads, list[str]()
    counts, duration = _record_size(leads, losses)
    labels = _labels(leads, losses)
    signals = [_signal(*each, losses) for each in zip(leads, labels, counts, strict=True)]
    records = max(-(-signal.lead.length // signal.count) for signal in signals)
    start = record.source.start_time
    offset_s = start.microsecond / 1e6 if start else 0.0
    # Times follow the rate that the header gives, so that a mark stays on its sample.
    fs = counts[leads.index(record.measuring_lead)] / float(duration)
    with tempfile.TemporaryFile(dir=folder) as waiting, (folder / f"{record.name}.edf").open("wb") as file:
        longest = 0
        for onset, lasts, text in _annotations(record, signals, float(duration), fs, records):
            lasting = f"\x15{_seconds(lasts)}" if lasts else ""
            line = f"+{_seconds(onset + offset_s)}{lasting}\x14{CONTROL.sub(' ', text)}\x14\n"
            longest = max(longest, waiting.write(line.encode(errors="replace")))
        # An annotation need not lie in its own record, so they are shared out evenly.
        room = (OPENING_BYTES + longest + -(-waiting.tell() // records) + 1) // 2 * 2
        waiting.seek(0)
        file.write(_header(record, signals, records, duration, room // 2))
        rows = _annotation_rows(waiting, room, float(duration), offset_s)
        step = max(PIECE_SAMPLES // (sum(counts) + room), 1)
        for first in range(0, records, step):
            stop = min(first + step, records)
            texts = np.frombuffer(b"".join(next(rows) for _ in range(first, stop)), "<i2").reshape(
                stop - first, -1
            )
            file.write(np.hstack([*(signal.stored(first, stop) for signal in signals), texts]).tobytes())
    write_origins(folder, record)
    write_losses(folder, record.name, losses + ["EDF needs a start time, so it says midnight."] * (not start))


def _annotations(
    record: ReleasedRecording, signals: Sequence[_Signal], record_s: float, fs: float, records: int
) -> Iterator[tuple[float, float, str]]:
    others = [(event.seconds, 0.0, event.text) for event in record.source.events]
    seconds = max(signal.lead.length / signal.count for signal in signals) * record_s
    for signal in signals:
        rate = signal.count / record_s
        gaps = ranges.union([*signal.gaps, (signal.lead.length, round(seconds * rate))])
        others += [(a / rate, (b - a) / rate, GAP_TEXT + signal.label) for a, b in gaps]
    others += [(seconds, 0.0, END_TEXT)] * (seconds < records * record_s - 1e-9)
    items = heapq.merge(stretches_of(record), notes_of(record), beats_of(record), key=lambda item: item.start)
    labels = ((item.start / fs, (item.stop - item.start) / fs, item.text) for item in items)
    return heapq.merge(sorted(others), labels, key=lambda each: each[0])


def _annotation_rows(waiting: IO[bytes], room: int, record_s: float, offset_s: float) -> Iterator[bytes]:
    line, number = waiting.readline(), 0
    while True:
        row = f"+{_seconds(number * record_s + offset_s)}\x14\x14\0".encode()
        while line and len(row) + len(line) <= room:
            row, line = row + line[:-1] + b"\0", waiting.readline()
        yield row.ljust(room, b"\0")
        number += 1


def _record_size(leads: Sequence[Lead], losses: list[str]) -> tuple[list[int], str]:
    """Choose each lead's samples per record and the record's duration, which must fit in eight characters."""
    per_frame = samples_per_frame(leads)
    frame_s = per_frame[0] / leads[0].fs

    def error(frames: int) -> float:
        return round(abs(float(_eight_characters(frames * frame_s)) / (frames * frame_s) - 1), 11)

    second = max(round(1 / frame_s), 1)
    frames = min(range(second, 10 * second + 1), key=error)
    duration = _eight_characters(frames * frame_s)
    true, stated = (f"{fs:.10g}" for fs in (leads[0].fs, frames * per_frame[0] / float(duration)))
    if true != stated:
        losses.append(f"EDF cannot state {true} Hz, so it says {stated} Hz.")
    return [frames * count for count in per_frame], duration


def _labels(leads: Sequence[Lead], losses: list[str]) -> list[str]:
    labels: list[str] = []
    for number, lead in enumerate(leads, 1):
        label = in_ascii(lead.name)[:16].strip().rstrip(".")
        label = f"{label[:13]} {number}" if label in (*labels, *ANNOTATIONS, "") else label
        labels.append(label.strip())
        losses += [f"EDF has 16 plain letters for a name, so {lead.name} is {label}."] * (label != lead.name)
    return labels


def _signal(lead: Lead, label: str, count: int, losses: list[str]) -> _Signal:
    found = survey(lead)
    low, high = (lead.baseline,) * 2 if found.low is None or found.high is None else (found.low, found.high)
    shift = 0 if low >= LOWEST and high <= HIGHEST else (low + high + 1) // 2
    step = max(math.ceil((high - low) / (HIGHEST - LOWEST - 1)), 1) if shift or high > HIGHEST else 1
    if step > 1:
        losses.append(
            f"EDF has 16 bits, so {lead.name} is rounded to {step / abs(lead.gain):.2g} "
            f"{lead.unit or 'counts'}."
        )
    least, most = round((low - shift) / step), round((high - shift) / step)

    def off(end: int, scale: int) -> float:
        value = scale * (shift + step * end - lead.baseline) / lead.gain
        return round(abs(float(_eight_characters(value)) - value) * abs(lead.gain) / scale / step, 6)

    # Choose a range that holds the samples, and whose ends fit best in eight characters.
    choices = []
    for unit, scale in (("mV", 1), ("uV", 1000)) if lead.calibrated else ((in_ascii(lead.unit)[:8], 1),):
        bottom = min(range(LOWEST, min(least, LOWEST + 999) + 1), key=lambda end: off(end, scale))
        top = min(range(HIGHEST, max(most, HIGHEST - 999) - 1, -1), key=lambda end: off(end, scale))
        ends = [
            _eight_characters(scale * (shift + step * end - lead.baseline) / lead.gain)
            for end in (bottom, top)
        ]
        choices.append((max(off(bottom, scale), off(top, scale)), (bottom, top), unit, (ends[0], ends[1])))
    error, digital, unit, physical = min(choices, key=lambda choice: choice[0])
    if error > 0.1:
        losses.append(
            f"EDF cannot state the scale of {lead.name}, whose values are off by up to {error:.2g} steps."
        )
    return _Signal(lead, label, count, shift, step, digital, unit, physical, found.gaps)


def _header(
    record: ReleasedRecording, signals: Sequence[_Signal], records: int, duration: str, text_samples: int
) -> bytes:
    """Build a header that names no patient, and has the date that EDF+ prescribes for an unknown one."""
    clock = f"{record.source.start_time:%H.%M.%S}" if record.source.start_time else "00.00.00"
    fixed = [("0", 8), ("X X X X", 80), ("Startdate X X X Beatmark", 80), ("01.01.85", 8), (clock, 8)]
    fixed += [
        (str(256 * (len(signals) + 2)), 8),
        ("EDF+C", 44),
        (str(records), 8),
        (duration, 8),
        (str(len(signals) + 1), 4),
    ]
    rows = [(s.label, "", s.unit, *s.physical, *s.digital, "", s.count, "") for s in signals]
    rows.append((ANNOTATIONS[0], "", "", "-1", "1", LOWEST, HIGHEST, "", text_samples, ""))
    fixed += [(str(row[at]), size) for at, size in enumerate(SIGNAL_FIELDS.values()) for row in rows]
    return "".join(text.ljust(size) for text, size in fixed).encode("ascii")


def _eight_characters(number: float) -> str:
    number = min(max(number, -9_999_999), 99_999_999)
    texts = (np.format_float_positional(number, precision=digits, trim="-") for digits in range(7, -1, -1))
    return next(text for text in texts if len(text) <= 8)


def _seconds(number: float) -> str:
    return f"{number:.7f}".rstrip("0").rstrip(".")

"""The reader of WFDB records, in one segment or several."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from inference.errors import InputError
from inference.formats.channels import in_millivolts
from inference.formats.folders import beside
from inference.formats.identity import Identity, keyed_identity
from inference.formats.limits import MIN_SHARE_BETWEEN_GAPS, Limits, check_present
from inference.formats.source import MISSING, Integers, Lead, Source
from inference.formats.wfdb.header import (
    NULL_NAME,
    Header,
    SignalLine,
    comment_fields,
    looks_like_header,
    read_header,
)
from inference.formats.wfdb.signal_files import SignalFile, open_signal_file

DESCRIPTION = "WFDB"

# What the WFDB specification assumes where a header is silent.
DEFAULT_FS = 250.0
DEFAULT_GAIN = 200.0


def recognises(path: Path, head: bytes) -> bool:
    # A damaged .hea is claimed too, so that the refusal can say what is wrong with it.
    return path.suffix.lower() == ".hea" or looks_like_header(head)


def parts(path: Path) -> list[Path]:
    """The other files that the record is made of, as far as they can be found."""
    try:
        header = read_header(path)
    except InputError:
        return []
    names = {line.file for line in header.signals} | {f"{name}.hea" for name, _ in header.segments}
    return [file for name in sorted(names) if (file := beside(path, name)) and file != path]


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    header = read_header(path)
    if not header.channels:
        raise InputError(f"{path.name} describes no signals. Give the header of a record that has an ECG.")
    reader = _Reader(header.fs or fs or DEFAULT_FS, unit or "mV", limits, warnings=[])
    if not header.fs and not fs:
        reader.warnings.append(f"{path.name} states no sampling rate, which in WFDB means 250 Hz.")
    leads = reader.joined_leads(header) if header.segments else reader.leads(header)
    patient, person = keyed_identity(comment_fields(path))
    return Source(
        name=path.stem,
        leads=tuple(leads),
        start_time=header.start_time,
        start_date=header.start_date,
        warnings=tuple(dict.fromkeys(reader.warnings)),
        unstated=frozenset(["fs"] * (not header.fs) + ["unit"] * (not any(s.unit for s in header.signals))),
        person=person,
        identity=patient,
    )


def identity(path: Path) -> Identity:
    return keyed_identity(comment_fields(path))[0]


@dataclass
class _Reader:
    frame_rate: float
    unstated_unit: str
    limits: Limits
    warnings: list[str]

    def leads(self, header: Header, *, is_segment: bool = False) -> list[Lead]:
        self.limits.check_listed_channels(header.path.name, header.channels)
        self.limits.check_duration(header.path.name, (header.frames or 0) / self.frame_rate)
        members: dict[str, list[int]] = {}
        for number, line in enumerate(header.signals):
            if line.file != NULL_NAME and line.format:
                members.setdefault(line.file, []).append(number)
        files = {
            name: open_signal_file(_needed(header, name), [header.signals[number] for number in numbers])
            for name, numbers in members.items()
        }
        frames = self._frames(header, list(files.values()))
        leads = [self._empty_lead(line, frames) for line in header.signals]
        for name, numbers in members.items():
            for index, number in enumerate(numbers):
                fetch = partial(_read_and_forget if is_segment else SignalFile.read, files[name], index)
                leads[number] = replace(leads[number], fetch=fetch)
        return leads

    def _frames(self, header: Header, files: list[SignalFile]) -> int:
        held = max((file.frames for file in files), default=0)
        claimed = header.frames or held
        for file in files:
            seconds = file.frames / self.frame_rate, claimed / self.frame_rate
            self.warnings += check_present(file.path.name, *seconds, header.path.name)
        return min(claimed, held)

    def _empty_lead(self, line: SignalLine, frames: int) -> Lead:
        gain, unit = in_millivolts(line.gain, line.unit or self.unstated_unit)
        return Lead(
            name=line.name,
            fs=self.frame_rate * line.per_frame,
            length=frames * line.per_frame,
            gain=gain or DEFAULT_GAIN,
            baseline=line.baseline,
            unit=unit if gain else "",
            fetch=lambda start, stop: np.full(stop - start, MISSING, np.int32),
        )

    def joined_leads(self, header: Header) -> list[Lead]:
        """The leads of a multi-segment record, with gaps wherever a segment lacks them."""
        frames = sum(length for _, length in header.segments)
        self.limits.check_duration(header.path.name, frames / self.frame_rate)
        has_layout = header.segments[0][1] == 0
        # With a layout segment, signals are matched by name. Without one, by position.
        templates: dict[tuple[str, int], Lead] = {}
        pieces: dict[tuple[str, int], list[tuple[int, Lead]]] = {}
        position = present = 0
        for name, length in header.segments:
            if name != NULL_NAME:
                leads = self._segment(header, name, length)
                names = [lead.name if has_layout else "" for lead in leads]
                for number, lead in enumerate(leads):
                    key = (names[number], names[:number].count(names[number]))
                    templates.setdefault(key, lead)
                    if lead.length:
                        pieces.setdefault(key, []).append((position, lead))
                self.limits.check_listed_channels(header.path.name, len(templates))
                present += length
            position += length
        if not pieces or present < frames * MIN_SHARE_BETWEEN_GAPS:
            raise InputError(f"{header.path.name} describes a record that is almost wholly gaps.")
        return [self._joined(header, pieces[key], frames) for key in templates if key in pieces]

    def _segment(self, record: Header, name: str, frames: int) -> list[Lead]:
        header = read_header(_needed(record, f"{name}.hea"))
        if header.segments:
            raise InputError(f"{header.path.name} is a segment, so it cannot have segments of its own.")
        if header.fs and abs(header.fs - self.frame_rate) > 1e-6 * self.frame_rate:
            raise InputError(f"{header.path.name} and {record.path.name} state different sampling rates.")
        if not frames:
            return [self._empty_lead(line, 0) for line in header.signals]
        return self.leads(replace(header, frames=frames), is_segment=True)

    def _joined(self, header: Header, pieces: list[tuple[int, Lead]], frames: int) -> Lead:
        # Converting the other segments to the finest gain loses the least precision.
        model = max((lead for _, lead in pieces), key=lambda lead: abs(lead.gain))
        if any((lead.fs, lead.unit) != (model.fs, model.unit) for _, lead in pieces):
            raise InputError(
                f"{model.name} changes its rate or unit between the segments of {header.path.name}. "
                "Give the segments' own headers instead."
            )
        if any((lead.gain, lead.baseline) != (model.gain, model.baseline) for _, lead in pieces):
            self.warnings.append(
                f"The segments of {model.name} differ in gain and were brought to one scale."
            )
        per_frame = round(model.fs / self.frame_rate)
        placed = [(position * per_frame, lead) for position, lead in pieces]
        return replace(model, length=frames * per_frame, fetch=partial(_read_joined, model, placed))


def _needed(header: Header, name: str) -> Path:
    if file := beside(header.path, name):
        return file
    raise InputError(f"{header.path.name} needs the file {name}, which is missing. Put the two together.")


def _read_and_forget(file: SignalFile, index: int, start: int, stop: int) -> Integers:
    """Read a slice and clear the cache, so that thousands of segments do not each keep one in memory."""
    integers = file.read(index, start, stop)
    file.forget()
    return integers


def _read_joined(model: Lead, pieces: list[tuple[int, Lead]], start: int, stop: int) -> Integers:
    joined = np.full(stop - start, MISSING, np.int32)
    first = max(bisect_right(pieces, start, key=lambda piece: piece[0]) - 1, 0)
    for position, lead in pieces[first:]:
        if position >= stop:
            break
        integers = lead.read(start - position, stop - position)
        if (lead.gain, lead.baseline) != (model.gain, model.baseline):
            scaled = (integers - float(lead.baseline)) * (model.gain / lead.gain) + model.baseline
            scaled = np.rint(scaled).clip(MISSING + 1, -MISSING - 1)
            integers = np.where(integers == MISSING, MISSING, scaled).astype(np.int32)
        at = max(position - start, 0)
        joined[at : at + len(integers)] = integers
    return joined

"""The reader of DICOM waveforms."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.formats.channels import in_millivolts
from inference.formats.gaps import with_gaps_inserted, with_gaps_masked
from inference.formats.headers import checked_number, person_key, refusing_damage, time_at
from inference.formats.identity import Identity
from inference.formats.limits import Limits, check_present
from inference.formats.source import Lead, Source
from inference.formats.values import lead_of_integers
from inference.ranges import Ranges

DESCRIPTION = "DICOM waveforms"

TYPES = {"SB": "i1", "UB": "u1", "SS": "i2", "US": "u2", "SL": "i4"}
#: SCP-ECG's codes (5.6.3-9-N) and MDC's (2:N) share their numbers.
LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")
LEAD_NAMES = {
    1: "I",
    2: "II",
    **{2 + n: f"V{n}" for n in range(1, 8)},
    61: "III",
    62: "aVR",
    63: "aVL",
    64: "aVF",
}
MIN_PADDING_S = 0.5
DEFLATED = b"1.2.840.10008.1.2.1.99"
PATIENT_TAGS = ("PatientName", "PatientID", "PatientBirthDate", "OtherPatientIDs", "OtherPatientNames")


def recognises(path: Path, head: bytes) -> bool:
    # A file with no preamble starts with its first element, and soon names a waveform's class.
    is_bare = head[:2] in (b"\x08\0", b"\x02\0") and b"1.2.840.10008.5.1.4.1.1.9." in head[:1024]
    return (head[128:132] == b"DICM" and path.name.upper() != "DICOMDIR") or is_bare


def parsed(path: Path) -> Any:
    import pydicom

    logging.getLogger("pydicom").disabled = True  # its warnings quote header values
    with path.open("rb") as file:
        if DEFLATED in file.read(2048):
            raise InputError(
                f"{path.name} is deflated DICOM, whose size cannot be checked. Save it uncompressed."
            )
    return pydicom.dcmread(path, force=True)


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    warnings: list[str] = []
    with refusing_damage(path, "DICOM"):
        dataset = parsed(path)
        groups = list(dataset.get("WaveformSequence") or ())
        if not groups:
            raise InputError(
                f"{path.name} is DICOM with no waveform. An image or a PDF of an ECG has no samples."
            )
        limits.check_listed_channels(path.name, max(int(group.NumberOfWaveformChannels) for group in groups))
        leads: dict[str, Lead] = {}
        for group in rhythm_groups(groups):
            found = list(leads_of(path, dataset, group, warnings))
            # If a lead has several strips, the longest is used.
            leads |= {
                lead.name + str([each.name for each in found[:at]].count(lead.name)): lead
                for at, lead in enumerate(found)
                if f"{lead.name}0" not in leads
            }
        stamp = str(dataset.get("AcquisitionDateTime") or "")[8:] or str(dataset.get("ContentTime") or "")
        clock = re.match(r"(\d\d)(\d\d)(\d\d(?:\.\d+)?)?", stamp)
        return Source(
            name=path.stem,
            leads=tuple(leads.values()),
            start_time=time_at(int(clock[1]), int(clock[2]), float(clock[3] or 0)) if clock else None,
            warnings=tuple(warnings),
            person=person_key(str(dataset.get("PatientID") or ""), str(dataset.get("PatientName") or "")),
            identity=_identity(dataset),
        )


def identity(path: Path) -> Identity:
    import pydicom

    logging.getLogger("pydicom").disabled = True
    with path.open("rb") as file:
        is_deflated = DEFLATED in file.read(2048)
    return (
        () if is_deflated else _identity(pydicom.dcmread(path, force=True, specific_tags=list(PATIENT_TAGS)))
    )


def _identity(dataset: Any) -> Identity:
    return tuple(str(dataset.get(tag) or "") for tag in PATIENT_TAGS)


def rhythm_groups(groups: list[Any]) -> list[Any]:
    """Return the waveform groups, longest first, without the median beats."""
    recorded = [
        group
        for group in groups
        if group.get("WaveformOriginality") != "DERIVED"
        and not re.search("median|repres|averag", str(group.get("MultiplexGroupLabel") or ""), re.IGNORECASE)
    ]
    by_length = sorted(
        recorded or groups, key=lambda g: -g.NumberOfWaveformSamples / float(g.SamplingFrequency)
    )
    return by_length if recorded else by_length[:1]


def leads_of(path: Path, dataset: Any, group: Any, warnings: list[str]) -> Iterator[Lead]:
    if group.WaveformSampleInterpretation not in TYPES:
        raise InputError(
            f"{path.name} stores its samples as sound or as very large integers, as no ECG does."
        )
    order = ">" if dataset.original_encoding[1] is False else "<"
    dtype = np.dtype(order + TYPES[group.WaveformSampleInterpretation])
    count, claimed = int(group.NumberOfWaveformChannels), int(group.NumberOfWaveformSamples)
    rate, content = checked_number(float(group.SamplingFrequency)), group.WaveformData
    if (
        rate < 0
        or len(group.ChannelDefinitionSequence) != count
        or group.WaveformBitsAllocated != 8 * dtype.itemsize
    ):
        raise ValueError("a group that contradicts itself")
    length = min(len(content) // (count * dtype.itemsize), claimed)
    warnings += check_present(path.name, length / rate, claimed / rate)
    rows = np.frombuffer(content, dtype, length * count).reshape(length, count)
    filling = group.get("WaveformPaddingValue")
    padding = np.frombuffer(filling, dtype, 1)[0] if filling else None
    late = float(group.get("MultiplexGroupTimeOffset") or 0) / 1000 * rate
    for index, channel in enumerate(group.ChannelDefinitionSequence):
        lead = lead_of_integers(channel_name(channel), rate, rows[:, index], **_calibration(channel))
        lead = lead if padding is None else with_gaps_masked(lead, _padded(rows[:, index], padding, rate))
        yield with_gaps_inserted(path.name, lead, [0], [late]) if late >= 1 else lead


def _padded(samples: Any, padding: int, fs: float) -> Ranges:
    """Return the gaps. A padding value that the signal passes through, such as 0, counts only if it lasts."""
    is_padding = samples == padding
    others = samples[~is_padding]
    is_in_range = len(others) and int(others.min()) - 1 <= padding <= int(others.max()) + 1
    return tuple((a, b) for a, b in ranges.runs(is_padding) if not is_in_range or b - a >= MIN_PADDING_S * fs)


def _calibration(channel: Any) -> dict[str, Any]:
    """A value is the integer × sensitivity × correction + baseline."""
    units = channel.get("ChannelSensitivityUnitsSequence")
    if not channel.get("ChannelSensitivity") or not units:
        return {"gain": 1.0, "unit": ""}
    step = checked_number(
        float(channel.ChannelSensitivity) * float(channel.get("ChannelSensitivityCorrectionFactor") or 1)
    )
    gain, unit = in_millivolts(1 / step, str(units[0].CodeValue))
    return {
        "gain": gain,
        "unit": unit,
        "baseline": int(np.int64(round(-float(channel.get("ChannelBaseline") or 0) / step))),
    }


def channel_name(channel: Any) -> str:
    source = (channel.get("ChannelSourceSequence") or [{}])[0]
    meaning = re.sub(r"(?i)^lead | \(.*", "", str(source.get("CodeMeaning") or ""))
    code = LEAD_CODE.fullmatch(str(source.get("CodeValue") or ""))
    # One edition of the standard gave III the code of V1, so the code's meaning is tried first.
    if code and meaning not in LEAD_NAMES.values():
        return LEAD_NAMES.get(int(code[1])) or f"Lead {meaning or code[1]}"
    return meaning or str(channel.get("ChannelLabel") or "")

"""The reader of resting ECGs as hospitals export them, through ecgdatakit."""

import re
from pathlib import Path

from inference.errors import InputError
from inference.formats.headers import refusing_damage
from inference.formats.identity import Identity
from inference.formats.instruments import libraries
from inference.formats.instruments.channels import read_apart, source_of
from inference.formats.limits import Limits, check_xml_size
from inference.formats.source import Lead, Source
from inference.formats.text import decoded

DESCRIPTION = "GE MUSE, Philips and Mortara XML, SCP-ECG, MFER"

XML_FORMATS = {
    "Philips XML": re.compile(r"<restingecgdata\b"),
    "GE MUSE XML": re.compile(r"<RestingECG[\s>]"),
    "Mortara XML": re.compile(
        r"<ECG\s[^>]*\bACQUISITION_TIME|<ECG[\s>][\s\S]*<(SUBJECT|CHANNEL|TYPICAL_CYCLE)\b"
    ),
}
#: The first section of an SCP-ECG file lists itself first, as starting at byte 7.
SCP_START = re.compile(rb"(?s).{8}\0\0.{12}\0\0.{4}\x07\0\0\0")
#: These name the patient in the three XML formats.
PATIENT_FIELD = re.compile(
    r"(?i)<(?:Patient)?(?:ID|(?:last|first)name|DateofBirth)>([^<]+)|\b(?:ID|LAST_NAME|FIRST_NAME|DOB)=\"([^\"]+)"
)


def _format_of(path: Path, head: bytes) -> str | None:
    if SCP_START.match(head):
        return "SCP-ECG"
    if (head[:1], head[2:6]) == (b"@", b"MFR ") or path.suffix.lower() in (".mwf", ".mfer"):
        return "MFER"
    text = decoded(head).lstrip()
    return next((name for name, form in XML_FORMATS.items() if text[:1] == "<" and form.search(text)), None)


def recognises(path: Path, head: bytes) -> bool:
    return _format_of(path, head) is not None


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with path.open("rb") as file:
        name = _format_of(path, file.read(8192))
    assert name
    if name in XML_FORMATS:
        # XML is parsed in this process, which is ten times quicker for an archive of thousands.
        check_xml_size(path, name)
        if name == "GE MUSE XML" and _has_only_medians(decoded(path.read_bytes())):
            raise InputError(f"{path.name} holds no rhythm strip. A median beat alone cannot be labelled.")
        with refusing_damage(path, name):
            source = source_of(path, dict(libraries.cart(path)), unit, limits)
    else:
        with read_apart(path, "cart", name, limits) as variables:
            source = source_of(path, variables, unit, limits)
    if not source.leads:
        raise InputError(f"{path.name} holds no rhythm strip. Export it with its waveforms.")
    return source


def _has_only_medians(text: str) -> bool:
    return "</RestingECG>" in text and set(re.findall(r"<WaveformType>\s*(\w+)", text)) == {"Median"}


def identity(path: Path) -> Identity:
    with path.open("rb") as file:
        return tuple(a or b for a, b in PATIENT_FIELD.findall(decoded(file.read(2**16))))

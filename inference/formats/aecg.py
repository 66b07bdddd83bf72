"""The reader of HL7 annotated ECGs."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import ElementTree

from inference.errors import InputError
from inference.formats.channels import in_millivolts, is_voltage
from inference.formats.gaps import with_gaps_inserted
from inference.formats.headers import checked_number, person_key, refusing_damage, time_of_day
from inference.formats.identity import Identity
from inference.formats.labels.mdc_codes import OWN_SYSTEM
from inference.formats.limits import Limits, check_xml_size
from inference.formats.source import Lead, Source
from inference.formats.text import decoded
from inference.formats.values import lead_of, lead_of_integers

DESCRIPTION = "HL7 aECG"

MEDIAN_CODE, SEQUENCE_SETS = "REPRESENTATIVE_BEAT", "{*}component/{*}sequenceSet"
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
STAMP = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d(?:\.\d+)?)?")


def recognises(path: Path, head: bytes) -> bool:
    return bool(re.search(r"<(\w+:)?AnnotatedECG\b", decoded(head)))


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    with refusing_damage(path, "aECG"):
        root = parsed(path)
        # Only these paths are read, because a series holds its median beat deeper, under the same names.
        strips = [
            strip
            for series in root.findall("{*}component/{*}series")
            if code_of(series) != MEDIAN_CODE
            for group in series.findall(SEQUENCE_SETS)
            for strip in strips_of(path, series, group)
        ]
        if not strips:
            raise InputError(f"{path.name} holds no rhythm strip. A median beat alone cannot be labelled.")
        first_s = min(start_s for start_s, _, _ in strips)
        # If a lead was recorded more than once, its longest strip is used.
        longest = {strip[1].name: strip for strip in sorted(strips, key=lambda strip: strip[1].length)}
        kept = [strip for strip in strips if longest[strip[1].name] is strip]
        limits.check_listed_channels(path.name, len(kept))
        left_out = len(strips) - len(kept)
        subject = root.find(".//{*}trialSubject/{*}id")
        return Source(
            name=path.stem,
            leads=tuple(
                with_gaps_inserted(path.name, lead, [0], [(at - first_s) * lead.fs]) for at, lead, _ in kept
            ),
            start_time=time_of_day(first_s) if all(dated for _, _, dated in strips) else None,
            warnings=(f"{path.name} repeats leads in {left_out} more strips, which were left out.",)
            * bool(left_out),
            person=person_key("" if subject is None else subject.get("extension", "")),
            identity=_identity(root),
        )


def identity(path: Path) -> Identity:
    return _identity(parsed(path))


def parsed(path: Path) -> Element:
    check_xml_size(path, "an aECG")
    return ElementTree.fromstring(decoded(path.read_bytes()).lstrip())


def exported_method(root: Element) -> str | None:
    """Return the code of the method of measuring if Beatmark wrote the file, and else None."""
    found = root.find(f".//{{*}}annotationSet/{{*}}methodCode[@codeSystemName='{OWN_SYSTEM}']")
    return None if found is None else found.get("code", "")


def _identity(root: Element) -> Identity:
    subject, has_study_code = ".//{*}trialSubject//{*}", exported_method(root) is not None
    return (
        *(each.get("extension", "") for each in root.iterfind(f"{subject}id") if not has_study_code),
        *(
            " ".join(each.itertext())
            for tag in ("name", "PatientID")
            for each in root.iterfind(subject + tag)
        ),
        *(each.get("value", "") for each in root.iterfind(f"{subject}birthTime")),
    )


def strips_of(path: Path, series: Element, group: Element) -> Iterator[tuple[float, Lead, bool]]:
    """Read each lead of one set, with its start in seconds and whether that start is a clock time."""
    step = _child(_times(group)[1], "increment")
    rate, (start_s, dated) = (
        _rate(step.attrib["value"], SECONDS[step.get("unit", "s")]),
        start_of(series, group),
    )
    for code, value in _sequences(group):
        if not code.startswith("TIME_"):
            yield start_s, _lead(path, code, value, rate), dated


def _sequences(group: Element) -> list[tuple[str, Element]]:
    return [(code_of(each), _child(each, "value")) for each in group.findall("{*}component/{*}sequence")]


def _times(group: Element) -> tuple[str, Element]:
    return next((code, value) for code, value in _sequences(group) if code.startswith("TIME_"))


def start_of(series: Element, group: Element) -> tuple[float, bool]:
    """Return the start of one set of leads in seconds, and whether that is a clock time."""
    kind, times = _times(group)
    head, low = times.find("{*}head"), series.find("{*}effectiveTime/{*}low")
    start_s = stamp_of(head if kind == "TIME_ABSOLUTE" else low)
    dated, start_s = start_s is not None, start_s or 0.0
    if kind != "TIME_ABSOLUTE" and head is not None:
        start_s += float(head.get("value", 0)) * SECONDS[head.get("unit", "s")]
    return start_s, dated


def lead_name(code: str) -> str:
    name = code.removeprefix("MDC_ECG_LEAD_").replace("AVRNEG", "-AVR").replace("AV", "aV")
    return name if re.fullmatch(r"I+|-?aV.|V\d?R?", name) or name == code else f"Lead {name}"


def _lead(path: Path, code: str, value: Element, rate: float) -> Lead:
    name = lead_name(code)
    if not (text := _child(value, "digits").text or "").strip():
        raise InputError(f"{path.name} has a lead with no samples. Those in another file are not read.")
    digits = np.fromiter((float(found[0]) for found in re.finditer(r"\S+", text)), float)
    (step, step_unit), (origin, origin_unit) = (_quantity(value, tag) for tag in ("scale", "origin"))
    if is_voltage(step_unit) and is_voltage(origin_unit):
        origin *= in_millivolts(1, step_unit)[0] / in_millivolts(1, origin_unit)[0]
    if (digits % 1).any() or np.abs(digits).max() >= 2**31:
        return lead_of(name, rate, origin + checked_number(step) * digits, step_unit)
    gain, unit = in_millivolts(1 / checked_number(step), "" if step_unit == "1" else step_unit)
    baseline = int(np.int64(round(-origin / step)))
    return lead_of_integers(name, rate, digits.astype(np.int32), gain, unit=unit, baseline=baseline)


def _rate(increment: str, unit_s: float) -> float:
    """Return the sampling rate in Hz. An increment such as 0.001953 s is taken as a whole rate, rounded."""
    rate, decimals = 1 / checked_number(float(increment) * unit_s), len(increment.partition(".")[2])
    if rate < 0:
        raise ValueError("time that runs backwards")
    whole = max(round(rate), 1)
    return (
        float(whole)
        if round(1 / whole / unit_s, decimals) == float(increment) and abs(whole / rate - 1) < 3e-3
        else rate
    )


def _quantity(parent: Element, tag: str) -> tuple[float, str]:
    found = parent.find(f"{{*}}{tag}")
    return (0.0, "") if found is None else (float(found.get("value", 0)), found.get("unit", ""))


def stamp_of(element: Element | None) -> float | None:
    """Return the element's time stamp as seconds from a midnight, or None if it has no valid one."""
    if element is None or not (found := STAMP.match(element.get("value", ""))) or not found[4]:
        return None
    try:
        day = datetime(int(found[1]), int(found[2]), int(found[3])).toordinal() - 700_000
    except ValueError:  # there is no such date
        return None
    return 86_400 * day + 3600 * int(found[4]) + 60 * int(found[5] or 0) + float(found[6] or 0)


def _child(parent: Element, tag: str) -> Element:
    return parent.findall(f"{{*}}{tag}")[0]


def code_of(element: Element) -> str:
    code = element.find("{*}code")
    return "" if code is None else code.get("code", "").upper()

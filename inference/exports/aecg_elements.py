"""The elements of an HL7 aECG (PORT_MT020001): codes, waveforms and annotations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from inference.formats.labels import mdc_codes as mdc
from inference.formats.source import Integers, Lead

ACT_CODES, MDC_CODES = "2.16.840.1.113883.5.4", "2.16.840.1.113883.6.24"
OWN_CODES = "7e1c5f0a-3b6d-4c52-9a41-be47a3d2c9f8"
MDC_LEAD = re.compile(r"I{1,3}|AV[RLF]|V[1-9]R?|[XYZ]")
XSI_TYPE = "xsi:type"


def add(parent: Element, path: str, text: str | None = None, kind: str = "", **attributes: str) -> Element:
    """Add nested elements, and return the innermost, which gets the text, data type and attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.attrib = ({XSI_TYPE: kind} if kind else {}) | {
        name: _printable(v) for name, v in attributes.items()
    }
    parent.text = text and _printable(text)
    return parent


def mdc_code(code: str) -> dict[str, str]:
    return {"code": code, "codeSystem": MDC_CODES, "codeSystemName": "MDC"}


def act_code(code: str) -> dict[str, str]:
    return {"code": code, "codeSystem": ACT_CODES, "codeSystemName": "ActCode"}


def own_code(name: str) -> dict[str, str]:
    """A code holds no spaces, so the name is kept beside it."""
    code = "_".join(_printable(name).split()) or "_"
    named = {"displayName": name} if code != name else {}
    return {"code": code, "codeSystem": OWN_CODES, "codeSystemName": mdc.OWN_SYSTEM, **named}


def lead_code(title: str) -> dict[str, str]:
    name = title.upper().removeprefix("LEAD ")
    if name == "-AVR":
        return mdc_code("MDC_ECG_LEAD_AVRneg")
    return mdc_code(f"MDC_ECG_LEAD_{name}") if MDC_LEAD.fullmatch(name) else own_code(title)


def add_waveforms(series: Element, fs: float, start: str, leads: Mapping[str, tuple[Lead, Integers]]) -> None:
    """Add each lead's integers, by its title. `start` is a time stamp, or "" for relative times."""
    sequences = add(series, "component/sequenceSet")
    sequence = add(sequences, "component/sequence")
    add(sequence, "code", **act_code("TIME_ABSOLUTE" if start else "TIME_RELATIVE"))
    times = add(sequence, "value", kind="GLIST_TS" if start else "GLIST_PQ")
    add(times, "head", **({"value": start} if start else {"value": "0", "unit": "s"}))
    add(times, "increment", value=number(1 / fs), unit="s")
    for title, (lead, integers) in leads.items():
        sequence = add(sequences, "component/sequence")
        add(sequence, "code", **lead_code(title))
        values = add(sequence, "value", kind="SLIST_PQ")
        step, unit = (1000 / lead.gain, "uV") if lead.calibrated else (1 / lead.gain, "1")
        add(values, "origin", value=number(-lead.baseline * step), unit=unit)
        add(values, "scale", value=number(step), unit=unit)
        add(values, "digits").text = " ".join(map(str, integers.tolist()))


@dataclass(frozen=True)
class Annotations:
    """Adds annotations under an element. Positions are samples from the start of their series."""

    parent: Element
    fs: float

    def add(self, code: Mapping[str, str], value: str = "", text: str = "") -> "Annotations":
        annotation = add(self.parent, "component/annotation")
        add(annotation, "code", **code)
        if text:
            add(annotation, "text", text)
        if value:
            add(annotation, "value", kind="CE", **mdc_code(value))
        return Annotations(annotation, self.fs)

    def add_figures(self, figures: Mapping[str, float | None]) -> None:
        for name, value in figures.items():
            if value is not None:
                unit = "bpm" if name.endswith("bpm") else "ms"
                add(
                    self.add(mdc_code(mdc.FIGURES[name])).parent,
                    "value",
                    kind="PQ",
                    value=number(value),
                    unit=unit,
                )

    def add_beat(
        self, symbol: str | None, r: int, marks: Mapping[str, int | None], lead: str
    ) -> "Annotations":
        """Add a beat with its waves. A mark that is None was judged absent, and no `lead` means all leads."""
        beat = self.add(mdc_code(mdc.BEAT), f"{mdc.BEAT}_{mdc.BEATS[symbol][0]}" if symbol else "")
        wave = mdc_code(mdc.WAVE)
        beat.add(wave, f"{mdc.WAVE}_RWAVE").add(wave, f"{mdc.WAVE}_PEAK").place(lead, point=r)
        for name in ("PWAVE", "QRSWAVE", "TWAVE"):
            _, start, end, _ = mdc.WAVES[name]
            if ends := {
                side: marks[mark] for side, mark in (("low", start), ("high", end)) if mark and mark in marks
            }:
                beat.add(wave, f"{mdc.WAVE}_{name}").place(lead, **ends)
        return beat

    def place(self, lead: str = "", **ends: int | None) -> None:
        """Say where this annotation lies: on a lead, and at a `point` or from `low` to `high`."""
        region = add(self.parent, "support/supportingROI", classCode="ROIBND")
        add(region, "code", **act_code("ROIPS"))
        if ends:
            boundary = add(region, "component/boundary")
            add(boundary, "code", **act_code("TIME_RELATIVE"))
            if "point" in ends:
                add(boundary, "value", kind="PQ", **self._time(ends["point"]))
            else:
                interval = add(boundary, "value", kind="IVL_PQ")
                for side, sample in ends.items():
                    add(interval, side, **self._time(sample))
        if lead:
            add(region, "component/boundary/code", **lead_code(lead))

    def _time(self, sample: int | None) -> dict[str, str]:
        if sample is None:
            return {"nullFlavor": "UNK"}
        return {"value": number(round(1000 * sample / self.fs, 4)), "unit": "ms"}


def number(value: float) -> str:
    return f"{value or 0:.15g}"  # which makes a negative zero plain


def _printable(text: str) -> str:
    """XML cannot hold control characters."""
    return "".join(each if each.isprintable() else " " for each in text)

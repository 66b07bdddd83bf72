"""Reading the annotations of an HL7 aECG."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from inference.formats import aecg
from inference.formats.aecg import SECONDS, code_of
from inference.formats.headers import refusing_damage
from inference.formats.labels import mdc_codes as mdc
from inference.formats.labels.cart_marks import ALL_LEADS, CartMarks, Mark, R
from inference.labels.measurements import Method

SETS, PARTS = "{*}subjectOf/{*}annotationSet", "{*}component/{*}annotation"
INTERVALS = {mdc.FIGURES[name]: name for name in ("pr_ms", "qrs_ms", "qt_ms")}
RHYTHM_TEXTS = {f"{mdc.RHYTHM}_{name}": text for text, names in mdc.RHYTHMS.items() for name in names}
#: Any other text of a rhythm is not read, since it may name the patient.
WFDB_TEXT = re.compile(r"\([A-Z0-9]{1,12}")


@dataclass
class _Region:
    lead: str = ALL_LEADS
    #: In seconds, by "low", "high" and "point". One that the file says is unknown is None.
    times: dict[str, float | None] = field(default_factory=dict)


def read_marks(path: Path) -> CartMarks:
    with refusing_damage(path, "aECG"):
        root, cart = aecg.parsed(path), CartMarks()
        if (method := aecg.exported_method(root)) is not None:
            cart.is_export, cart.method = True, next((each for each in Method if each.name == method), None)
        every = root.findall("{*}component/{*}series")
        rhythms = [each for each in every if code_of(each) != aecg.MEDIAN_CODE]
        first_s = min(map(_start_of, rhythms), default=0.0)
        for series in rhythms:
            _Series(series, first_s, cart).read(cart.rhythm)
        medians = [each for each in every if each not in rhythms]
        medians += root.findall("{*}component/{*}series/{*}derivation/{*}derivedSeries")
        # Marks on two median beats cannot be mixed. The first is the dominant beat's.
        for series in [each for each in medians if each.find(SETS) is not None][:1]:
            _Series(series, _start_of(series), cart).read(cart.median)
            for group in series.findall(aecg.SEQUENCE_SETS)[:1]:
                cart.median_leads = {lead.name: lead for _, lead, _ in aecg.strips_of(path, series, group)}
        return cart


def _start_of(series: Element) -> float:
    starts = (aecg.start_of(series, group)[0] for group in series.findall(aecg.SEQUENCE_SETS))
    return min(starts, default=0.0)


class _Series:
    """The annotations of one waveform, whose first sample is at `first_s`."""

    def __init__(self, series: Element, first_s: float, cart: CartMarks) -> None:
        self.series, self.first_s, self.cart = series, first_s, cart
        head = series.find(f"{aecg.SEQUENCE_SETS}/{{*}}component/{{*}}sequence/{{*}}value/{{*}}head")
        # Relative times count from here.
        self.origin_s = aecg.stamp_of(series.find("{*}effectiveTime/{*}low")) or aecg.stamp_of(head) or 0.0

    def read(self, marks: list[Mark]) -> None:
        """A person's annotations come last, so that they replace the cart's."""
        sets = sorted(
            self.series.findall(SETS), key=lambda each: each.find(".//{*}assignedPerson") is not None
        )
        for annotation in (each for found in sets for each in found.findall(PARTS)):
            code = code_of(annotation).removesuffix("_GL")
            if code in INTERVALS:
                self._interval(annotation, INTERVALS[code])
            elif code.startswith(mdc.RHYTHM):
                self._rhythm(annotation)
            elif self.cart.is_export and code in (mdc.BEATS_LABELLED, mdc.LEFT_OUT):
                self._own(annotation, code)
            else:
                is_apart = self.cart.is_export and code == mdc.BEAT_MARKS
                placed = (
                    each for each in self._marks(annotation, ALL_LEADS, "") if not math.isnan(each.at_s)
                )
                (self.cart.of_beats if is_apart else marks).extend(placed)

    def _interval(self, annotation: Element, name: str) -> None:
        value = annotation.find("{*}value")
        if (
            value is not None
            and not self._region(annotation).lead
            and (seconds := _seconds(value, "ms") or 0) > 0
        ):
            self.cart.intervals_ms[name] = 1000 * seconds

    def _rhythm(self, annotation: Element) -> None:
        stated, times = (annotation.findtext("{*}text") or "").strip(), self._region(annotation).times
        known = RHYTHM_TEXTS.get(_value_of(annotation)) or RHYTHM_TEXTS.get(code_of(annotation))
        if text := stated if self.cart.is_export and WFDB_TEXT.fullmatch(stated) else known:
            self.cart.rhythms.append((times.get("low") or 0.0, times.get("high") or math.inf, text))

    def _own(self, annotation: Element, code: str) -> None:
        region = self._region(annotation)
        low, high, point = map(region.times.get, ("low", "high", "point"))
        if code == mdc.BEATS_LABELLED:
            self.cart.covered_s.append((low or 0.0, high or math.inf))
        elif point is not None:
            self.cart.left_out_beats_s.append(point)
        elif region.lead:
            self.cart.left_out_leads.append(region.lead)

    def _marks(self, annotation: Element, lead: str, parent_wave: str) -> list[Mark]:
        """An annotation is on its parent's lead unless it names one, and a peak is its parent's peak."""
        code, value, region = code_of(annotation), _value_of(annotation), self._region(annotation)
        wave = (value if value.startswith(mdc.WAVE) else code).removeprefix(f"{mdc.WAVE}_")
        lead = region.lead or lead
        if wave == "PEAK":
            wave, region.times = parent_wave, {"point": region.times.get("point", region.times.get("low"))}
        marks = list(_wave_marks(wave, region, lead))
        marks += [mark for part in annotation.findall(PARTS) for mark in self._marks(part, lead, wave)]
        if not code.startswith(mdc.BEAT):
            return marks
        start = region.times.get("point", region.times.get("low"))
        if start is not None and not any(mark.name in (R, "qrs_onset") for mark in marks):
            marks.append(Mark(R, start, lead, until_s=region.times.get("high")))
        r_s = next((mark.at_s for mark in marks if mark.name == R), math.nan)
        symbol = "" if (value or code) == mdc.BEAT else mdc.SYMBOL_BY_NAME.get(value or code, "Q")
        return [mark._replace(symbol=symbol, at_s=r_s if mark.is_absent else mark.at_s) for mark in marks]

    def _region(self, annotation: Element) -> _Region:
        region, leads = _Region(), []
        for boundary in annotation.findall("{*}support/{*}supportingROI/{*}component/{*}boundary"):
            code, value = code_of(boundary), boundary.find("{*}value")
            if not code.startswith("TIME_"):
                leads.append(aecg.lead_name(code))
            elif value is not None:
                ends = {"low": value.find("{*}low"), "high": value.find("{*}high")}
                ends["point"] = value if value.get("value") else value.find("{*}center")
                for name, end in ends.items():
                    if end is not None and (end.get("value") or end.get("nullFlavor")):
                        self._add_time(region, name, end, code == "TIME_ABSOLUTE")
        region.lead = leads[0] if len(leads) == 1 else ALL_LEADS
        return region

    def _add_time(self, region: _Region, name: str, end: Element, is_absolute: bool) -> None:
        """A time with a unit is relative whatever its code says, since some carts give the wrong code."""
        if not end.get("value"):
            region.times[name] = None
        elif is_absolute and not end.get("unit") and (stamp := aecg.stamp_of(end)) is not None:
            region.times[name] = stamp - self.first_s
        elif (seconds := _seconds(end, "")) is not None:
            region.times[name] = self.origin_s - self.first_s + seconds
        else:
            self.cart.unread += 1


def _wave_marks(wave: str, region: _Region, lead: str) -> Iterator[Mark]:
    _, *names = mdc.WAVES.get(wave, (0, None, None, None))
    for name, end in zip(names, ("low", "high", "point"), strict=True):
        if name and end in region.times:
            at_s = region.times[end]
            yield Mark(str(name), math.nan if at_s is None else at_s, lead, is_absent=at_s is None)


def _seconds(quantity: Element, usual_unit: str) -> float | None:
    try:
        seconds = float(quantity.attrib["value"]) * SECONDS[quantity.get("unit", usual_unit)]
    except (KeyError, ValueError):
        return None
    return seconds if abs(seconds) < 1e9 else None


def _value_of(annotation: Element) -> str:
    value = annotation.find("{*}value")
    return "" if value is None else value.get("code", "").upper()

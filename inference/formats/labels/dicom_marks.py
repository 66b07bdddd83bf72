"""Reading the Waveform Annotation Sequence of a DICOM ECG. Its free text is not read."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from inference.formats import dicom
from inference.formats.aecg import SECONDS
from inference.formats.headers import refusing_damage
from inference.formats.labels import mdc_codes as mdc
from inference.formats.labels.cart_marks import ALL_LEADS, CartMarks, Mark, R

#: By the code of SCP-ECG, which most carts still use, or of MDC.
POINTS = {
    "5.10.3-1": "p_onset",
    "5.10.3-2": "p_end",
    "5.10.3-3": "qrs_onset",
    "5.10.3-4": "qrs_end",
    "5.10.3-5": "t_end",
    "5.7.1-3": R,
}
INTERVALS = {
    **dict.fromkeys(("5.13.5-7", "2:15872"), "pr_ms"),
    **dict.fromkeys(("5.13.5-9", "2:16156"), "qrs_ms"),
    **dict.fromkeys(("5.13.5-11", "2:16160"), "qt_ms"),
}
WAVES = {f"10:{number}": names for number, *names in mdc.WAVES.values()}
SYMBOLS = {f"10:{number}": symbol for number, symbol in mdc.SYMBOL_BY_NUMBER.items()} | {"10:8192": ""}


def read_marks(path: Path) -> CartMarks:
    with refusing_damage(path, "DICOM"):
        dataset, cart = dicom.parsed(path), CartMarks()
        groups = list(dataset.get("WaveformSequence") or ())
        rhythms = dicom.rhythm_groups(groups) if groups else []
        median = next((group for group in groups if not any(group is each for each in rhythms)), None)
        numbered: dict[Any, list[Mark]] = defaultdict(list)
        for annotation in dataset.get("WaveformAnnotationSequence") or ():
            codes = _codes(annotation)
            number, *channels = _numbers(annotation, "ReferencedWaveformChannels") or (1, 0)
            group = groups[int(number) - 1] if 0 < number <= len(groups) else None
            lead = _lead(group, channels)
            if name := next(filter(None, map(INTERVALS.get, codes)), None):
                _add_interval(cart, annotation, name, lead)
            elif code := next((each for each in codes if each in {*POINTS, *WAVES, *SYMBOLS}), None):
                times = _times_s(annotation, group, is_median=group is median)
                cart.unread += not times
                marks = list(_marks(code, times, str(annotation.get("TemporalRangeType") or ""), lead))
                if any(group is each for each in rhythms):
                    numbered[annotation.get("AnnotationGroupNumber")] += marks
                elif group is median:
                    cart.median += marks
        if median is not None and not cart.median:
            cart.median = numbered.pop(_number_of_median(numbered, median), [])
        if median is not None and cart.median:
            cart.median_leads = {each.name: each for each in dicom.leads_of(path, dataset, median, [])}
        cart.rhythm = [mark for marks in numbered.values() for mark in marks]
        return cart


def _codes(annotation: Any) -> list[str]:
    """MDC gives some pacing spikes the numbers of beats, so the code's meaning tells them apart."""
    named = [
        *(annotation.get("ConceptCodeSequence") or ()),
        *(annotation.get("ConceptNameCodeSequence") or ()),
    ]
    return [
        str(each.get("CodeValue") or "")
        for each in named
        if not re.search("spike", str(each.get("CodeMeaning") or ""), re.IGNORECASE)
    ]


def _numbers(dataset: Any, tag: str) -> list[float]:
    value = dataset.get(tag)
    try:
        numbers = np.array([] if value is None else value, float).ravel()
    except (TypeError, ValueError):
        return []
    return numbers.tolist() if (np.abs(numbers) < 1e9).all() else []


def _lead(group: Any, channels: Sequence[float]) -> str:
    """Channel 0 stands for all of a group's channels."""
    definitions = () if group is None else group.ChannelDefinitionSequence
    if len(channels) == 1 and 0 < channels[0] <= len(definitions):
        return dicom.channel_name(definitions[int(channels[0]) - 1])
    return ALL_LEADS


def _add_interval(cart: CartMarks, annotation: Any, name: str, lead: str) -> None:
    units = annotation.get("MeasurementUnitsCodeSequence")
    unit_s = SECONDS.get(str(units[0].get("CodeValue")) if units else "ms", 0)
    for value in _numbers(annotation, "NumericValue")[:1]:
        if value * unit_s > 0 and lead == ALL_LEADS:  # a cart writes 0 for what it could not measure
            cart.intervals_ms[name] = 1000 * value * unit_s


def _times_s(annotation: Any, group: Any, *, is_median: bool) -> list[float]:
    if group is None:
        return []
    late_s = 0 if is_median else float(group.get("MultiplexGroupTimeOffset") or 0) / 1000
    # The first sample has the position 1.
    times = [
        (at - 1) / float(group.SamplingFrequency) for at in _numbers(annotation, "ReferencedSamplePositions")
    ]
    return [late_s + at_s for at_s in times or _numbers(annotation, "ReferencedTimeOffsets")]


def _marks(code: str, times: Sequence[float], range_type: str, lead: str) -> Iterator[Mark]:
    segments = list(zip(times[::2], times[1::2], strict=False)) if range_type.endswith("SEGMENT") else []
    if code in POINTS:
        yield from (Mark(POINTS[code], at_s, lead) for at_s in times)
    elif code in SYMBOLS:
        regions: Sequence[tuple[float, float | None]] = segments or [(at_s, None) for at_s in times]
        yield from (Mark(R, start, lead, SYMBOLS[code], until_s=stop) for start, stop in regions)
    else:
        start, end, point = WAVES[code]
        named = [pair for segment in segments for pair in zip((start, end), segment, strict=True)]
        named = named or [({"BEGIN": start, "END": end}.get(range_type, point), at_s) for at_s in times]
        yield from (Mark(str(name), at_s, lead) for name, at_s in named if name)


def _number_of_median(numbered: dict[Any, list[Mark]], median: Any) -> Any:
    """Mortara's carts refer the median beat's marks to the rhythm. They come first, around its trigger."""
    first = next((number for number, marks in numbered.items() if marks), None)
    peaks = [mark.at_s for mark in numbered.get(first, ()) if mark.name == R]
    triggers = [
        (at - 1) / float(median.SamplingFrequency) for at in _numbers(median, "TriggerSamplePosition")
    ]
    return first if len(peaks) == len(triggers) == 1 and abs(peaks[0] - triggers[0]) < 1e-6 else "none"

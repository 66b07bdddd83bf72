"""Turning the marks that a cart or a core laboratory put in an ECG's file into labels.

The readers of aECG and DICOM list what the file says. The rules for what that means are here.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from inference import ranges
from inference.formats.labels.items import Item, labels_of
from inference.formats.source import Lead
from inference.formats.wfdb.waves import remove_impossible_waves
from inference.labels.measurement_rules import MAX_REACH_S, in_order
from inference.labels.measurements import BEATS_MEASURED, MARKS, Calipers, Method
from inference.labels.optional_marks import ABSENT, BY_NAME
from inference.labels.rules import cut_overruns
from inference.labels.schema import NOWHERE, WAVE_ORIGINS, Beats, Labels, Measurement, Origin, has_waves

R, ALL_LEADS = "r", ""
#: R peaks this close are one beat's, marked on several leads or by several readers.
SAME_R_S = 0.1
#: A QRS onset lies at most this far before its R, and a QRS whose end is not marked lasts `USUAL_QRS_S`.
MAX_ONSET_S, USUAL_QRS_S = 0.2, 0.12
#: A file has marked every beat if it leaves at most this many usual RR intervals bare at each end.
MAX_BARE_BEATS = 2


class Mark(NamedTuple):
    """`R` or one of `MARKS`, in seconds from the first sample. One that is absent lies at its beat's R."""

    name: str
    at_s: float
    lead: str = ALL_LEADS
    #: Its beat's WFDB symbol, if the file states one.
    symbol: str = ""
    is_absent: bool = False
    #: For an R that is known only to lie in a region, the region's end.
    until_s: float | None = None


@dataclass
class CartMarks:
    rhythm: list[Mark] = field(default_factory=list)
    #: In seconds from the start of the median beats, which are `median_leads`.
    median: list[Mark] = field(default_factory=list)
    median_leads: dict[str, Lead] = field(default_factory=dict)
    intervals_ms: dict[str, float] = field(default_factory=dict)
    #: The start, stop and text of each rhythm.
    rhythms: list[tuple[float, float, str]] = field(default_factory=list)
    #: How many marks had no position that could be read.
    unread: int = 0
    #: Only Beatmark's own export states the rest. With three beats, `rhythm` holds their calipers.
    is_export: bool = False
    method: Method | None = None
    covered_s: list[tuple[float, float]] = field(default_factory=list)
    of_beats: list[Mark] = field(default_factory=list)
    left_out_leads: list[str] = field(default_factory=list)
    left_out_beats_s: list[float] = field(default_factory=list)

    def __bool__(self) -> bool:
        return any((self.rhythm, self.median, self.intervals_ms, self.rhythms, self.covered_s, self.unread))

    @property
    def beat_marks(self) -> list[Mark]:
        return self.of_beats if self.method == Method.THREE_BEATS else self.rhythm

    @property
    def usual_lead(self) -> str | None:
        """The lead that has the most marks of beats, or None if no mark names a lead."""
        counts = Counter(mark.lead for mark in self.beat_marks if mark.lead)
        return next((lead for lead, _ in counts.most_common()), None)


@dataclass
class _Beat:
    r: int
    symbol: str
    #: By lead and name. An absent mark is None.
    waves: defaultdict[str, dict[str, int | None]] = field(default_factory=lambda: defaultdict(dict))

    def on(self, lead: str) -> dict[str, int | None]:
        return self.waves.get(ALL_LEADS, {}) | self.waves.get(lead, {})

    def measured_on(self, lead: str) -> dict[str, int | None]:
        """A lead's QT may count from the QRS onset of all leads. Their other marks are another measure."""
        return {"qrs_onset": self.on(lead).get("qrs_onset")} | self.waves[lead]


def labels_of_cart(name: str, cart: CartMarks, lead: Lead) -> tuple[Labels, list[str]]:
    """Return the labels and any warnings. Each beat gets the waves marked on `lead` or on all leads."""
    beats, loose = _beats(cart.beat_marks, lead)
    warnings = [f"{name}: {loose:,} wave marks fitted no beat and were left out."] * bool(loose)
    warnings += [f"{name}: {cart.unread:,} marks have no readable time and were left out."] * bool(
        cart.unread
    )
    whole = ((0, lead.length),)
    covered: ranges.Ranges = whole if _marks_every_beat(beats, lead) else ()
    if cart.is_export:
        covered = ranges.union(_samples(start, stop, lead) for start, stop in cart.covered_s)
    elif beats and not covered:
        warnings.append(
            f"{name} marks only {len(beats):,} beats, so it labels their waves but not the beats."
        )
    items = [Item(*_samples(start, stop, lead), text) for start, stop, text in cart.rhythms]
    items += [Item(beat.r, beat.r, beat.symbol or ("Q" if cart.is_export else "N")) for beat in beats]
    labels, more = labels_of(name, items, lead, whole)
    table = _with_waves(labels.beats, beats, lead.name)
    if misplaced := remove_impossible_waves(table):
        warnings.append(f"{name}: {misplaced:,} wave marks were out of order and were left out.")
    table = cut_overruns(table)[ranges.contains(covered, table["sample"]) | has_waves(table)]
    measurement = _on_three_beats(cart, lead) or _on_median(name, cart, beats, lead, warnings)
    marked = {each for beat in beats for each in beat.waves} - {ALL_LEADS, lead.name}
    if others := sorted(marked - {measurement.lead if measurement else ""}):
        warnings.append(
            f"{name}: the waves of {', '.join(others)} were left out, as {lead.name} is measured."
        )
    return Labels(table, labels.spans, covered, measurement=measurement), [*warnings, *more]


def _samples(start_s: float, stop_s: float, lead: Lead) -> ranges.Range:
    return round(start_s * lead.fs), round(min(stop_s, lead.seconds) * lead.fs)


def _with_waves(table: Beats, beats: Sequence[_Beat], lead: str) -> Beats:
    """Fill in the table, which has a row for each of the beats, with their waves on this lead."""
    for row, beat in zip(table, beats, strict=True):
        for name, at in beat.on(lead).items():
            if optional := BY_NAME.get(name):
                row[optional.from_r], row[optional.origin] = (
                    ABSENT if at is None else at - beat.r,
                    Origin.IMPORTED,
                )
            elif at is not None or name == "t_end":
                row[name], row[WAVE_ORIGINS[name]] = NOWHERE if at is None else at, Origin.IMPORTED
    return table


def _beats(marks: Sequence[Mark], lead: Lead) -> tuple[list[_Beat], int]:
    """Gather the marks by beat, and count those that have none. Of two marks of a kind, the later is kept."""
    beats = _found_beats(marks, lead)
    samples, loose = [beat.r for beat in beats], 0
    for mark in (each for each in marks if each.name != R):
        at, is_before = round(mark.at_s * lead.fs), MARKS.index(mark.name) <= MARKS.index("qrs_onset")
        if mark.is_absent:
            row = bisect_left(samples, at - SAME_R_S * lead.fs)
        else:
            row = bisect_left(samples, at) if is_before else bisect_right(samples, at) - 1
        if 0 <= row < len(beats) and abs(at - samples[row]) <= MAX_REACH_S * lead.fs and at < lead.length:
            beats[row].waves[mark.lead][mark.name] = None if mark.is_absent else at
        else:
            loose += 1
    return beats, loose


def _found_beats(marks: Sequence[Mark], lead: Lead) -> list[_Beat]:
    """A beat is at each R peak, or else at the largest deflection after a QRS onset."""
    present = [each for each in marks if not each.is_absent and 0 <= each.at_s < lead.seconds]
    ends = sorted(each.at_s for each in present if each.name == "qrs_end")
    peaks = sorted((each for each in present if each.name == R), key=lambda each: each.lead != lead.name)
    samples: list[int] = []
    beats: list[_Beat] = []
    for mark in [*peaks, *(each for each in present if each.name == "qrs_onset")]:
        r, until_s = round(mark.at_s * lead.fs), mark.until_s
        if mark.name != R:
            near = (
                end for end in ends[bisect_right(ends, mark.at_s) :][:1] if end < mark.at_s + 2 * MAX_ONSET_S
            )
            until_s = next(near, mark.at_s + USUAL_QRS_S)
        first, last = r - SAME_R_S * lead.fs, r + (SAME_R_S if mark.name == R else MAX_ONSET_S) * lead.fs
        if until_s is not None:
            r = _largest_deflection(lead, r, round(until_s * lead.fs))
        r = min(r, lead.length - 1)
        row = bisect_left(samples, min(first, r - SAME_R_S * lead.fs))
        if row < len(samples) and samples[row] <= max(last, r + SAME_R_S * lead.fs):
            beats[row].symbol = beats[row].symbol or mark.symbol
        else:
            samples.insert(row, r)
            beats.insert(row, _Beat(r, mark.symbol))
    return beats


def _largest_deflection(lead: Lead, start: int, stop: int) -> int:
    """Return the sample between these two that is furthest from the level of the first."""
    values = lead[max(start, 0) : max(stop, 0)]
    if len(values) < 2 or not np.isfinite(distances := np.abs(values[1:] - values[0])).any():
        return (start + max(start, stop)) // 2
    return max(start, 0) + 1 + int(np.nanargmax(distances))


def _marks_every_beat(beats: Sequence[_Beat], lead: Lead) -> bool:
    samples = [beat.r for beat in beats]
    if len(samples) < 2:
        return False
    return bool(max(samples[0], lead.length - samples[-1]) <= MAX_BARE_BEATS * np.median(np.diff(samples)))


def _on_three_beats(cart: CartMarks, lead: Lead) -> Measurement | None:
    """A laboratory that marks T-ends in just three consecutive beats of a lead has measured by those."""
    if cart.is_export and cart.method != Method.THREE_BEATS:
        return None
    beats, _ = _beats(cart.rhythm, lead)
    names = dict.fromkeys([lead.name, *(name for beat in beats for name in beat.waves if name)])
    for name in names:
        rows = [row for row, beat in enumerate(beats) if "t_end" in beat.waves.get(name, ())]
        if rows and (cart.is_export or rows == list(range(rows[0], rows[0] + BEATS_MEASURED))):
            calipers = (
                _calipers(beats[row].measured_on(name), beats[row].r, lead, beats[row].r) for row in rows
            )
            return Measurement(Method.THREE_BEATS, tuple(calipers), name, origin=Origin.IMPORTED)
    return None


def _on_median(
    name: str, cart: CartMarks, beats: Sequence[_Beat], lead: Lead, warnings: list[str]
) -> Measurement | None:
    if cart.is_export and cart.method != Method.MEDIAN_BEAT:
        return None
    times = _global_times(cart.median)
    if not times and not cart.is_export:
        signs = {"p_onset": ("pr_ms", -1), "qrs_end": ("qrs_ms", 1), "t_end": ("qt_ms", 1)}
        stated = cart.intervals_ms
        times = {mark: sign * stated[key] / 1000 for mark, (key, sign) in signs.items() if key in stated}
        if not times:
            return None
        times["qrs_onset"], cart = 0.0, replace(cart, median=[], median_leads={})
        warnings.append(f"{name} states its intervals but not where they lie, so check the calipers' places.")
    # Counting from the QRS onset rounds each interval once, and so keeps it as near as the samples allow.
    onset_s = times.get("qrs_onset", next((each.at_s for each in cart.median if each.name == R), 0.0))
    marks = {mark: round((at_s - onset_s) * lead.fs) for mark, at_s in times.items()}
    r = round(
        _onset_to_r_s(cart, beats, lead, onset_s, times.get("qrs_end", onset_s + USUAL_QRS_S)) * lead.fs
    )
    left_out_beats = tuple(round(at_s * lead.fs) for at_s in cart.left_out_beats_s)
    calipers = (_calipers(marks, r, lead),)
    return Measurement(
        Method.MEDIAN_BEAT, calipers, "", tuple(cart.left_out_leads), left_out_beats, Origin.IMPORTED
    )


def _global_times(marks: Sequence[Mark]) -> dict[str, float]:
    """Each mark for all leads, or else the earliest onset or the latest end among the leads."""
    times = {}
    for name in MARKS:
        by_lead = {mark.lead: mark.at_s for mark in marks if mark.name == name and not mark.is_absent}
        if by_lead:
            times[name] = by_lead.get(ALL_LEADS, (min if name.endswith("onset") else max)(by_lead.values()))
    return times


def _onset_to_r_s(cart: CartMarks, beats: Sequence[_Beat], lead: Lead, onset_s: float, end_s: float) -> float:
    """Calipers count from the R of Beatmark's beats: the file's if it has them, and else the largest peak."""
    stated = next((mark.at_s - onset_s for mark in cart.median if mark.name == R), None)
    onsets = [beat.r - at for beat in beats if (at := beat.on(lead.name).get("qrs_onset")) is not None]
    if stated is not None and (cart.is_export or any(mark.name == R for mark in cart.rhythm)):
        return stated
    if median := cart.median_leads.get(lead.name):
        peak = _largest_deflection(median, round(onset_s * median.fs), round(end_s * median.fs))
        return peak / median.fs - onset_s
    if onsets:
        return float(np.median(onsets)) / lead.fs
    return (end_s - onset_s) / 2 if stated is None else stated


def _calipers(marks: Mapping[str, int | None], r: int, lead: Lead, r_sample: int | None = None) -> Calipers:
    offsets = {name: at - r for name, at in marks.items() if at is not None}
    return in_order(Calipers(**offsets, r_sample=r_sample), lead.fs, lead.length)

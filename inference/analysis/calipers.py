"""Proposing a resting ECG's measurement, on its median beat or on three beats of one lead."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from inference.analysis.global_intervals import marks_of_lead, propose_global_marks
from inference.formats import Lead, Source
from inference.labels.measurement_rules import in_order
from inference.labels.measurements import BEATS_MEASURED, Calipers, Method
from inference.labels.schema import Labels, Measurement, beat_classes
from inference.signal.cart_leads import standard_name
from inference.signal.lead_strips import LIMB_LEADS, LeadStrip, limb_lead, read_strip
from inference.signal.median_beats import median_beats
from inference.versions import Version


@dataclass(frozen=True)
class RestingLeads:
    """The ECG leads of a recording that have the rate and the unit of its measuring lead."""

    source: Source
    measuring: Lead

    @property
    def recorded(self) -> dict[str, Lead]:
        alike = (each for each in self.source.leads if each.is_ecg or each is self.measuring)
        wanted = self.measuring.fs, self.measuring.unit
        return {each.name: each for each in alike if (each.fs, each.unit) == wanted}

    @property
    def names(self) -> list[str]:
        """The limb leads in their usual order, with any that can be derived, and then the others."""
        limbs = {limb: name for name in reversed(self.recorded) if (limb := limb_lead(name))}
        first = [limbs.get(limb, limb) for limb in LIMB_LEADS if limb in limbs or len(limbs) > 1]
        return [*first, *(name for name in self.recorded if name not in first)]

    def named(self, wanted: str) -> str | None:
        """Return the name that this recording has for a lead, such as "ECG v5" for "V5"."""
        found = (name for name in self.names if _plain_name(name) == _plain_name(wanted))
        return wanted if wanted in self.names else next(found, None)

    def strip(self, left_out: Collection[str] = ()) -> LeadStrip:
        """Read all of every lead, apart from those that are left out."""
        return read_strip(self.recorded, self.measuring.fs, (0, len(self.measuring)), left_out=left_out)


def propose_on_median(
    leads: RestingLeads,
    labels: Labels,
    version: Version | None,
    left_out_leads: Sequence[str] = (),
    left_out_beats: Sequence[int] = (),
) -> Measurement:
    """Propose the five global calipers. With no `version`, or no beat to use, all five are absent."""
    strip, found = leads.strip(left_out_leads), Calipers()
    medians = median_beats(strip, labels.beats, left_out=left_out_beats)
    if version and medians.leads:
        found = in_order(propose_global_marks(strip, medians, labels, version), strip.fs, strip.stop)
    return Measurement(Method.MEDIAN_BEAT, (found,), "", tuple(left_out_leads), tuple(left_out_beats))


def propose_on_three_beats(
    leads: RestingLeads,
    labels: Labels,
    version: Version | None,
    preferred: Iterable[str],
    first_beat: int | None = None,
) -> Measurement | None:
    """Measure in the first of the `preferred` leads that shows a QT in three consecutive beats.

    If none does, the lead with the most is taken. If the recording has none of them, the measuring lead is.
    `first_beat` is a sample near the first beat's R, or None to choose the beats. With no `version`, every
    mark is absent. With no beats, the result is None.
    """
    if not len(labels.beats):
        return None
    strip, found = leads.strip(), []
    names = [name for name in map(leads.named, preferred) if name in strip.leads] or [leads.measuring.name]
    for name in dict.fromkeys(filter(None, names)):
        calipers = _calipers_of_beats(strip, name, labels, version)
        first = _first_of_three(calipers, labels, first_beat)
        found.append(Measurement(Method.THREE_BEATS, tuple(calipers[first : first + BEATS_MEASURED]), name))
        if len(_qts(found[-1].calipers)) == BEATS_MEASURED:
            break
    return max(found, key=lambda each: len(_qts(each.calipers)))


def _plain_name(name: str) -> str:
    return (standard_name(name) or name).casefold()


def _calipers_of_beats(
    strip: LeadStrip, lead: str, labels: Labels, version: Version | None
) -> list[Calipers]:
    bare = [Calipers(r_sample=r) for r in labels.beats["sample"].tolist()]
    if not version or not np.isfinite(strip.leads[lead]).any():
        return bare
    marks, readable = marks_of_lead(strip.leads[lead], strip.fs, labels, version)
    offsets = np.where(readable, marks - labels.beats["sample"], np.nan).T.tolist()
    proposed = (Calipers(*(None if np.isnan(at) else round(at) for at in row)) for row in offsets)
    return [
        in_order(replace(found, r_sample=beat.r_sample), strip.fs, strip.stop)
        for beat, found in zip(bare, proposed, strict=True)
    ]


def _first_of_three(calipers: Sequence[Calipers], labels: Labels, near: int | None) -> int:
    """Return the row of the first beat. The best three are normal, follow a normal beat, and are alike."""
    rows = range(max(len(calipers) - BEATS_MEASURED, 0) + 1)
    if near is not None:
        return min(int(np.abs(labels.beats["sample"] - near).argmin()), rows[-1])
    # The first beat has no RR before it, and the beat after an ectopic one has a changed T wave.
    is_normal = np.append(False, beat_classes(labels.beats) == "N")

    def faults(row: int) -> tuple[int, ...]:
        three = calipers[row : row + BEATS_MEASURED]
        qts, without_p = _qts(three), sum(each.p_onset is None for each in three)
        abnormal = int(np.sum(~is_normal[row : row + BEATS_MEASURED + 1]))
        return -len(qts), abnormal, without_p, max(qts, default=0) - min(qts, default=0)

    return min(rows, key=faults)


def _qts(calipers: Iterable[Calipers]) -> list[int]:
    return [
        each.t_end - each.qrs_onset
        for each in calipers
        if each.t_end is not None and each.qrs_onset is not None
    ]

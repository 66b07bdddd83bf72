"""Global PR, QRS and QT: from the earliest onset to the latest end of each wave, over all the leads."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.analysis.bounds import bounds_in, check_has_all_marks
from inference.analysis.pipeline import shift_labels
from inference.analysis.proposing import finish_waves, long_gaps
from inference.formats import Lead, Source
from inference.labels.measurements import MARKS, Calipers
from inference.labels.schema import NOWHERE, Labels, Rhythm
from inference.ranges import Range
from inference.signal.chunks import Chunk, Floats
from inference.signal.lead_strips import LeadStrip, read_strip
from inference.signal.median_beats import MedianBeats, median_beats, median_of_known
from inference.versions import Version

#: A twelve-lead ECG has eight independent leads.
MIN_LEADS = 8
#: A longer recording is measured on this much, since a median over changing heart rates blurs the T wave.
STRIP_S = 30

# Of twelve leads, this lies midway between the second and third outermost, so one stray lead has no say.
OUTER_QUANTILE = 1.5 / 11
# The model's marks differ less between leads than cardiologists' do, so its outermost ones lie too far in.
# These are the median differences on the training records of LUDB.
CORRECTIONS_S = {"qrs_onset": -0.003, "qrs_end": 0.008, "t_end": 0.004}
#: A lead has a mark if this share of its beats do, and a global mark needs this share of the leads.
MIN_SHARE = 0.5
# The model can mark a P wave on a flat baseline, so the median beats must show one of this share of the QRS.
MIN_P_SIZE = 0.01


def global_intervals(source: Source, lead: Lead, labels: Labels, version: Version) -> dict[str, Any] | None:
    """Return the intervals and what they were measured on, ready for JSON, or None with under eight leads.

    `labels` are those of `lead`. A lead with another rate or unit is left out.
    """
    leads = [each for each in source.leads if each.is_ecg]
    if len(leads) < MIN_LEADS:
        return None
    signals = {each.name: each for each in leads if (each.fs, each.unit) == (lead.fs, lead.unit)}
    strip = read_strip(signals, lead.fs, range_to_measure(labels, lead.fs, len(lead)))
    medians = median_beats(strip, labels.beats)
    return {
        **propose_global_marks(strip, medians, labels, version).intervals_ms(lead.fs),
        "beats": len(medians.beat_ids),
        "leads": list(medians.leads),
        "start_s": round(strip.start / lead.fs, 3),
        "stop_s": round(strip.stop / lead.fs, 3),
    }


def range_to_measure(labels: Labels, fs: float, length: int) -> Range:
    """Return all of a short recording, or else the first 30 s with the most sinus rhythm or AF.

    Of several that have as much, the one with the least unreadable signal is taken.
    """
    width = min(round(STRIP_S * fs), length)
    starts = np.append(np.arange(0, length - width, max(width, 1)), length - width)

    def time_in(*rhythms: Rhythm) -> NDArray[np.float64]:
        parts = ranges.union(part for rhythm in rhythms for part in labels.ranges_of(rhythm))
        return ranges.overlaps(parts, starts, starts + width).round()

    start = int(starts[np.lexsort([time_in(Rhythm.UNREADABLE), -time_in(Rhythm.NSR, Rhythm.AF)])[0]])
    return start, start + width


def propose_global_marks(
    strip: LeadStrip, medians: MedianBeats, labels: Labels, version: Version
) -> Calipers:
    """Propose the calipers from the leads and the beats that `medians` was made of.

    The `waves` version marks those beats in each lead, where it sees them among their real neighbours. A
    beat that `labels` has in AF or flutter has no P wave.
    """
    check_has_all_marks(version)
    inside = labels.within(strip.start, strip.stop)
    used = np.isin(inside.beats["id"], medians.beat_ids)
    inside = shift_labels(Labels(inside.beats.copy(), inside.spans), -strip.start)
    rows = []
    for name in medians.leads:
        marks, readable = marks_of_lead(strip.leads[name], strip.fs, inside, version)
        offsets = (marks[:, used] - (medians.r_samples - strip.start))[:, readable[used]]
        if offsets.size:
            is_usual = np.isfinite(offsets).mean(axis=1) >= MIN_SHARE
            rows.append(np.where(is_usual, median_of_known(offsets), np.nan))
    found = outermost_marks(np.reshape(rows, (-1, len(MARKS))), strip.fs)
    if _size(medians, found.p_onset, found.p_end) <= MIN_P_SIZE * _size(
        medians, found.qrs_onset, found.qrs_end
    ):
        return replace(found, p_onset=None, p_end=None)
    return found


def outermost_marks(lead_marks: Floats, fs: float) -> Calipers:
    """Combine the marks of the leads: a row of `MARKS` for each, in samples after R and NaN where absent."""
    found: dict[str, int] = {}
    for name, column in zip(MARKS, lead_marks.T, strict=True):
        known = column[np.isfinite(column)]
        if len(known) >= max(MIN_SHARE * len(column), 1):
            outer = np.quantile(known, OUTER_QUANTILE if name.endswith("onset") else 1 - OUTER_QUANTILE)
            found[name] = round(float(outer) + CORRECTIONS_S.get(name, 0) * fs)
    # With a short PR, the P wave can end in one lead after the QRS has started in another.
    if "p_end" in found and "qrs_onset" in found:
        found["p_end"] = min(found["p_end"], found["qrs_onset"])
    return Calipers(**found)


def _size(medians: MedianBeats, onset: int | None, end: int | None) -> float:
    """Return a wave's standard deviation over all the leads, or 0 if it lacks a mark."""
    if onset is None or end is None or onset >= end:
        return 0.0
    inside = (medians.offsets >= onset) & (medians.offsets <= end)
    return float(np.sqrt(np.nansum([median[inside].var() for median in medians.leads.values()])))


def marks_of_lead(
    samples: Floats, fs: float, labels: Labels, version: Version
) -> tuple[Floats, NDArray[np.bool_]]:
    """Return a row of every beat's positions for each of `MARKS`, and which beats the lead shows readably."""
    chunk, r = Chunk(samples, fs), labels.beats["sample"]
    chunk.beats = version.model.measure_waves(chunk, r)
    chunk.beats["sample"] = r
    unreadable = ranges.union([*long_gaps(chunk), *version.model.find_unreadable(chunk)])
    beats = finish_waves(chunk.beats, chunk, unreadable, version)
    bounds = bounds_in(chunk, Labels(beats, labels.spans), version, unreadable)
    marks = np.array([(beats if name in ("qrs_onset", "t_end") else bounds)[name] for name in MARKS])
    return np.where(marks == NOWHERE, np.nan, marks).astype(np.float32), ~ranges.contains(unreadable, r)

"""A released recording at another sampling rate, with its marks moved to match."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import soxr
from numpy.typing import NDArray

from inference import ranges
from inference.exports.released import ReleasedRecording
from inference.formats.source import MISSING, Integers, Lead
from inference.labels.measurements import Calipers
from inference.labels.optional_marks import DISTANCES, distances, marks_in, positions_of
from inference.labels.rules import cut_overruns
from inference.labels.schema import NOWHERE, CustomMark, Labels, Measurement

#: The signal that is added on each side of a piece, so that the resampler's filter can settle.
SETTLE_S = 1
#: Leads are resampled in blocks on a fixed grid, so a value does not depend on how it is asked for.
BLOCK_S = 60


def at_rate(record: ReleasedRecording, hz: int) -> ReleasedRecording:
    ratio = hz / record.measuring_lead.fs
    leads = tuple(lead if lead.fs == hz else _lead_at(lead, hz) for lead in record.source.leads)
    source = replace(record.source, leads=leads)
    labels = _labels_at(record.labels, ratio, source.lead(record.lead).length)
    last = source.lead(record.lead).length - 1
    delineations = [
        replace(each, samples=tuple(min(round(at * ratio), last) for at in each.samples))
        for each in record.delineations
    ]
    return replace(
        record,
        source=source,
        labels=labels,
        segment_samples=round(record.segment_samples * ratio),
        delineations=delineations,
    )


def entry_at(entry: dict[str, Any], hz: int) -> dict[str, Any]:
    """The recording's entry in the manifest, with its positions at that rate too."""
    ratio = hz / entry["fs"]

    def moved(value: Any) -> Any:
        return [*map(moved, value)] if isinstance(value, list) else round(value * ratio)

    changed = {name: moved(entry[name]) for name in ("length", "segment_samples", "gaps")}
    changed["approved"] = {layer: moved(parts) for layer, parts in entry["approved"].items()}
    changed["repairs"] = [each | {"sample": moved(each["sample"])} for each in entry["repairs"]]
    changed["provenance"] = [
        p | {"start": moved(p["start"]), "stop": moved(p["stop"])} for p in entry["provenance"]
    ]
    if "events" in entry:
        changed["events"] = [each | {"sample": moved(each["sample"])} for each in entry["events"]]
    if "windows" in entry:
        changed["windows"] = [[moved(start), *rest] for start, *rest in entry["windows"]]
    return entry | changed | {"fs": hz, "source_fs": entry["fs"]}


def values_at_rate(lead: Lead, start: int, hz: float, length: int) -> NDArray[np.float32]:
    """Resample `length` values at `hz`, from the lead's sample `start` on. Missing samples stay missing."""
    if hz == lead.fs:
        return lead[start : start + length]
    # The margin is a whole number of seconds, so that at whole rates a new sample falls on `start`.
    margin, size = round(SETTLE_S * lead.fs), round(length * lead.fs / hz)
    low, high = min(max(start - margin, 0), lead.length - 1), min(start + size + margin, lead.length)
    values = np.pad(lead[low:high], (margin - (start - low), margin - (high - start - size)), mode="edge")
    present = np.isfinite(values)
    if not present.any():
        return np.full(length, np.nan, dtype=np.float32)
    filled = np.interp(np.arange(len(values)), np.flatnonzero(present), values[present]).astype(np.float32)
    skipped = round(margin * hz / lead.fs)
    nearest = margin + np.round(np.arange(length) * lead.fs / hz).astype(int)
    return np.where(present[nearest], soxr.resample(filled, lead.fs, hz)[skipped : skipped + length], np.nan)


def _lead_at(lead: Lead, hz: int) -> Lead:
    described = {name: getattr(lead, name) for name in ("name", "gain", "baseline", "unit", "is_ecg")}
    return Lead(
        **described,
        fs=hz,
        length=max(round(lead.length * (hz / lead.fs)), 1),
        fetch=partial(_fetch, lead, hz),
    )


def _fetch(lead: Lead, hz: int, start: int, stop: int) -> Integers:
    size = BLOCK_S * hz
    blocks = range(start // size, (stop - 1) // size + 1)
    values = np.concatenate(
        [values_at_rate(lead, round(block * BLOCK_S * lead.fs), hz, size) for block in blocks]
    )
    integers = np.round(values[start % size :][: stop - start].astype(np.float64) * lead.gain + lead.baseline)
    return np.where(np.isnan(integers), MISSING, integers.clip(MISSING + 1, -MISSING - 1)).astype(np.int32)


def _labels_at(labels: Labels, ratio: float, length: int) -> Labels:
    beats = labels.beats.copy()
    for name in ("sample", "qrs_onset", "t_peak", "t_end"):
        beats[name] = np.where(beats[name] == NOWHERE, NOWHERE, np.round(beats[name] * ratio))
    beats["sample"] = np.minimum(beats["sample"], length - 1)
    covered = ranges.union((round(start * ratio), round(stop * ratio)) for start, stop in labels.covered)
    # Rounding must not put a stretch's last beat just outside it.
    was_labelled = ranges.contains(labels.covered, labels.beats["sample"])
    beats["sample"] -= was_labelled & ~ranges.contains(covered, beats["sample"])
    for column in DISTANCES if marks_in(beats) else ():
        positions = positions_of(labels.beats, column)
        moved = np.where(positions == NOWHERE, NOWHERE, np.round(positions * ratio).astype(np.int64))
        beats[column] = distances(moved, beats["sample"])
    spans = (replace(s, start=round(s.start * ratio), stop=round(s.stop * ratio)) for s in labels.spans)
    notes = (replace(note, sample=min(round(note.sample * ratio), length - 1)) for note in labels.notes)
    custom = tuple(_mark_at(mark, ratio, length) for mark in labels.custom)
    return Labels(
        cut_overruns(beats),
        tuple(span for span in spans if span.start < span.stop),
        covered,
        tuple(notes),
        custom,
        labels.measurement and _measurement_at(labels.measurement, ratio, length),
    )


def _measurement_at(measurement: Measurement, ratio: float, length: int) -> Measurement:
    """The ids of the beats that are left out stay as they are, like those of all beats."""
    moved = []
    for calipers in measurement.calipers:
        marks = {name: round(at * ratio) for name, at in asdict(calipers).items() if at is not None}
        if "r_sample" in marks:
            marks["r_sample"] = min(marks["r_sample"], length - 1)
        moved.append(Calipers(**marks))
    return replace(measurement, calipers=tuple(moved))


def _mark_at(mark: CustomMark, ratio: float, length: int) -> CustomMark:
    """No mark is lost by rounding, and a point stays one sample long."""
    start = min(round(mark.start * ratio), length - 1)
    stop = start if mark.stop == mark.start + 1 else min(round(mark.stop * ratio), length)
    return replace(mark, start=start, stop=max(stop, start + 1))

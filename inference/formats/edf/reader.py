"""The reader of EDF, EDF+ and BDF files."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from inference import ranges
from inference.errors import InputError
from inference.formats.channels import COUNTS, calibration
from inference.formats.edf.header import (
    Header,
    Signal,
    Timeline,
    identity_in,
    looks_like_edf,
    read_header,
    read_timeline,
)
from inference.formats.events import event_at
from inference.formats.gaps import with_gaps_inserted, with_gaps_masked
from inference.formats.headers import seconds_of_day, time_of_day
from inference.formats.identity import Identity, without_identity
from inference.formats.limits import Limits, check_present
from inference.formats.source import Lead, Source

DESCRIPTION = "EDF, BDF"

#: EDF has only whole records and no missing samples, so Beatmark's exports annotate their padding.
GAP_TEXT, END_TEXT = "No signal@@", "Signal ends"


def recognises(path: Path, head: bytes) -> bool:
    if not looks_like_edf(head):
        return False
    try:
        return bool(read_header(path).ordinary)  # else it holds only annotations
    except InputError:
        return True


def read(path: Path, *, fs: float | None, unit: str | None, limits: Limits) -> Source[Lead]:
    header = read_header(path)
    limits.check_listed_channels(path.name, len(header.ordinary))
    if not 1e-7 < header.record_s < 1e8:
        raise InputError(f"{path.name} gives its records no duration, so it has no sampling rate.")
    warnings = check_present(path.name, header.records * header.record_s, header.claimed * header.record_s)
    limits.check_duration(path.name, header.records * header.record_s)
    if 0 < header.claimed < header.file.frames:
        warnings.append(f"{path.name} is longer than its header says, and the rest was not read.")
    warnings += [
        f"{signal.label} has no usable range in the header, so it is not calibrated."
        for signal in header.ordinary
        if not signal.gain
    ]
    timeline = read_timeline(path)
    leads = [_in_time(path, _lead(header, each, unit), each, header, timeline) for each in header.ordinary]
    start = header.start_time and time_of_day(seconds_of_day(header.start_time) + timeline.offset_s)
    events = filter(None, (event_at(at, text) for at, _, text in timeline.annotations))
    return Source(
        name=path.stem,
        leads=tuple(leads),
        start_time=start,
        warnings=tuple(warnings),
        events=tuple(replace(event, text=without_identity(event.text, header.identity)) for event in events),
        unstated=frozenset("unit" for each in header.ordinary if each.gain and COUNTS.fullmatch(each.unit)),
        person=header.person,
        identity=header.identity,
    )


def identity(path: Path) -> Identity:
    return identity_in(path)


def _lead(header: Header, signal: Signal, given: str | None) -> Lead:
    gain, unit = calibration(signal.gain, signal.unit, given) if signal.gain else (1.0, "")
    return Lead(
        name=signal.label,
        fs=float(f"{signal.count / header.record_s:.12g}"),
        length=signal.count * header.records,
        gain=gain,
        baseline=signal.baseline,
        unit=unit,
        fetch=partial(header.file.samples, signal.at, signal.count, header.width, None),
    )


def _in_time(path: Path, lead: Lead, signal: Signal, header: Header, timeline: Timeline) -> Lead:
    if timeline.onsets is None and header.discontinuous:
        raise InputError(
            f"{path.name} is discontinuous, and has no annotations to say when its records start."
        )
    if timeline.onsets is not None:
        late_s = timeline.onsets - header.record_s * np.arange(header.records)
        # An onset is written with few decimals, and a recorder's clock drifts a little.
        slack_s = max(0.5 / max(each.count for each in header.ordinary) * header.record_s, 0.0011)
        if not (np.diff(late_s) > -max(slack_s, 0.05 * header.record_s)).all():
            raise InputError(f"The records of {path.name} overlap, or have no times. It is damaged.")
        after = np.flatnonzero(np.diff(late_s) > slack_s) + 1
        shifts = np.maximum.accumulate(np.rint(late_s[after] * lead.fs).clip(0))
        lead = with_gaps_inserted(path.name, lead, after * signal.count, np.diff(shifts, prepend=0))
    filling = []
    for at, duration, text in timeline.annotations:
        if text == GAP_TEXT + signal.label:
            filling.append((round(at * lead.fs), round((at + duration) * lead.fs)))
        elif text == END_TEXT and lead.seconds - header.record_s <= at < lead.seconds:
            lead = replace(lead, length=max(round(at * lead.fs), 0))
    return with_gaps_masked(lead, ranges.union(filling))

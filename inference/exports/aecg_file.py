"""The export as an HL7 annotated ECG, which regulators ask for in a QT study.

The FDA's tools average all the intervals that a lead has. So where three beats were measured, only those and
the R before them are ordinary annotations. Every beat's own marks lie one level down, under Beatmark's code.
"""

import hashlib
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from inference import ranges
from inference.analysis.calipers import RestingLeads
from inference.errors import InputError
from inference.exports.aecg_elements import (
    OWN_CODES,
    Annotations,
    act_code,
    add,
    add_waveforms,
    mdc_code,
    own_code,
)
from inference.exports.losses import SUFFIX as LOSSES_SUFFIX
from inference.exports.losses import write_losses
from inference.exports.released import ReleasedRecording, marked_beats
from inference.formats.aecg import MEDIAN_CODE
from inference.formats.labels import mdc_codes as mdc
from inference.formats.source import MISSING, Integers, Lead, survey
from inference.labels.measurements import MARKS, Calipers, Method
from inference.labels.optional_marks import OPTIONAL_MARKS
from inference.labels.rhythm_subtypes import text_of
from inference.labels.schema import NOWHERE, SAME_BEAT_S, Origin
from inference.report.resting import resting_figures
from inference.report.summary import beat_intervals
from inference.signal.cart_leads import cart_leads, standard_name
from inference.signal.median_beats import median_beats

MAX_S = 300
#: The format needs a date. No export has the true one, since it can identify the person.
NO_DATE = date(1900, 1, 1)
NO_DATE_TEXT = f"The date {NO_DATE} stands for one that is withheld."
NAMESPACES = {"xmlns": "urn:hl7-org:v3", "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"}

Waves = dict[str, int | None]


@dataclass(frozen=True, kw_only=True)
class Occasion:
    """What an aECG says besides the signal and the marks. An empty text is left out."""

    trial: str
    trial_title: str = ""
    visit: str = ""
    time_point: str = ""
    treatment: str = ""
    fields: Mapping[str, str] = field(default_factory=dict)
    reader: str = ""
    approver: str = ""
    approved: datetime | None = None


def write(record: ReleasedRecording, occasion: Occasion, folder: Path) -> list[Path]:
    """Write the recording's files into the folder, and return their paths. A long one gets only a note."""
    try:
        (folder / f"{record.name}.xml").write_bytes(aecg_of(record, occasion))
        write_losses(folder, record.name, list(_losses(record)))
    except TooLong as error:
        write_losses(folder, record.name, [str(error)])
    return [
        path for suffix in (".xml", LOSSES_SUFFIX) if (path := folder / f"{record.name}{suffix}").exists()
    ]


class TooLong(InputError):
    """An aECG holds its samples as text, so it is for short recordings."""


def require_short(name: str, seconds: float) -> None:
    if seconds > MAX_S:
        raise TooLong(f"{name} is over {MAX_S // 60} min, too long for an aECG. Export it as EDF or WFDB.")


def aecg_of(record: ReleasedRecording, occasion: Occasion) -> bytes:
    """Return the file's content. The same labels of the same recording always give the same bytes."""
    require_short(record.name, record.measuring_lead.seconds)
    root = Element("AnnotatedECG", NAMESPACES)
    add(root, "id", extension=record.name)
    add(root, "code", code="93000", codeSystem="2.16.840.1.113883.6.12", codeSystemName="CPT-4")
    add(root, "text", f"{record.name}, exported by Beatmark. {NO_DATE_TEXT}")
    _add_time(root, record)
    _add_trial(root, record, occasion)
    series = add(root, "component/series")
    add(series, "id")
    add(series, "code", **act_code("RHYTHM"))
    start, lead = _add_time(series, record), record.measuring_lead
    leads = _leads(record)
    add_waveforms(
        series, lead.fs, start, {title: (each, _integers(each, lead)) for title, each in leads.items()}
    )
    _annotate_rhythm(_annotation_set(series, record, occasion), record)
    _add_median(series, record, occasion, leads)
    ElementTree.indent(root, " ")
    digest = hashlib.sha256(ElementTree.tostring(root)).hexdigest()
    for part in (root, series, *series.iter("derivedSeries")):
        part[0].set("root", _uuid(f"{digest} {part.tag}"))
    return ElementTree.tostring(root, "UTF-8", xml_declaration=True) + b"\n"


def _uuid(name: str) -> str:
    return str(uuid.uuid5(uuid.UUID(OWN_CODES), name))


def _add_time(parent: Element, record: ReleasedRecording) -> str:
    """Add when the ECG was taken, and return its start as a time stamp, or "" if it has no time of day."""
    period = add(parent, "effectiveTime")
    if not record.source.start_time:
        add(period, "low", value=f"{NO_DATE:%Y%m%d}")
        return ""
    start = datetime.combine(NO_DATE, record.source.start_time)
    moments = start, start + timedelta(seconds=record.measuring_lead.seconds)
    low, high = (f"{each:%Y%m%d%H%M%S.%f}"[:-3] for each in moments)
    add(period, "low", value=low)
    add(period, "high", value=high, inclusive="false")
    return low


def _add_trial(root: Element, record: ReleasedRecording, occasion: Occasion) -> None:
    """The subject is named only by their study code."""
    event, trial_id = add(root, "componentOf/timepointEvent"), _uuid(occasion.trial)
    if occasion.visit:
        add(event, "code", **own_code(occasion.visit))
    assignment = add(event, "componentOf/subjectAssignment")
    add(assignment, "subject/trialSubject/id", root=_uuid(f"{trial_id} subjects"), extension=record.subject)
    if occasion.treatment:
        add(assignment, "definition/treatmentGroupAssignment/code", **own_code(occasion.treatment))
    trial = add(assignment, "componentOf/clinicalTrial")
    add(trial, "id", root=trial_id, extension=occasion.trial)
    add(trial, "title", occasion.trial_title or occasion.trial)
    if occasion.time_point:
        point = add(root, "definition/relativeTimepoint")
        add(point, "code", **own_code(occasion.time_point))
        planned = add(point, "componentOf/protocolTimepointEvent")
        add(planned, "code", **(own_code(occasion.visit) if occasion.visit else {"nullFlavor": "UNK"}))
        add(planned, "component/referenceEvent/code", nullFlavor="UNK")
    for name, text in occasion.fields.items():
        if text:
            _add_fact(add(root, "controlVariable/relatedObservation"), name, text)


def _add_fact(element: Element, name: str, text: str) -> None:
    add(element, "code", **own_code(name))
    add(element, "value", text, "ST")


def _title(lead: str) -> str:
    return standard_name(lead) or lead


def _leads(record: ReleasedRecording) -> dict[str, Lead]:
    """The recorded leads by their titles, with a derived one only if the calipers are on it."""
    measured = record.labels.measurement.lead if record.labels.measurement else ""
    places = filter(None, cart_leads(record.source, record.measuring_lead))
    return {each.title: each.lead for each in places if not each.derived or each.lead.name == measured}


def _integers(lead: Lead, like: Lead) -> Integers:
    """The format has no gaps, so a missing sample is written as zero."""
    integers, stored = np.full(like.length, lead.baseline, np.int32), lead.read(0, like.length)
    integers[: len(stored)] = np.where(stored == MISSING, lead.baseline, stored)
    return integers


def _annotation_set(series: Element, record: ReleasedRecording, occasion: Occasion) -> Annotations:
    found, measurement = add(series, "subjectOf/annotationSet"), record.labels.measurement
    if occasion.approved:
        add(found, "activityTime", value=f"{occasion.approved.astimezone(UTC):%Y%m%d%H%M%S+0000}")
    add(found, "methodCode", **own_code(measurement.method.name if measurement else mdc.NO_METHOD))
    if occasion.reader:
        add(found, "author/assignedEntity/assignedAuthorType/assignedPerson/name", occasion.reader)
    if occasion.approver:
        _add_fact(add(found, "controlVariable/controlVariable"), "APPROVED_BY", occasion.approver)
    annotations, lead = Annotations(found, record.measuring_lead.fs), record.measuring_lead
    annotations.add_figures(resting_figures(record.labels, lead.fs, survey(lead).gaps))
    return annotations


def _beats(record: ReleasedRecording) -> Iterator[tuple[str | None, int, Waves]]:
    """Yield each beat's symbol, R and labelled waves. A beat that only anchors its waves has no symbol."""
    for beats in marked_beats(record.labels, record.measuring_lead):
        columns = {
            "qrs_onset": (beats["qrs_onset"], beats["qrs_onset"] != NOWHERE),
            "t_end": (beats["t_end"], beats["t_origin"] != Origin.NONE),
            **{mark.name: (mark.positions(beats), mark.is_labelled(beats)) for mark in OPTIONAL_MARKS},
        }
        is_labelled = ranges.contains(record.labels.covered, beats["sample"])
        for row, (symbol, r) in enumerate(beats[["symbol", "sample"]].tolist()):
            marks = {name: int(at[row]) for name, (at, has) in columns.items() if has[row]}
            yield (
                symbol if is_labelled[row] else None,
                r,
                {k: None if v == NOWHERE else v for k, v in marks.items()},
            )


def _waves(calipers: Calipers, r: int) -> Waves:
    return {name: None if at is None else r + at for name, at in asdict(calipers).items() if name in MARKS}


def _r_before(record: ReleasedRecording, r: int) -> int | None:
    """Where the RR interval of the beat nearest to `r` starts, or None if that beat has none."""
    samples, lead = record.labels.beats["sample"], record.measuring_lead
    if not len(samples):
        return None
    row, intervals = np.abs(samples - r).argmin(), beat_intervals(record.labels, lead.fs, survey(lead).gaps)
    return int(samples[row - 1]) if np.isfinite(intervals[row]) else None


def _annotate_rhythm(annotations: Annotations, record: ReleasedRecording) -> None:
    labels, beats, own = record.labels, list(_beats(record)), annotations
    for span in labels.spans:
        value = next((f"{mdc.RHYTHM}_{name}" for name in mdc.RHYTHMS.get(text_of(span), ())), "")
        annotations.add(mdc_code(mdc.RHYTHM), value, text_of(span)).place(low=span.start, high=span.stop)
    for start, stop in labels.covered:
        annotations.add(own_code(mdc.BEATS_LABELLED)).place(low=start, high=stop)
    measurement = labels.measurement
    if measurement and measurement.method == Method.THREE_BEATS:
        symbols, lead = {r: symbol for symbol, r, _ in beats}, _title(measurement.lead)
        if (before := _r_before(record, measurement.calipers[0].r_sample or 0)) is not None:
            annotations.add_beat(symbols.get(before), before, {}, lead)
        for calipers in measurement.calipers:
            at = calipers.r_sample or 0
            r = next((r for r in symbols if abs(r - at) <= SAME_BEAT_S * annotations.fs), at)
            beat = annotations.add_beat(symbols.get(r), r, _waves(calipers, at), lead)
            beat.add_figures(calipers.intervals_ms(annotations.fs))
        own = annotations.add(own_code(mdc.BEAT_MARKS))
    elif measurement:
        for name in measurement.left_out_leads:
            annotations.add(own_code(mdc.LEFT_OUT)).place(_title(name))
        for r in labels.beats["sample"][np.isin(labels.beats["id"], measurement.left_out_beats)].tolist():
            annotations.add(own_code(mdc.LEFT_OUT)).place(point=r)
    for symbol, r, waves in beats:
        own.add_beat(symbol, r, waves, _title(record.measuring_lead.name))


def _add_median(
    rhythm: Element, record: ReleasedRecording, occasion: Occasion, leads: Mapping[str, Lead]
) -> None:
    """Add the median beats as the reader saw them, with the calipers if they were placed there."""
    measurement, resting = record.labels.measurement, RestingLeads(record.source, record.measuring_lead)
    strip = resting.strip(
        [name for name in resting.names if measurement and name in measurement.left_out_leads]
    )
    medians = median_beats(
        strip, record.labels.beats, left_out=measurement.left_out_beats if measurement else ()
    )
    # With no beat to take a median of, the calipers still need a series to lie on.
    is_measured = measurement is not None and measurement.method == Method.MEDIAN_BEAT
    waveforms = {
        title: (replace(lead, baseline=0), np.rint(np.nan_to_num(values) * lead.gain).astype(np.int32))
        for title, lead in leads.items()
        if (values := medians.leads.get(lead.name)) is not None
    }
    if not (waveforms or is_measured):
        return
    series = add(rhythm, "derivation/derivedSeries")
    add(series, "id")
    add(series, "code", **act_code(MEDIAN_CODE))
    _add_time(series, record)
    add_waveforms(series, strip.fs, "", waveforms)
    if measurement and is_measured:
        r = -int(medians.offsets[0])
        _annotation_set(series, record, occasion).add_beat(None, r, _waves(measurement.calipers[0], r), "")


def _losses(record: ReleasedRecording) -> Iterator[str]:
    written = {lead.name for lead in _leads(record).values()}
    if others := [lead.name for lead in record.source.leads if lead.name not in written]:
        yield f"These channels are no ECG or have another rate, and are left out: {', '.join(others)}."
    if any(survey(lead).gaps for lead in _leads(record).values()):
        yield "Missing samples are written as zero."
    parts = {
        "Notes": record.labels.notes,
        "Custom labels": record.labels.custom,
        "Patient events": record.source.events,
    }
    yield from (f"{name} are left out." for name, part in parts.items() if part)

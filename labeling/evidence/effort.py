"""Progress, throughput, active time, and the corrections that each model needed."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from django.utils import timezone

from inference import ranges
from inference.agreement_scores import Agreement
from labeling.evidence.report import Report, Row, Table, ratio
from labeling.evidence.tallies import AIDED
from labeling.models import Assignment, Proposal, Recording
from labeling.work.settling import Ledger

#: The pace of these last days is what the time left is worked out from.
RECENT_DAYS = 14


def progress(report: Report) -> list[Row]:
    project = report.project
    total = sum(recording.segments for recording in project.recordings.only("length", "segment_samples"))
    singly, whole = _left(report)
    acts = [act for _, act in report.each("acts")]
    since = (timezone.localdate() - timedelta(days=RECENT_DAYS)).isoformat()
    recent = [act for act in acts if act["at"][:10] > since]
    days = len({act["at"][:10] for act in recent})

    # A segment takes far less time as a part of a whole recording than it does alone.
    paces = [_seconds_each([act for act in acts if (act["segments"] > 1) == many]) for many in (False, True)]
    overall = _seconds_each(acts)
    left_s = overall and sum(n * (pace or overall) for n, pace in zip((singly, whole), paces, strict=True))
    each_day = ratio(sum(act["segments"] for act in recent), days)
    active_each_day_s = ratio(sum(act["active_ms"] or 0 for act in recent) / 1000, days)
    by_time = left_s and active_each_day_s and left_s / active_each_day_s
    return [
        {
            "segments": total,
            "approved": sum(count for _, (_, count) in report.each("approved")),
            "readings_in": sum(act["segments"] for act in acts),
            "readings_left": singly + whole,
            "segments_a_day": each_day,
            "active_s_a_segment": overall or None,
            "active_hours_left": left_s / 3600 if overall and left_s is not None else None,
            "working_days_left": by_time or ratio(singly + whole, each_day or 0),
        }
    ]


def _left(report: Report) -> tuple[int, int]:
    """The readings of a segment that are still wanted: one by one, and as parts of whole recordings."""
    rows = report.project.assignments.filter(open=True).exclude(kind=Assignment.Kind.GOLD)
    rows = rows.exclude(queue=None) if report.project.built_queues_only else rows
    begun = {recording.pk for recording, _ in report.counts}
    whole = sum(
        ranges.total(Ledger(row.recording, 0, row.stop).lacking(row))
        if row.recording_id in begun
        else row.stop
        for row in rows.filter(kind=Assignment.Kind.WHOLE)
    )
    return rows.exclude(kind=Assignment.Kind.WHOLE).count(), whole


def _seconds_each(acts: Sequence[dict[str, Any]]) -> float | None:
    timed = [act for act in acts if act["active_ms"]]
    return ratio(sum(act["active_ms"] for act in timed) / 1000, sum(act["segments"] for act in timed))


def throughput(report: Report) -> list[Row]:
    days = defaultdict(list)
    for _, act in report.each("acts"):
        days[act["at"][:10], report.names[act["author"]]].append(act)
    return [
        {
            "day": day,
            "reader": reader,
            "segments": sum(act["segments"] for act in acts),
            "active_minutes": sum(act["active_ms"] or 0 for act in acts) / 60_000,
        }
        for (day, reader), acts in sorted(days.items())
    ]


def approvals(report: Report) -> list[Row]:
    days: Counter[str] = Counter()
    for _, (day, count) in report.each("approved"):
        days[day] += count
    totals = np.cumsum([days[day] for day in sorted(days)], dtype=int).tolist()
    return [
        {"day": day, "segments": days[day], "in_all": n} for day, n in zip(sorted(days), totals, strict=True)
    ]


def active_time(report: Report) -> list[Row]:
    readers: dict[str, list[tuple[Recording, dict[str, Any]]]] = defaultdict(list)
    for recording, act in report.each("acts"):
        if act["active_ms"]:
            readers[report.names[act["author"]]].append((recording, act))
    rows = []
    for reader, timed in sorted(readers.items()):
        each_s = [act["active_ms"] / 1000 / act["segments"] for _, act in timed]
        active_s = sum(act["active_ms"] for _, act in timed) / 1000
        ecg_s = sum(act["segments"] * min(r.segment_samples, r.length) / r.fs for r, act in timed)
        low, median, high = np.percentile(each_s, [25, 50, 75]).tolist()
        rows.append(
            {"reader": reader, "segments": sum(act["segments"] for _, act in timed)}
            | {"low_s": low, "median_s": median, "high_s": high}
            | {"active_minutes": active_s / 60, "minutes_an_ecg_hour": 60 * active_s / ecg_s}
        )
    return rows


def corrections(report: Report) -> list[Row]:
    """One row for each set of model versions, in the order in which they first proposed."""
    entries = [entry for _, entry in report.each("proposals") if entry["condition"] == AIDED]
    proposals = Proposal.objects.filter(recording__project=report.project).prefetch_related("versions")
    makers = {proposal.pk: _makers(proposal) for proposal in proposals.defer("summary").order_by("id")}
    groups: dict[str, list[dict[str, Any]]] = {name: [] for name in makers.values()}
    for entry in entries:
        groups[makers[entry["proposal"]]].append(entry)
    return [{"models": name, **_corrections(group)} for name, group in groups.items() if group]


def _makers(proposal: Proposal) -> str:
    versions = sorted(
        proposal.versions.all(), key=lambda version: ("waves", "ectopy", "af").index(version.task)
    )
    program = [f".{proposal.program}"] if proposal.program else []
    return ", ".join([*program, *(f"{each.task} {each.name}" for each in versions)]) or "unknown"


def _corrections(entries: Sequence[dict[str, Any]]) -> Row:
    every, seen = (
        sum((Agreement.from_lists(e[key]) for e in entries), Agreement()) for key in ("all", "seen")
    )
    table = every.confusion
    beats, classes = int(table[:, :-1].sum()), table[:-1, :-1]
    errors = {
        "missed": table[-1].sum(),
        "invented": table[:, -1].sum(),
        "reclassified": classes.sum() - classes.trace(),
    }
    return {
        "beats": beats,
        "seen_percent": ratio(int(seen.confusion[:, :-1].sum()), beats, 100),
        **{name: ratio(int(count), beats, 1000) for name, count in errors.items()},
        "corrections": ratio(int(sum(errors.values())), beats, 1000),
        "t_ends_moved": ratio(
            sum(e["t_ends_moved"] for e in entries), sum(e["t_ends"] for e in entries), 1000
        ),
        "af_changed_percent": ratio(
            float(every.af_s.sum() - every.af_s.trace()), float(every.af_s.sum()), 100
        ),
    }


TABLES = {
    "progress": Table(
        {
            "segments": "Segments",
            "approved": "Approved",
            "readings_in": "Readings handed in",
            "readings_left": "Readings to go",
            "segments_a_day": "Readings a working day",
            "active_s_a_segment": "Active seconds a segment",
            "active_hours_left": "Active hours left",
            "working_days_left": "Working days left",
        },
        progress,
    ),
    "throughput": Table(
        {"day": "Day", "reader": "Reader", "segments": "Segments", "active_minutes": "Active minutes"},
        throughput,
    ),
    "approvals": Table({"day": "Day", "segments": "Segments approved", "in_all": "In all"}, approvals),
    "active-time": Table(
        {
            "reader": "Reader",
            "segments": "Segments",
            "low_s": "Lower quartile, s",
            "median_s": "Median, s",
            "high_s": "Upper quartile, s",
            "active_minutes": "Minutes in all",
            "minutes_an_ecg_hour": "Minutes an hour of ECG",
        },
        active_time,
    ),
    "corrections": Table(
        {
            "models": "Proposed by",
            "beats": "Beats",
            "seen_percent": "Seen, %",
            "missed": "Missed",
            "invented": "Invented",
            "reclassified": "Other class",
            "corrections": "Corrections",
            "t_ends_moved": "T-ends moved",
            "af_changed_percent": "AF changed, % of time",
        },
        corrections,
    ),
}

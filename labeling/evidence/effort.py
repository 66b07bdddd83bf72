"""Progress, throughput, active time, and the corrections that each model needed."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from django.db.models import Count, Q, Sum
from django.utils import timezone

from inference.evaluation.agreement import Agreement
from labeling.evidence.report import Report, Row, Table, ratio
from labeling.evidence.tallies import AIDED
from labeling.models import Assignment, Project

#: The time left is estimated from the pace of this many recent days.
RECENT_DAYS = 14


def progress(report: Report) -> list[Row]:
    sizes = report.project.recordings.values_list("length", "segment_samples")
    singly, whole = readings_left(report.project)
    days = [day for _, day in report.each("days")]
    since = (timezone.localdate() - timedelta(days=RECENT_DAYS)).isoformat()
    recent = [day for day in days if day["day"] > since]
    worked = len({day["day"] for day in recent})

    # A segment takes far less time as a part of a whole recording than it does alone.
    paces = [_seconds_each([day for day in days if day["many"] == many]) for many in (False, True)]
    overall = _seconds_each(days)
    left_s = overall and sum(n * (pace or overall) for n, pace in zip((singly, whole), paces, strict=True))
    each_day = ratio(sum(day["segments"] for day in recent), worked)
    active_each_day_s = ratio(sum(day["active_ms"] for day in recent) / 1000, worked)
    by_time = left_s and active_each_day_s and left_s / active_each_day_s
    return [
        {
            "segments": sum(-(-length // size) for length, size in sizes),
            "approved": sum(count for _, (_, count) in report.each("approved")),
            "readings_in": sum(day["segments"] for day in days),
            "readings_left": singly + whole,
            "segments_a_day": each_day,
            "active_s_a_segment": overall or None,
            "active_hours_left": left_s / 3600 if overall and left_s is not None else None,
            "working_days_left": by_time or ratio(singly + whole, each_day or 0),
        }
    ]


def readings_left(project: Project) -> tuple[int, int]:
    """Count the segment readings still to do: those handed out singly, and those in whole recordings."""
    rows = project.assignments.filter(open=True).exclude(kind=Assignment.Kind.GOLD)
    rows = rows.exclude(queue=None) if project.built_queues_only else rows
    whole = Q(kind=Assignment.Kind.WHOLE)
    found = rows.aggregate(singly=Count("pk", filter=~whole), whole=Sum("left", filter=whole, default=0))
    return found["singly"], found["whole"]


def _seconds_each(days: Sequence[dict[str, Any]]) -> float | None:
    return ratio(sum(day["active_ms"] for day in days) / 1000, sum(day["timed"] for day in days))


def throughput(report: Report) -> list[Row]:
    days = defaultdict(list)
    for _, day in report.each("days"):
        days[day["day"], report.names[day["author"]]].append(day)
    return [
        {
            "day": day,
            "reader": reader,
            "segments": sum(each["segments"] for each in sums),
            "active_minutes": sum(each["active_ms"] for each in sums) / 60_000,
        }
        for (day, reader), sums in sorted(days.items())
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
    sums: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(int))
    for recording, day in report.each("days"):
        own = sums[report.names[day["author"]]]
        own["segments"] += day["timed"]
        own["active_s"] += day["active_ms"] / 1000
        own["ecg_s"] += day["timed"] * min(recording.segment_samples, recording.length) / recording.fs
    paces = defaultdict(list)
    for _, each in report.each("paces"):
        paces[report.names[each["author"]]].append(np.repeat(each["s"], each["acts"]))
    rows = []
    for reader in sorted(paces):
        own, (low, median, high) = (
            sums[reader],
            np.percentile(np.concatenate(paces[reader]), [25, 50, 75]).tolist(),
        )
        rows.append(
            {"reader": reader, "segments": own["segments"]}
            | {"low_s": low, "median_s": median, "high_s": high}
            | {
                "active_minutes": own["active_s"] / 60,
                "minutes_an_ecg_hour": 60 * own["active_s"] / own["ecg_s"],
            }
        )
    return rows


def corrections(report: Report) -> list[Row]:
    """Return one row for each set of model versions, in the order of their first proposals."""
    entries = [entry for _, entry in report.each("proposals") if entry["condition"] == AIDED]
    groups: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry["proposal"]):
        groups[entry["makers"]].append(entry)
    return [{"models": name, **_corrections(group)} for name, group in groups.items()]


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
            "readings_in": "Readings submitted",
            "readings_left": "Readings to go",
            "segments_a_day": "Readings per working day",
            "active_s_a_segment": "Active seconds per segment",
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
            "minutes_an_ecg_hour": "Minutes per hour of ECG",
        },
        active_time,
    ),
    "corrections": Table(
        {
            "models": "Proposed by",
            "beats": "Beats",
            "seen_percent": "Seen, %",
            "missed": "Missed beats",
            "invented": "False beats",
            "reclassified": "Wrong class",
            "corrections": "Corrections",
            "t_ends_moved": "T-ends moved",
            "af_changed_percent": "AF changed, % of time",
        },
        corrections,
    ),
}

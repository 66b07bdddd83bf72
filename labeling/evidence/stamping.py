"""Rubber-stamping: readings that were submitted unseen or implausibly fast, and gold errors left standing."""

from collections import Counter, defaultdict
from typing import Any

from labeling.evidence.report import Report, Row, Table, ratio


def _too_fast(report: Report, act: dict[str, Any]) -> bool:
    """A whole recording is rightly labelled without seeing most of it, so only what was seen takes time."""
    seen = max(act["checked"] - act["unseen"], 1)
    return act["active_ms"] is not None and act["active_ms"] < 1000 * report.project.least_seconds * seen


def by_reader(report: Report) -> list[Row]:
    readers: dict[int, Counter[str]] = defaultdict(Counter)
    for _, act in report.each("acts"):
        fast = act["checked"] * _too_fast(report, act)
        readers[act["author"]].update(segments=act["checked"], unseen=act["unseen"], fast=fast)
    for _, gold in report.each("gold"):
        readers[gold["author"]].update(
            gold=gold["segments"], errors=gold["errors"], standing=gold["standing"]
        )
    rows = [
        {
            "reader": report.names[author],
            "segments": counts["segments"],
            "unseen_percent": ratio(counts["unseen"], counts["segments"], 100),
            "fast_percent": ratio(counts["fast"], counts["segments"], 100),
            "gold_segments": counts["gold"],
            "gold_errors": counts["errors"],
            "standing": counts["standing"],
            "standing_percent": ratio(counts["standing"], counts["errors"], 100),
        }
        for author, counts in readers.items()
        if counts["segments"]
    ]
    return sorted(rows, key=lambda row: str(row["reader"]))


def suspects(report: Report) -> list[Row]:
    """Newest first."""
    standing: Counter[tuple[int, str]] = Counter()
    for _, gold in report.each("gold"):
        standing[gold["author"], gold["at"]] += gold["standing"]
    rows = []
    for recording, act in report.each("acts"):
        errors = standing[act["author"], act["at"]]
        signs = {"unseen": act["unseen"], "fast": _too_fast(report, act), "gold errors left": errors}
        if act["checked"] and any(signs.values()):
            rows.append(
                {"at": act["at"], "reader": report.names[act["author"]], "recording": recording.name}
                | {"segment": act["first"] + 1, "segments": act["segments"], "unseen": act["unseen"]}
                | {"active_s": None if act["active_ms"] is None else act["active_ms"] / 1000}
                | {"why": ", ".join(sign for sign, shown in signs.items() if shown)}
                | {"recording_id": recording.pk, "author_id": act["author"]}
            )
    return sorted(rows, key=lambda row: str(row["at"]), reverse=True)


TABLES = {
    "stamping": Table(
        {
            "reader": "Reader",
            "segments": "Segments",
            "unseen_percent": "Unseen, %",
            "fast_percent": "Too fast, %",
            "gold_segments": "Gold segments",
            "gold_errors": "Errors proposed in them",
            "standing": "Left standing",
            "standing_percent": "Left standing, %",
        },
        by_reader,
    ),
    "suspects": Table(
        {
            "at": "Submitted",
            "reader": "Reader",
            "recording": "Recording",
            "segment": "From segment",
            "segments": "Segments",
            "unseen": "Unseen",
            "active_s": "Active seconds",
            "why": "Why",
        },
        suspects,
    ),
}

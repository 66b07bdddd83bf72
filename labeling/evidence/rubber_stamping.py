"""Rubber-stamping: readings that were submitted unseen or implausibly fast, and gold errors left standing."""

from collections import Counter, defaultdict

from labeling.evidence.report import Report, Row, Table, ratio
from labeling.evidence.submissions import NEWEST_SUSPECTS, Act
from labeling.models import Recording, Tally


def by_reader(report: Report) -> list[Row]:
    readers: dict[int, Counter[str]] = defaultdict(Counter)
    for _, day in report.each("days"):
        readers[day["author"]].update(segments=day["checked"], unseen=day["unseen"], fast=day["fast"])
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
    """Return every suspect submission, newest first."""
    recordings = {recording.pk: recording for recording, _ in report.counts}
    listed = Tally.objects.filter(recording__in=recordings).values_list("recording", "suspects")
    return _described(report, [(recordings[pk], act) for pk, acts in listed for act in acts])


def newest_suspects(report: Report) -> tuple[list[Row], int]:
    """Return the newest few suspect submissions, and the total number of them."""
    found = list(report.each("suspects"))
    acts = [(recording, act) for recording, own in found for act in own["newest"]]
    return _described(report, acts, NEWEST_SUSPECTS), sum(own["count"] for _, own in found)


def _described(report: Report, acts: list[tuple[Recording, Act]], most: int | None = None) -> list[Row]:
    return [
        {"at": act["at"], "reader": report.names[act["author"]], "recording": recording.name}
        | {"segment": act["first"] + 1, "segments": act["segments"], "unseen": act["unseen"]}
        | {"active_s": None if act["active_ms"] is None else act["active_ms"] / 1000, "why": act["why"]}
        | {"recording_id": recording.pk, "author_id": act["author"]}
        for recording, act in sorted(acts, key=lambda each: each[1]["at"], reverse=True)[:most]
    ]


TABLES = {
    "stamping": Table(
        {
            "reader": "Reader",
            "segments": "Segments",
            "unseen_percent": "Unseen, %",
            "fast_percent": "Too fast, %",
            "gold_segments": "Gold segments",
            "gold_errors": "Model errors in them",
            "standing": "Not corrected",
            "standing_percent": "Not corrected, %",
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

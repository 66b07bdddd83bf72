"""Label Studio's exports of time series, whole or minimal."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from inference.formats.headers import refusing_damage
from inference.formats.json_files import is_json, values_in
from inference.formats.labels.items import Item
from inference.formats.labels.positions import samples_at
from inference.formats.source import Lead, Source
from inference.formats.tables.cells import tidy
from inference.formats.text import decoded
from inference.names import comparison_key

KIND = "timeserieslabels"
PREDICTIONS = "predictions"

#: A start and an end as the file gives them, a label, and a model's confidence in it.
Region = tuple[str, str, str, float | None]
#: Regions by the name of the task's file, and then by annotator.
Export = dict[str, dict[str, list[Region]]]


def may_be_export(head: bytes) -> bool:
    return is_json(head) and bool(
        re.search(rf'"({KIND}|annotations|completions|predictions|annotator|data)"', decoded(head))
    )


def readers_of(path: Path, record: str, *, is_its_own: bool) -> dict[str, list[Region]]:
    """Return each annotator's regions on the record. With `is_its_own`, the file need not name the record."""
    status = path.stat()
    export = _export(path.absolute(), status.st_mtime_ns, status.st_size)
    return export.get(comparison_key(record)) or (
        next(iter(export.values())) if is_its_own and len(export) == 1 else {}
    )


def recording_keys(path: Path) -> list[str]:
    """Return the `comparison_key` of each recording that the export's tasks name."""
    status = path.stat()
    return [key for key in _export(path.absolute(), status.st_mtime_ns, status.st_size) if key[0] != "/"]


def items_of(
    name: str, regions: list[Region], lead: Lead, source: Source | None, warnings: list[str]
) -> list[Item]:
    # The export does not say which column of the table was its time, or that none was.
    ends = samples_at(name, [end for region in regions for end in region[:2]], None, lead, source, warnings)
    placed = zip(ends[::2].tolist(), ends[1::2].tolist(), regions, strict=True)
    items = [
        Item(int(min(a, b)), int(max(a, b)), *region[2:])
        for a, b, region in placed
        if abs(a) + abs(b) < 2**62
    ]
    if untimed := len(regions) - len(items):
        warnings.append(f"{name}: {untimed:,} regions have no time, and were passed over.")
    return items


@lru_cache(maxsize=2)
def _export(path: Path, changed_ns: int, size: int) -> Export:
    export: Export = defaultdict(lambda: defaultdict(list))
    with refusing_damage(path, "Label Studio"):
        for number, task in enumerate(filter(lambda value: isinstance(value, dict), values_in(path))):
            for reader, values in _readings(task):
                for value in values:
                    if isinstance(value, dict) and KIND in value:
                        start, end = (tidy(str(value[key])) for key in ("start", "end"))
                        regions = export[_recording_name(task) or f"/{number}"][reader]
                        _add(regions, start, end, value)
    return export


def _add(regions: list[Region], start: str, end: str, value: dict[str, Any]) -> None:
    """Add a region, and rejoin a span that Beatmark cut at the edge of a task."""
    score = value.get("score")
    confidence = float(score) if isinstance(score, int | float) and 0 <= score <= 1 else None
    for label in map(str, value[KIND]):
        cut = (
            (at for at in reversed(range(len(regions))) if regions[at][1:3] == (start, label))
            if value.get("continues")
            else ()
        )
        if (at := next(iter(cut), None)) is None:
            regions.append((start, end, label, confidence))
        else:
            regions[at] = (regions[at][0], end, label, confidence)


def _readings(task: dict[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    if "data" not in task:  # the minimal form has a record for each annotation
        yield (
            _annotator_id(task.get("annotator")),
            [each for value in task.values() if isinstance(value, list) for each in value],
        )
        return
    latest = {
        _annotator_id(each.get("completed_by")): each
        for each in task.get("annotations") or task.get("completions") or ()
        if not (each.get("was_cancelled") or each.get("skipped"))
    }
    if predictions := [each for each in task.get(PREDICTIONS) or () if isinstance(each, dict)]:
        latest[PREDICTIONS] = predictions[-1]
    for reader, each in latest.items():
        # A region has a score of its own, or else that of its whole prediction.
        yield (
            reader,
            [
                {"score": result.get("score", each.get("score"))} | result["value"]
                for result in each.get("result") or ()
                if isinstance(result.get("value"), dict)
            ],
        )


def _annotator_id(user: Any) -> str:
    """Identify an annotator by number alone, since the export may also hold an email address."""
    number = user.get("id") if isinstance(user, dict) else user
    return str(number) if isinstance(number, int) else "0"


def _recording_name(task: dict[str, Any]) -> str:
    """Return the recording's name, without the folders and the prefix that Label Studio gives an upload."""
    data = task.get("data", task)
    if isinstance(own := data.get("beatmark"), dict):
        return comparison_key(str(own.get("recording")))
    for text in (*data.values(), task.get("file_upload")):
        if isinstance(text, str) and (
            found := re.search(r"(?i)([^/\\=]+)\.(csv|tsv|txt|json)(\?|$)", unquote(text[:2000]))
        ):
            return comparison_key(re.sub(r"^[0-9a-f]{8}-", "", found[1]).removesuffix(".signal"))
    return ""

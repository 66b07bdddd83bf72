"""Label Studio's exports of time series, whole or minimal."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from inference.formats.devices.json_readings import series_of
from inference.formats.folders import cached_per_folder, starting_with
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
SIGNAL_ADDRESS = re.compile(r"(?i)(.*?[^/\\]\.(?:csv|tsv|txt|json))(?:[?&]|$)")
#: Label Studio stores an upload as upload/<project>/<8 hex digits>-<name>. Other files keep their names.
UPLOAD = re.compile(r"(?:^|/data/)(upload/\d+/[0-9a-f]{8}-[^/]+)$")
UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
#: A longer path is cut to this length, and its name then ends in random characters.
MAX_UPLOAD_PATH, RANDOM_ENDING = 100, re.compile(r"_[A-Za-z0-9]{7}$")

#: A start and an end as the file gives them, a label, and a model's confidence in it.
Region = tuple[str, str, str, float | None]
#: Regions by annotator.
Readers = dict[str, list[Region]]


@dataclass(frozen=True)
class Signal:
    """The file, or the recording from Beatmark, that one or more tasks show."""

    address: str  # tells apart two files of the same name
    shown: str = field(compare=False)  # what a message calls it
    name: str = field(default="", compare=False)  # as Label Studio stores it, without the extension
    upload_name: str = field(default="", compare=False)  # for an upload, without Label Studio's additions
    is_cut: bool = field(default=False, compare=False)  # `upload_name` is only the start of the name
    is_embedded: bool = field(default=False, compare=False)  # the task is itself a recording


class _Export:
    """The labelled signals of an export, indexed by name because there may be thousands."""

    def __init__(self, readers: dict[Signal, Readers]) -> None:
        self.readers = readers
        self._by_name: dict[str, set[Signal]] = defaultdict(set)
        self._by_upload_name: dict[str, set[Signal]] = defaultdict(set)
        self._cut = [(comparison_key(each.upload_name), each) for each in readers if each.is_cut]
        for signal in readers:
            if signal.name:
                self._by_name[comparison_key(signal.name)].add(signal)
            if signal.upload_name:
                self._by_upload_name[comparison_key(signal.upload_name)].add(signal)
        self._files_fitting = cached_per_folder(self._find_files_fitting)

    def signal_of(self, record: str, folder: Path, *, is_its_own: bool) -> Signal | None:
        """Return the record's signal, unless a name could stand for two signals or for two files."""
        if is_its_own and len(self.readers) == 1:
            (only,) = self.readers
            is_free = only in self._fitting(record) or only.is_embedded
            return only if is_free or only not in self._files_fitting(folder) else None
        if len(fitting := self._fitting(record)) != 1:
            return None
        (signal,) = fitting
        files = self._files_fitting(folder).get(signal, set())
        is_alone = len(files) < 2 and all(comparison_key(name) == comparison_key(record) for name in files)
        return signal if is_alone else None

    def _fitting(self, record: str) -> set[Signal]:
        # A browser may compose the accents that a file system keeps apart.
        keys = {comparison_key(_as_uploaded(form)) for form in (record, unicodedata.normalize("NFC", record))}
        return {
            *self._by_name.get(comparison_key(record), ()),
            *(signal for key in keys for signal in self._by_upload_name.get(key, ())),
            *(signal for key in keys for start, signal in self._cut if key.startswith(start)),
        }

    def _find_files_fitting(self, folder: Path) -> dict[Signal, set[str]]:
        """For each signal, the names of the files in the folder that it could be."""
        found = defaultdict(set)
        for file in starting_with(folder, ""):
            for signal in self._fitting(name := _without_extension(file.name)):
                if signal.shown.lower().endswith(file.suffix.lower() or "/"):
                    found[signal].add(name)
        return dict(found)


def may_be_export(head: bytes) -> bool:
    keys = f"{KIND}|annotations|completions|predictions|annotator|data|beatmark"
    return is_json(head) and bool(re.search(rf'"({keys})"', decoded(head)))


def readers_of(path: Path, record: str, *, is_its_own: bool) -> Readers:
    """Return each annotator's regions on the record. With `is_its_own`, the file need not name the record."""
    export = _export(path)
    signal = export.signal_of(record, path.parent, is_its_own=is_its_own)
    return export.readers[signal] if signal else {}


def tasks_without_recording(path: Path, records: Iterable[str]) -> list[str]:
    """Return the file names of the labelled tasks that `readers_of` gives to none of these records.

    An export that is named after a record counts as its own. A task that holds its series needs no record.
    """
    export = _export(path)
    matched = {
        export.signal_of(record, path.parent, is_its_own=_is_named_after(path, record)) for record in records
    }
    unmatched = (signal for signal in export.readers if signal not in matched and not signal.is_embedded)
    return list(dict.fromkeys(signal.shown for signal in unmatched))


def labelled_signals(path: Path) -> dict[Signal, Readers]:
    """Return each annotator's regions on each signal that the export's tasks name."""
    return {signal: readers for signal, readers in _export(path).readers.items() if signal.name}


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


def _export(path: Path) -> _Export:
    status = path.stat()
    return _read_export(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2)
def _read_export(path: Path, changed_ns: int, size: int) -> _Export:
    readers: dict[Signal, Readers] = {}
    with refusing_damage(path, "Label Studio"):
        for number, task in enumerate(filter(lambda value: isinstance(value, dict), values_in(path)), 1):
            signal, edge = _signal_of(task, number), _cut_at(task)
            for reader, values in _readings(task):
                for value in values:
                    if isinstance(value, dict) and KIND in value:
                        _add(readers.setdefault(signal, {}).setdefault(reader, []), value, edge)
    return _Export(readers)


def _cut_at(task: dict[str, Any]) -> float | None:
    """Return the time at which a task that Beatmark wrote begins."""
    match task.get("data", task):
        case {"beatmark": dict(), "series": {"time": [int() | float() as first, *_]}}:
            return first
    return None


def _add(regions: list[Region], value: dict[str, Any], edge: float | None) -> None:
    """Add a region, and rejoin a span that Beatmark cut at the edge of a task."""
    start, end = (tidy(str(value[key])) for key in ("start", "end"))
    # When a person saves a task, Label Studio drops `continues`, and writes 60.0 as 60.
    continues = value.get("continues", edge is not None and value["start"] == edge != value["end"])
    score = value.get("score")
    confidence = float(score) if isinstance(score, int | float) and 0 <= score <= 1 else None
    for label in map(str, value[KIND]):
        cut = (
            at
            for at in reversed(range(len(regions) if continues else 0))
            if regions[at][2] == label and regions[at][1].removesuffix(".0") == start.removesuffix(".0")
        )
        if (at := next(cut, None)) is None:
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


def _signal_of(task: dict[str, Any], number: int) -> Signal:
    data, is_embedded = task.get("data", task), bool(series_of(task))
    if isinstance(own := data.get("beatmark"), dict):
        name = str(own.get("recording"))
        return Signal(f"recording {comparison_key(name)}", name, name, is_embedded=is_embedded)
    for text in data.values():
        if isinstance(text, str) and (found := SIGNAL_ADDRESS.match(text[:2000])):
            # Local files are served as /data/local-files/?d=<path>.
            address = unquote(re.sub(r"^[^?]*\?(.*&)?\w+=", "", found[1]))
            upload = None if "/local-files" in found[1] else UPLOAD.search(address)
            is_full = bool(upload and len(upload[1]) == MAX_UPLOAD_PATH)
            return _file(address, is_upload=bool(upload), may_be_cut=is_full, is_embedded=is_embedded)
    key = f"task {task['id'] if isinstance(task.get('id'), int) else number}"
    if isinstance(file := task.get("file_upload"), str) and SIGNAL_ADDRESS.match(file[:2000]):
        # The upload may have been a list of tasks, each with a signal of its own.
        return _file(f"{key}/{file[:2000]}", is_upload=True, may_be_cut=False, is_embedded=is_embedded)
    return Signal(key, key, is_embedded=is_embedded)


def _file(address: str, *, is_upload: bool, may_be_cut: bool, is_embedded: bool) -> Signal:
    shown = re.split(r"[/\\]", address)[-1]
    name = _without_extension(shown)
    whole = UPLOAD_PREFIX.sub("", name) if is_upload else ""
    upload_name = RANDOM_ENDING.sub("", whole) if may_be_cut else whole
    return Signal(address, shown, name, upload_name, upload_name != whole, is_embedded)


def _without_extension(file_name: str) -> str:
    return file_name.rpartition(".")[0].removesuffix(".signal")


def _as_uploaded(name: str) -> str:
    """Rename as Label Studio does, which is by Django's `get_valid_filename`."""
    return re.sub(r"[^-\w.]", "", name.replace(" ", "_"))


def _is_named_after(path: Path, record: str) -> bool:
    name, start = path.name.casefold(), record.casefold()
    return name.startswith(start) and not name[len(start) :][:1].isalnum()

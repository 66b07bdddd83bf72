"""The beat features and groups of the labels that a reading started from.

A long recording's are computed by a worker and stored. A short one's are computed when first needed.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from django.conf import settings
from django.db import transaction

from inference.assist.feature_table import FeatureTable, Recorded
from inference.assist.features import ReadingFeatures, StartingLabels
from labeling.errors import CHANGED_MEANWHILE, Conflict
from labeling.jobs.progress import SILENT
from labeling.models import Recording, StoredFeatures
from labeling.readings import blocks
from labeling.readings.outline import Outline
from labeling.readings.visibility import View
from labeling.storage import checksums, files
from labeling.summaries import editing_jobs, store

MAX_CACHED = 16
#: Readers who started from other labels, such as approved ones, have tables of their own.
MAX_STORED_PER_RECORDING = 4
#: The name by which a job is asked for the features alone.
NAME = "features"


@dataclass(frozen=True)
class Features:
    table: FeatureTable
    recorded: Recorded
    digest: str
    #: If a reading started with no beats, the annotator's own beats are grouped instead.
    of_own_beats: bool

    def start_of(self, view: View) -> StartingLabels:
        """Return the starting labels of a view of consecutive segments."""
        labels = view.labels if self.of_own_beats else view.started_from
        if not np.array_equal((rows := self.table.rows_of(labels))["sample"], labels.beats["sample"]):
            raise Conflict(CHANGED_MEANWHILE, "stale")
        return self.table.start(labels, self.recorded, rows)

    def reading_of(self, view: View) -> ReadingFeatures:
        return ReadingFeatures(self.start_of(view), view.labels)


@dataclass
class _CacheEntry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    table: FeatureTable | None = None


_cache: OrderedDict[Hashable, _CacheEntry] = OrderedDict()
_cache_lock = threading.Lock()


def features_of(outline: Outline) -> Features:
    """Return the features. Outside a job, raise NotReady if a long recording has none yet."""
    source = files.samples_of(recording := outline.recording)
    first = source.lead(recording.lead)
    leads = [lead for lead in (first, source.second_lead(first)) if lead is not None]
    recorded = Recorded(leads, recording.fs, recording.gap_ranges)
    features = _features(outline, recorded, of_own_beats=False)
    return features if features.table.clusters else _features(outline, recorded, of_own_beats=True)


def _features(outline: Outline, recorded: Recorded, of_own_beats: bool) -> Features:
    recording, digest = outline.recording, _digest(outline, of_own_beats)

    def fit() -> FeatureTable:
        if _digest(frozen := outline.frozen(), of_own_beats) != digest:
            raise Conflict(CHANGED_MEANWHILE, "stale")
        labels = frozen.whole().labels if of_own_beats else frozen.whole().started_from
        return FeatureTable.fit(labels, recorded, outline.progress or SILENT)

    if not recording.is_long:
        return Features(_cached(recording, digest, fit), recorded, digest, of_own_beats)
    folder = _stored_folder(recording, digest)
    if not (folder or outline.progress):
        raise editing_jobs.not_prepared(outline, [NAME], "Measure the beats")
    folder = folder or _store(recording, digest, fit())
    table = _cached(recording, folder, lambda: FeatureTable.open(partial(files.file, folder)))
    return Features(table, recorded, digest, of_own_beats)


def is_stored(outline: Outline) -> bool:
    return bool(_stored_folder(outline.recording, _digest(outline, of_own_beats=False)))


def _digest(outline: Outline, of_own_beats: bool) -> str:
    """The digest names the rows that this view reads, so the table holds nothing hidden from the user."""
    return blocks.digest((store.FORMAT, outline.version if of_own_beats else outline.start_digest))


def _cached(recording: Recording, name: str, make: Callable[[], FeatureTable]) -> FeatureTable:
    key = settings.DATA_DIR, recording.pk, recording.created, name
    with _cache_lock:
        entry = _cache.setdefault(key, _CacheEntry())
        _cache.move_to_end(key)
        if len(_cache) > MAX_CACHED:
            _cache.popitem(last=False)
    with entry.lock:  # simultaneous requests wait while the first of them makes the table
        entry.table = entry.table or make()
        return entry.table


def _stored_folder(recording: Recording, digest: str) -> str:
    row = recording.features.filter(labels_digest=digest).first()
    if row and not files.is_readable(row.folder):
        row.delete()  # it was lost, and can be computed again
        return ""
    return row.folder if row else ""


def _store(recording: Recording, digest: str, table: FeatureTable) -> str:
    name = files.new_name(recording.project, "features")
    with files.scratch() as scratch:
        table.save(scratch / "features")
        checksums.write_checksums(scratch / "features")
        with files.storing_folder(scratch / "features", name), transaction.atomic():
            row, _ = StoredFeatures.objects.get_or_create(
                recording=recording, labels_digest=digest, defaults={"folder": name}
            )
            oldest = list(recording.features.order_by("-id")[MAX_STORED_PER_RECORDING:])
            recording.features.filter(pk__in=[each.pk for each in oldest]).delete()
    for folder in {name, *(each.folder for each in oldest)} - {row.folder}:
        files.remove(folder)
    return row.folder

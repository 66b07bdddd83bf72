"""The shapes of a recording's beats, kept in memory between requests."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter

from inference.assist.features import ReadingFeatures, StartingLabels
from inference.labels.schema import Layer
from labeling.readings.visibility import View
from labeling.storage import files

#: A beat takes about 250 bytes. The newest entry is kept whatever its size.
MAX_BEATS, MAX_ENTRIES = 1_500_000, 16


@dataclass
class CacheEntry:
    lock: threading.Lock = field(default_factory=threading.Lock)
    start: StartingLabels | None = None


_cache: OrderedDict[Hashable, CacheEntry] = OrderedDict()
_cache_lock = threading.Lock()


def traits_of(view: View) -> ReadingFeatures:
    """Return the features of the view's beats. The first call for a recording reads its whole signal."""
    return ReadingFeatures(start_of(view), view.labels)


def start_of(view: View) -> StartingLabels:
    """Return the shapes of the beats that the view started from, computing them if they are not cached."""
    recording = view.recording
    runs = [list(run) for _, run in groupby(view.stretches, attrgetter("start"))]
    # The key names the rows that this view reads, so a cached entry holds nothing hidden from the user.
    sources = tuple(
        (run[0].first, *(row and (row.pk, row.created) for row in (start.proposal, *map(start.of, Layer))))
        for run in runs
        for start in [run[0].start]
    )
    key = (recording.samples, recording.created, recording.lead, sources)
    with _cache_lock:
        entry = _cache.setdefault(key, CacheEntry())
        _cache.move_to_end(key)
    # Simultaneous requests wait while the first of them computes the shapes.
    with entry.lock:
        if entry.start is None:
            source = files.samples_of(recording)
            first = source.lead(recording.lead)
            leads = [lead for lead in (first, source.second_lead(first)) if lead is not None]
            joined = replace(view, stretches=tuple(replace(run[0], stop=run[-1].stop) for run in runs))
            # If the reading started with no beats, the annotator's own beats are grouped instead.
            if not len(joined.started_from.beats):
                return StartingLabels(view.labels, leads, recording.fs, recording.gap_ranges)
            entry.start = StartingLabels(joined.started_from, leads, recording.fs, recording.gap_ranges)
            _forget_oldest()
        return entry.start


def _forget_oldest() -> None:
    with _cache_lock:
        sizes = [len(entry.start.samples) if entry.start else 0 for entry in _cache.values()]
        while len(sizes) > 1 and (len(sizes) > MAX_ENTRIES or sum(sizes) > MAX_BEATS):
            _cache.popitem(last=False)
            sizes.pop(0)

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

#: A beat takes about 250 bytes. The latest start is kept whatever its size.
MAX_BEATS, MAX_STARTS = 1_500_000, 16


@dataclass
class Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    start: StartingLabels | None = None


_slots: OrderedDict[Hashable, Slot] = OrderedDict()
_slots_lock = threading.Lock()


def traits_of(view: View) -> ReadingFeatures:
    """The view's labels with what they started from. The first call for a recording reads all its signal."""
    return ReadingFeatures(start_of(view), view.labels)


def start_of(view: View) -> StartingLabels:
    recording = view.recording
    runs = [list(run) for _, run in groupby(view.stretches, attrgetter("start"))]
    # A start is known by the very rows that this view reads it from, so it holds nothing hidden from it.
    sources = tuple(
        (run[0].first, *(row and (row.pk, row.created) for row in (start.proposal, *map(start.of, Layer))))
        for run in runs
        for start in [run[0].start]
    )
    key = (recording.samples, recording.created, recording.lead, sources)
    with _slots_lock:
        slot = _slots.setdefault(key, Slot())
        _slots.move_to_end(key)
    # Requests that come together wait for one of them to do the work.
    with slot.lock:
        if slot.start is None:
            source = files.samples_of(recording)
            first = source.lead(recording.lead)
            leads = [lead for lead in (first, source.second_lead(first)) if lead is not None]
            joined = replace(view, stretches=tuple(replace(run[0], stop=run[-1].stop) for run in runs))
            # A reading that started from no beats has only the person's own to be grouped by.
            if not len(joined.started_from.beats):
                return StartingLabels(view.labels, leads, recording.fs, recording.gap_ranges)
            slot.start = StartingLabels(joined.started_from, leads, recording.fs, recording.gap_ranges)
            _forget_oldest()
        return slot.start


def _forget_oldest() -> None:
    with _slots_lock:
        sizes = [len(slot.start.samples) if slot.start else 0 for slot in _slots.values()]
        while len(sizes) > 1 and (len(sizes) > MAX_STARTS or sum(sizes) > MAX_BEATS):
            _slots.popitem(last=False)
            sizes.pop(0)

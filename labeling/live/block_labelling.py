"""One step of labelling a live test: finding the blocks that new chunks affect, and storing their labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from inference.formats.source import Lead
from inference.live import blocks
from inference.live.blocks import Block
from inference.recipes import Task
from inference.versions import Version
from labeling.live import chunks, results, strips
from labeling.live.worker_cache import WorkerCache
from labeling.models import Chunk, LiveState

#: A limit, so that one test's backlog does not hold up the others.
BLOCKS_PER_STEP = 8
#: The final pass over a finished block would double the work for a few seconds, so it waits until no chunk
#: has come for this long.
IDLE_DELAY = timedelta(seconds=2)
#: If chunks keep coming, tests that began together spread their final passes over this many seconds.
SPREAD_S = 10

Versions = Mapping[Task, Version]


@dataclass(frozen=True)
class LabellingStep:
    live_state: LiveState  # the state before this step
    changes: dict[str, Any]
    made: list[Block]
    # None if the block grid has moved, so that every stored block is dropped.
    replaced: dict[int, Block] | None
    worker_cache: WorkerCache

    def store(self, worker: str) -> None:
        """Store the step's results, unless another worker stored its own first.

        Call this in a transaction.
        """
        unchanged = {"test": self.live_state.pk, "revision": self.live_state.revision}
        stamp = {
            "revision": self.live_state.revision + 1,
            "worker": worker,
            "updated": timezone.now(),
            "problem": "",
        }
        if LiveState.objects.filter(**unchanged).update(**self.changes, **stamp):
            results.store_blocks(self.live_state, self.made, self.replaced)
            self.worker_cache.revision = self.live_state.revision + 1


def label_new_chunks(live_state: LiveState, versions: Versions, worker_cache: WorkerCache) -> LabellingStep:
    test, worker_cache.revision = live_state.test, None
    assert test.fs
    # The count was read before the chunks, so a chunk that arrives meanwhile triggers another step.
    changes, due = _read_new_chunks(live_state, test.fs, worker_cache)
    changes["received"] = test.received
    lead = chunks.lead_of(test, changes["first"], changes["stop"], read=worker_cache.read)
    until = blocks.horizon(len(lead), lead.fs, versions)
    due = {index for index in due if blocks.start_of(index, lead.fs) < until}
    regridded = changes["first"] != live_state.first
    stored = worker_cache.around(live_state, min(due), BLOCKS_PER_STEP + 2) if due and not regridded else {}

    lately = len(lead) - round(live_state.pk % SPREAD_S * lead.fs)
    lingering = {
        index for index in due & stored.keys() if blocks.awaits_samples(stored[index], lately, lead.fs)
    }
    deferred = lingering if test.received != live_state.received else set()
    due -= deferred
    made = _label(lead, versions, due, stored, worker_cache)
    worker_cache.remember({block.index: block for block in made}, regridded)
    now = timezone.now()
    changes |= {
        "due": sorted(due | deferred),
        "resume_at": now if due else now + IDLE_DELAY if deferred else None,
    }
    if made and made[-1].until == until:
        changes["summary"] = strips.wall_summary(lead, made, stored)
    return LabellingStep(live_state, changes, made, None if regridded else stored, worker_cache)


def _chunks_after(test: int, chunk: int) -> QuerySet[Any]:
    return Chunk.objects.filter(test=test, pk__gt=chunk).values_list("pk", "start", "stop")


def _read_new_chunks(
    live_state: LiveState, fs: float, worker_cache: WorkerCache
) -> tuple[dict[str, Any], set[int]]:
    """Return the changes to the live state after the new chunks, and the indexes of the blocks then due."""
    new, due, first = (
        _chunks_after(live_state.pk, live_state.last_chunk_id),
        set(live_state.due),
        live_state.first,
    )
    if any(start < first for _, start, _ in new):  # the grid starts at the first sample
        new, due = _chunks_after(live_state.pk, 0), set()
        first = min(start for _, start, _ in new)
    extents = [(start, stop) for _, start, stop in new]
    end = max([live_state.stop, *(stop for _, stop in extents)])
    if (
        end > live_state.stop
    ):  # the blocks at the old end were waiting for what follows, though that may be a gap
        extents.append((live_state.stop, live_state.stop))
    for start, stop in extents:
        worker_cache.forget_from(start)
        due.update(blocks.blocks_affected_by(start - first, stop - first, fs))
    return {
        "last_chunk_id": max([live_state.last_chunk_id, *(pk for pk, _, _ in new)]),
        "first": first,
        "stop": end,
    }, due


def _label(
    lead: Lead, versions: Versions, due: set[int], stored: Mapping[int, Block], worker_cache: WorkerCache
) -> list[Block]:
    """Label the first consecutive due blocks, and remove them from `due`.

    If a block's memory changes, the block after it becomes due.
    """
    made: list[Block] = []
    index = min(due, default=0)
    before = stored.get(max((each for each in stored if each < index), default=-1))
    while index in due and len(made) < BLOCKS_PER_STEP:
        before = blocks.label_block(lead, lead.fs, index, versions, before, worker_cache.runs_of(index))
        made.append(before)
        due.remove(index)
        if index not in stored or stored[index].memory != before.memory:
            due.update([each for each in stored if each > index][:1])
        index += 1
    return made

"""One turn at labelling a test: which blocks its new chunks reach, and storing what was made of them."""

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
from labeling.models import Chunk, Watch

#: So that one test's backlog does not hold up the others.
BLOCKS_PER_TURN = 8
#: A finished block's last touches would double the work for some seconds, so they wait for this long a lull.
LULL = timedelta(seconds=2)
#: Without one, tests that began together spread theirs over this many seconds.
SPREAD_S = 10

Versions = Mapping[Task, Version]


@dataclass(frozen=True)
class Turn:
    watch: Watch  # as it was before
    changes: dict[str, Any]
    made: list[Block]
    replaced: dict[int, Block] | None  # None where all that is stored is on another grid
    recent: WorkerCache

    def store(self, worker: str) -> None:
        """In a transaction. Nothing is stored if another worker was quicker."""
        unchanged = {"test": self.watch.pk, "revision": self.watch.revision}
        stamp = {
            "revision": self.watch.revision + 1,
            "worker": worker,
            "touched": timezone.now(),
            "problem": "",
        }
        if Watch.objects.filter(**unchanged).update(**self.changes, **stamp):
            results.store_blocks(self.watch, self.made, self.replaced)
            self.recent.revision = self.watch.revision + 1


def take(watch: Watch, versions: Versions, recent: WorkerCache) -> Turn:
    test, recent.revision = watch.test, None
    assert test.fs
    # The count was read before the chunks are, so one that comes meanwhile gets another turn.
    changes, due = _news(watch, test.fs, recent)
    changes["received"] = test.received
    lead = chunks.lead_of(test, changes["first"], changes["stop"], read=recent.read)
    until = blocks.horizon(len(lead), lead.fs, versions)
    due = {index for index in due if blocks.start_of(index, lead.fs) < until}
    anew = changes["first"] != watch.first
    stored = recent.around(watch, min(due), BLOCKS_PER_TURN + 2) if due and not anew else {}

    lately = len(lead) - round(watch.pk % SPREAD_S * lead.fs)
    lingering = {index for index in due & stored.keys() if blocks.lingers(stored[index], lately, lead.fs)}
    put_off = lingering if test.received != watch.received else set()
    due -= put_off
    made = _label(lead, versions, due, stored, recent)
    recent.note({block.index: block for block in made}, anew)
    now = timezone.now()
    changes |= {"due": sorted(due | put_off), "resume": now if due else now + LULL if put_off else None}
    if made and made[-1].until == until:
        changes["glance"] = strips.wall_summary(lead, made, stored)
    return Turn(watch, changes, made, None if anew else stored, recent)


def _chunks_after(test: int, chunk: int) -> QuerySet[Any]:
    return Chunk.objects.filter(test=test, pk__gt=chunk).values_list("pk", "start", "stop")


def _news(watch: Watch, fs: float, recent: WorkerCache) -> tuple[dict[str, Any], set[int]]:
    """The watch's place once it has seen the new chunks, and the blocks that are due then."""
    new, due, first = _chunks_after(watch.pk, watch.chunk), set(watch.due), watch.first
    if any(start < first for _, start, _ in new):  # the grid starts at the first sample
        new, due = _chunks_after(watch.pk, 0), set()
        first = min(start for _, start, _ in new)
    extents = [(start, stop) for _, start, stop in new]
    end = max([watch.stop, *(stop for _, stop in extents)])
    if end > watch.stop:  # the blocks at the old end were waiting for what follows, though that may be a gap
        extents.append((watch.stop, watch.stop))
    for start, stop in extents:
        recent.forget_from(start)
        due.update(blocks.reached_by(start - first, stop - first, fs))
    return {"chunk": max([watch.chunk, *(pk for pk, _, _ in new)]), "first": first, "stop": end}, due


def _label(
    lead: Lead, versions: Versions, due: set[int], stored: Mapping[int, Block], recent: WorkerCache
) -> list[Block]:
    """Take the first due blocks in a row out of `due`. One whose memory changes makes the next one due."""
    made: list[Block] = []
    index = min(due, default=0)
    before = stored.get(max((each for each in stored if each < index), default=-1))
    while index in due and len(made) < BLOCKS_PER_TURN:
        before = blocks.label_block(lead, lead.fs, index, versions, before, recent.runs_of(index))
        made.append(before)
        due.remove(index)
        if index not in stored or stored[index].memory != before.memory:
            due.update([each for each in stored if each > index][:1])
        index += 1
    return made

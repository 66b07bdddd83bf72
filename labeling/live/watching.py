"""The work of a live worker: labelling running tests as their chunks come.

All its state is in rows, so any worker can go on where another stopped.
"""

import logging
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q
from django.utils import timezone

from inference.errors import InputError
from inference.formats.source import Lead
from inference.live import blocks
from inference.live.blocks import Block
from inference.recipes import Task
from inference.versions import Version
from labeling import registry
from labeling.live import chunks, findings, strips
from labeling.models import LiveTest, Project, Watch
from labeling.progress import Progress

logger = logging.getLogger(__name__)

#: So that one test's backlog does not hold up the others.
BLOCKS_A_TURN = 8
#: A test is any worker's that has not been looked at for this long.
LEASE = timedelta(seconds=3)
RETRY = timedelta(seconds=10)
#: How long it sleeps while no running test has anything new, and while none runs.
IDLE_S, RESTING_S = 0.05, 1

Versions = Mapping[Task, Version]


@dataclass(frozen=True)
class Watcher:
    name: str

    def round(self) -> int:
        """A turn for each running test that has something new, and how many those were."""
        now = timezone.now()
        waiting = Watch.objects.filter(
            ~Q(received=F("test__received")) | Q(behind=True),
            Q(worker__in=("", self.name)) | Q(touched__lt=now - LEASE),
            Q(problem="") | Q(touched__lt=now - RETRY),
            test__stopped=None,
        )
        found = list(waiting.select_related("test__project").defer("glance").order_by("touched"))
        versions_of = cache(_versions)
        for watch in found:
            self.attempt(watch, versions_of)
        return len(found)

    def attempt(self, watch: Watch, versions_of: Callable[[Project], Versions]) -> bool:
        """A turn, or else a note for the test's page of why there was none."""
        try:
            self.turn(watch, versions_of(watch.test.project))
            return True
        except DatabaseError:
            raise
        except InputError as error:
            problem = str(error)
        except Exception:
            logger.exception("Labelling test %s failed", watch.pk)
            problem = "Labelling failed, and is tried again. The worker's log has more."
        Watch.objects.filter(pk=watch.pk).update(problem=problem, touched=timezone.now())
        return False

    def turn(self, watch: Watch, versions: Versions) -> None:
        """Label the blocks that new chunks reach. Nothing is stored if another worker was quicker."""
        test, before = watch.test, (watch.revision, watch.first)
        assert test.fs
        due = _take_in(watch, test.fs)
        anew = watch.first != before[1]
        lead = chunks.lead_of(test, watch.first, watch.stop)
        until = blocks.horizon(len(lead), test.fs, versions)
        due = {index for index in due if blocks.start_of(index, test.fs) < until}
        stored = {} if anew or not due else findings.around(watch, min(due), BLOCKS_A_TURN + 1)
        made = _label(lead, versions, due, stored)

        watch.revision += 1
        with transaction.atomic():
            changed = Watch.objects.filter(pk=watch.pk, revision=before[0]).update(
                **{name: getattr(watch, name) for name in ("revision", "chunk", "first", "stop", "received")},
                due=sorted(due),
                behind=bool(due),
                worker=self.name,
                touched=timezone.now(),
                problem="",
                **({"glance": strips.glance(lead, made, stored)} if made and made[-1].until == until else {}),
            )
            if changed:
                findings.store(watch, made, None if anew else stored)


def catch_up(test: LiveTest, progress: Progress) -> None:
    """Find a stopped test's last events before its chunks go. A model that fails costs only those."""
    waiting = Watch.objects.filter(~Q(received=test.received) | Q(behind=True), test=test)
    while (watch := waiting.first()) and Watcher("").attempt(watch, _versions):
        progress(0.0)


def keep_watching() -> None:
    watcher = Watcher(uuid.uuid4().hex)
    while True:
        try:
            if not watcher.round():
                time.sleep(IDLE_S if LiveTest.objects.filter(stopped=None).exists() else RESTING_S)
        except DatabaseError:
            logger.warning("The database does not answer, so live labels wait")
            connection.close()
            time.sleep(RESTING_S)


def _versions(project: Project) -> Versions:
    return {task: registry.load(version) for task, version in registry.current(project, live=True).items()}


def _label(lead: Lead, versions: Versions, due: set[int], stored: Mapping[int, Block]) -> list[Block]:
    """Take the first due blocks in a row out of `due`. One whose memory changes makes the next one due."""
    made: list[Block] = []
    index = min(due, default=0)
    before = next((block for block in stored.values() if block.index < index), None)
    while index in due and len(made) < BLOCKS_A_TURN:
        before = blocks.label_block(lead, lead.fs, index, versions, before)
        made.append(before)
        due.remove(index)
        if index not in stored or stored[index].memory != before.memory:
            due.update([each for each in stored if each > index][:1])
        index += 1
    return made


def _take_in(watch: Watch, fs: float) -> set[int]:
    """Move the watch past the new chunks, and say which blocks are due."""
    # Read before the chunks, so that one which comes meanwhile is seen in the next round.
    watch.received = watch.test.received
    new = list(watch.test.chunks.filter(pk__gt=watch.chunk).values_list("pk", "start", "stop"))
    due = set(watch.due)
    if any(start < watch.first for _, start, _ in new):  # the grid starts at the first sample
        new, due = list(watch.test.chunks.values_list("pk", "start", "stop")), set()
        watch.first = min(start for _, start, _ in new)
    # The blocks at the old end were waiting for what follows, though that may be a gap.
    extents = [(start, stop) for _, start, stop in new]
    if any(stop > watch.stop for _, stop in extents):
        extents.append((watch.stop, watch.stop))
    for start, stop in extents:
        due.update(blocks.reached_by(start - watch.first, stop - watch.first, fs))
    watch.chunk = max([watch.chunk, *(pk for pk, _, _ in new)])
    watch.stop = max([watch.stop, *(stop for _, _, stop in new)])
    return due

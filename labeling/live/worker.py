"""The live worker, which labels running tests as their chunks arrive.

The database holds all the state that a step needs, so any worker can continue where another stopped.
"""

import logging
import time
import uuid
from collections.abc import Callable, Iterable
from datetime import timedelta
from functools import cache

from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import F, Q
from django.utils import timezone

from inference.errors import InputError
from labeling.jobs.progress import Progress
from labeling.live import block_labelling
from labeling.live.worker_cache import WorkerCache
from labeling.models import LiveState, LiveTest, Project
from labeling.registry import model_versions

logger = logging.getLogger(__name__)

#: Any worker may take over a test that has not been labelled for this long.
LEASE = timedelta(seconds=3)
RETRY = timedelta(seconds=10)
#: The steps of this many seconds are stored in one transaction, since SQLite allows one writer at a time.
BATCH_S = 0.1
#: How long the worker sleeps when no running test has new chunks, and when no test is running.
IDLE_SLEEP_S, NO_TESTS_SLEEP_S = 0.05, 1
#: Each round costs queries and a commit, so a round takes at least this long, to let chunks accumulate.
ROUND_S = 0.1


class Worker:
    def __init__(self) -> None:
        self.name = uuid.uuid4().hex
        self._caches: dict[int, WorkerCache] = {}

    def run_forever(self) -> None:
        while True:
            try:
                next_round = time.monotonic() + ROUND_S
                if self.label_waiting_tests():
                    time.sleep(max(next_round - time.monotonic(), 0))
                else:
                    running = set(LiveTest.objects.filter(stopped=None).values_list("pk", flat=True))
                    self._caches = {pk: each for pk, each in self._caches.items() if pk in running}
                    time.sleep(IDLE_SLEEP_S if running else NO_TESTS_SLEEP_S)
            except (DatabaseError, InterfaceError):
                logger.warning("The database does not answer, so live labels wait")
                connection.close()
                time.sleep(NO_TESTS_SLEEP_S)

    def label_waiting_tests(self) -> int:
        """Take one labelling step for each running test with new chunks, and return how many there were."""
        now = timezone.now()
        waiting = LiveState.objects.filter(
            ~Q(received=F("test__received")) | Q(resume_at__lte=now),
            Q(worker__in=("", self.name)) | Q(updated__lt=now - LEASE),
            Q(problem="") | Q(updated__lt=now - RETRY),
            test__stopped=None,
        )
        return self._label_tests(waiting.select_related("test__project").defer("summary").order_by("updated"))

    def catch_up(self, test: LiveTest, progress: Progress) -> None:
        """Find a stopped test's last events before its chunks are deleted.

        If a model fails, only those are lost.
        """
        while self._label_tests(
            LiveState.objects.filter(~Q(received=test.received) | Q(resume_at__isnull=False), test=test)
        ):
            progress(0.0)

    def _label_tests(self, live_states: Iterable[LiveState]) -> int:
        waiting, versions_of, served = list(live_states), cache(_versions), 0
        while waiting:
            taken, deadline = [], time.monotonic() + BATCH_S
            while waiting and time.monotonic() < deadline:
                taken.append(self._attempt(waiting.pop(0), versions_of))
            with transaction.atomic():
                for step in filter(None, taken):
                    step.store(self.name)
                    served += 1
        return served

    def _attempt(
        self, live_state: LiveState, versions_of: Callable[[Project], block_labelling.Versions]
    ) -> block_labelling.LabellingStep | None:
        """Take one labelling step. On failure, store the reason for the test's page and return None."""
        worker_cache = self._caches.get(live_state.pk)
        if not worker_cache or (worker_cache.revision, self.name) != (live_state.revision, live_state.worker):
            worker_cache = self._caches[live_state.pk] = WorkerCache()
        try:
            return block_labelling.label_new_chunks(
                live_state, versions_of(live_state.test.project), worker_cache
            )
        except DatabaseError:
            raise
        except InputError as error:
            problem = str(error)
        except Exception:
            logger.exception("Labelling test %s failed", live_state.pk)
            problem = "Labelling failed, and is tried again. The worker's log has more."
        LiveState.objects.filter(pk=live_state.pk).update(problem=problem, updated=timezone.now())
        return None


def _versions(project: Project) -> block_labelling.Versions:
    return {
        task: model_versions.load(version)
        for task, version in model_versions.current(project, live=True).items()
    }

"""Periodic maintenance, which every web and worker process runs in a background thread."""

import logging
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import connections

from labeling.importing import uploads
from labeling.jobs import lifecycle, outages, workers
from labeling.storage import cache, files
from labeling.training import retraining

logger = logging.getLogger(__name__)

ROUNDS_PER_TIMEOUT = 5
SCRATCH_LIFE_S, CACHE_LIFE_S = 7 * 86_400, 86_400
#: Cached files are removed this soon if the disk is nearly full or their original has been deleted.
SHORT_CACHE_LIFE_S = 600


def start(queue: str = "", alive_file: Path | None = None) -> None:
    """Start the maintenance thread. `queue` is the worker's queue, and is empty in the web process."""
    threading.Thread(
        target=_run_forever, args=(workers.worker_name(os.getpid()), queue, alive_file), daemon=True
    ).start()


def _lower_training_priority() -> None:
    """Run TensorFlow's threads only on idle cores. Python's threads must go on sending heartbeats."""
    own = {thread.native_id for thread in threading.enumerate()}
    for task in Path("/proc/self/task").glob("*"):
        with suppress(OSError):
            if sys.platform == "linux" and int(task.name) not in own:
                os.sched_setscheduler(int(task.name), os.SCHED_IDLE, os.sched_param(0))


def _run_forever(name: str, queue: str, alive_file: Path | None) -> None:
    next_sweep = 0.0
    while True:
        try:
            files.clear_scratch(SCRATCH_LIFE_S)
            cache.clear(CACHE_LIFE_S if outages.has_disk_space() else SHORT_CACHE_LIFE_S)
            if queue == "training" and settings.TRAINING_GIVES_WAY:
                _lower_training_priority()
            if queue:
                workers.record_heartbeat(name, queue)
            if alive_file:
                alive_file.touch()
            lifecycle.recover_stalled_jobs()
            if time.monotonic() > next_sweep:
                next_sweep = time.monotonic() + SHORT_CACHE_LIFE_S
                cache.clear_deleted(SHORT_CACHE_LIFE_S)
            if queue == "analysis":
                retraining.queue_due_retrainings()
                uploads.discard_abandoned()
        except Exception as error:
            if outage := outages.outage_of(error):
                logger.warning("Looking for stalled jobs has to wait, since %s", outage)
            else:
                logger.exception("Looking for stalled jobs failed, and will be tried again")
        finally:
            connections.close_all()
        time.sleep(settings.SILENCE_S / ROUNDS_PER_TIMEOUT)

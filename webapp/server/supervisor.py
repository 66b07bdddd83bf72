"""Keeping one worker process running for each queue while the site runs."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.db import DatabaseError, InterfaceError, connections

from labeling.jobs import workers
from labeling.jobs.worker_queues import ON_DEMAND_QUEUES, QUEUES
from labeling.models import Job
from webapp.server.data_folder import data_folder

logger = logging.getLogger(__name__)

RESTART_PAUSE_S = 2
DEMAND_POLL_S = 0.5


@contextmanager
def running_workers() -> Iterator[None]:
    stopping = threading.Event()
    threads = [
        threading.Thread(target=_keep_running, args=(queue, stopping), daemon=True) for queue in QUEUES
    ]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        for thread in threads:
            thread.join()


def start_workers_on_demand() -> None:
    """Start a worker for each on-demand queue once it has a job. It then runs until this process ends."""
    threading.Thread(target=_watch_demand, daemon=True).start()


def _watch_demand() -> None:
    unserved = set(ON_DEMAND_QUEUES)
    while unserved:
        try:
            kinds = Job.objects.filter(state=Job.State.QUEUED).order_by().values_list("kind", flat=True)
            wanted = {Job(kind=kind).queue for kind in kinds.distinct()}
        except (DatabaseError, InterfaceError):
            wanted = set()
            connections.close_all()
        for queue in unserved & wanted:
            threading.Thread(target=_keep_running, args=(queue, threading.Event()), daemon=True).start()
        unserved -= wanted
        time.sleep(DEMAND_POLL_S)
    connections.close_all()


def _keep_running(queue: str, stopping: threading.Event) -> None:
    command = [sys.executable, "-m", "webapp", "worker", queue, "--until-stdin-closes"]
    environment = os.environ | {"BEATMARK_DATA": str(data_folder()), "C_FORCE_ROOT": "1"}
    while not stopping.is_set():
        # The worker has its own process group, so Ctrl-C reaches it only through this process. It shares our
        # session, since Linux gives each session an equal share of the cores, whatever its priority.
        with subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            cwd=Path(__file__).parents[2],
            env=environment,
            process_group=0,
        ) as process:
            while process.poll() is None and not stopping.wait(0.5):
                pass
            process.kill()
        with suppress(DatabaseError, InterfaceError):
            workers.remove_worker(workers.worker_name(process.pid))
        if not stopping.wait(RESTART_PAUSE_S):
            logger.warning("The %s worker ended with code %s; starting another", queue, process.returncode)

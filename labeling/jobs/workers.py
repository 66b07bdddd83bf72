"""Tracking which workers are alive, by their heartbeats."""

import socket
from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from labeling.jobs.worker_queues import QUEUES
from labeling.models import WorkerHeartbeat


def heartbeat_cutoff() -> datetime:
    """Return the time before which a worker's or a running job's last heartbeat means that it is dead."""
    return timezone.now() - timedelta(seconds=settings.SILENCE_S)


def worker_name(pid: int) -> str:
    """Return the name of the worker with this process id on this machine."""
    return f"{socket.gethostname()[-24:]}:{pid}"


def remove_worker(name: str) -> None:
    WorkerHeartbeat.objects.filter(name=name).delete()


def record_heartbeat(name: str, queue: str) -> None:
    """Record that the worker is alive.

    This uses no transaction, because a low-priority worker would hold SQLite's lock while waiting for a core.
    """
    if not WorkerHeartbeat.objects.filter(name=name).update(queue=queue, heartbeat=timezone.now()):
        WorkerHeartbeat.objects.create(name=name, queue=queue, heartbeat=timezone.now())
        WorkerHeartbeat.objects.filter(heartbeat__lt=heartbeat_cutoff()).delete()


def count_by_queue(queues: Iterable[str] = QUEUES) -> dict[str, int]:
    alive = Counter(
        WorkerHeartbeat.objects.filter(heartbeat__gte=heartbeat_cutoff()).values_list("queue", flat=True)
    )
    return {queue: alive[queue] for queue in queues}

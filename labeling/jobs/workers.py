"""Which workers are alive."""

import socket
from collections import Counter
from datetime import datetime, timedelta

from django.conf import settings
from django.utils import timezone

from labeling.jobs.worker_queues import QUEUES
from labeling.models import WorkerHeartbeat


def heartbeat_cutoff() -> datetime:
    """A worker, or a running job, whose last heartbeat is older than this is taken for dead."""
    return timezone.now() - timedelta(seconds=settings.SILENCE_S)


def worker_name(pid: int) -> str:
    """Of a process on this machine."""
    return f"{socket.gethostname()[-24:]}:{pid}"


def remove_worker(name: str) -> None:
    WorkerHeartbeat.objects.filter(name=name).delete()


def record_heartbeat(name: str, queue: str) -> None:
    """In no transaction: a worker of low priority would hold SQLite's lock while it waited for a core."""
    if not WorkerHeartbeat.objects.filter(name=name).update(queue=queue, heartbeat=timezone.now()):
        WorkerHeartbeat.objects.create(name=name, queue=queue, heartbeat=timezone.now())
        WorkerHeartbeat.objects.filter(heartbeat__lt=heartbeat_cutoff()).delete()


def count_by_queue() -> dict[str, int]:
    alive = Counter(
        WorkerHeartbeat.objects.filter(heartbeat__gte=heartbeat_cutoff()).values_list("queue", flat=True)
    )
    return {queue: alive[queue] for queue in QUEUES}

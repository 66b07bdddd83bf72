"""The life of a job: queuing, claiming, reporting progress, finishing, cancelling and recovering it."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from asgiref.sync import async_to_sync
from celery import current_app
from channels.layers import get_channel_layer
from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from inference.cancelling import checked_by
from inference.errors import InputError
from labeling.access import at_least, require, role_of
from labeling.blinding import is_blinded
from labeling.errors import LOST_FILE, Conflict, Forbidden, is_lost_file
from labeling.jobs import outages, workers
from labeling.jobs.progress import SILENT, Progress
from labeling.jobs.worker_queues import ON_DEMAND_QUEUES, QUEUES
from labeling.models import Job, Project, Recording, Role, User
from labeling.readings.gold_visibility import is_tested

logger = logging.getLogger(__name__)

HEARTBEATS_PER_TIMEOUT = 9
REPORT_INTERVAL_S = 0.4
MAX_WORKER_CRASHES, MAX_OUTAGE_RETRIES = 3, 10

Work = Callable[[Job, Progress], dict[str, Any]]


class Stopped(Exception):
    """The job was cancelled, or given to another worker."""


def start_job(
    *,
    project: Project,
    user: User | None,
    kind: Job.Kind,
    title: str,
    recording: Recording | None = None,
    **parameters: Any,
) -> Job:
    """Queue a job, and wake a worker once the caller's transaction has committed."""
    job = project.jobs.create(
        user=user,
        kind=kind,
        title=title[:200],
        recording=recording,
        parameters=parameters,
        heartbeat=timezone.now(),
    )
    transaction.on_commit(lambda: _notify_worker(job))
    return job


def start_or_join_job(*, project: Project, user: User, kind: Job.Kind, title: str, **parameters: Any) -> Job:
    """Return an active job of the same kind with the same parameters, or else start a new one."""
    active = project.jobs.filter(kind=kind, state__in=Job.ACTIVE)
    return next((job for job in active if job.parameters == parameters), None) or start_job(
        project=project, user=user, kind=kind, title=title, recording=None, **parameters
    )


def cancel_job(*, job: Job, user: User | None, reason: str = "Cancelled.") -> None:
    """Stop a job. Its worker notices at its next report or checkpoint, and leaves nothing behind."""
    require(user, Role.VIEWER if user and job.user_id == user.pk else Role.ADMIN, job.project)
    is_erasure = job.kind in Job.ERASURES
    can_stop = Job.objects.filter(pk=job.pk, state__in=[Job.State.QUEUED] if is_erasure else Job.ACTIVE)
    if not _finish(can_stop, Job.State.CANCELLED, reason):
        raise Conflict(
            "An erasure that has begun cannot be stopped." if is_erasure else "That job has finished already."
        )
    job.refresh_from_db()
    _notify_pages(job)


def cancel_jobs(jobs: QuerySet[Job], reason: str) -> None:
    """Stop those of the jobs that are under way, except erasures that have begun."""
    for job in jobs.filter(state__in=Job.ACTIVE):
        with suppress(Conflict):  # it is such an erasure, or has just finished
            cancel_job(job=job, user=None, reason=reason)


def retry_job(*, job: Job, user: User) -> None:
    """Queue a job that failed or was cancelled again. It keeps whatever it had finished."""
    require(user, Role.VIEWER if job.user_id == user.pk else Role.ADMIN, job.project)
    # It runs with the rights of whoever asked for it, as they are now.
    require(job.user, Job.REQUIRED_ROLE[Job.Kind(job.kind)], job.project)
    ended = Job.objects.filter(pk=job.pk, state__in=(Job.State.FAILED, Job.State.CANCELLED))
    if not _queue_again(
        ended, "", retries=F("retries") + 1, worker_crashes=0, outage_retries=0, finished=None
    ):
        raise Conflict("Only a job that failed or was cancelled can be tried again.")
    job.refresh_from_db()
    transaction.on_commit(lambda: _notify_worker(job))


def run_queued_job(job_id: int, work: Work, watcher: Progress = SILENT) -> None:
    """Claim a queued job and run it. If two workers are woken for the same job, only one gets the claim."""
    job = Job.objects.select_related("project", "user").filter(pk=job_id).first()
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED, attempt=job.attempt if job else 0)
    if job and not outages.has_disk_space():
        waiting.update(message=f"Waiting, since {outages.DISK_FULL}")
    elif job and waiting.update(
        state=Job.State.RUNNING, attempt=F("attempt") + 1, message="", heartbeat=timezone.now()
    ):
        job.attempt += 1
        _notify_pages(job)
        _attempt(job, work, watcher)
    else:
        return
    _notify_pages(job)


def _attempt(job: Job, work: Work, watcher: Progress) -> None:
    try:
        with _sending_heartbeats(job), checked_by(_cancel_check(job)):
            result = work(job, _reporter(job, watcher))
        finish_job(job, result)
        logger.info("Job %s (%s) is done", job.pk, job.kind)
    except Stopped:
        pass
    except Exception as error:
        if outage := outages.outage_of(error):
            logger.warning("Job %s was set back, since %s", job.pk, outage)
            _requeue_after_outage(job, outage)
        elif isinstance(error, InputError):
            # The request that waits for an editing job is refused as if it had done the work itself.
            refusal = {"result": {"code": _code_of(error)}} if job.kind in Job.EDITING_KINDS else {}
            _finish(_claimed_row(job), Job.State.FAILED, str(error), **refusal)
        elif is_lost_file(error):
            _finish(_claimed_row(job), Job.State.FAILED, LOST_FILE)
        else:
            logger.exception("Job %s failed", job.pk)
            reason = error.strerror if isinstance(error, OSError) and error.strerror else type(error).__name__
            message = f"This stopped unexpectedly ({reason}). The worker's log has more."
            _finish(_claimed_row(job), Job.State.FAILED, message)


def _code_of(error: InputError) -> str:
    return (
        error.code
        if isinstance(error, Conflict)
        else "forbidden"
        if isinstance(error, Forbidden)
        else "invalid"
    )


def refusal_of(job: Job) -> InputError:
    """Return the error of an editing job that failed or was cancelled."""
    code = job.result.get("code", job.state)
    error = {"invalid": InputError, "forbidden": Forbidden}.get(code)
    return error(job.message) if error else Conflict(job.message, code)


def _requeue_after_outage(job: Job, outage: str) -> None:
    """Queue the job again after an outage. `recover_stalled_jobs` later wakes a worker for it.

    If the database cannot be written either, that function finds the job by its missing heartbeat.
    """
    with suppress(DatabaseError):
        if not connection.in_atomic_block:
            connection.close()
        if job.outage_retries + 1 >= MAX_OUTAGE_RETRIES:
            _finish(
                _claimed_row(job),
                Job.State.FAILED,
                f"This stopped {MAX_OUTAGE_RETRIES} times, last since {outage}.",
            )
        else:
            _queue_again(
                _claimed_row(job), f"Waiting, since {outage}", outage_retries=F("outage_retries") + 1
            )


def finish_job(job: Job, result: dict[str, Any]) -> None:
    """Mark the job as done. Work that must not run twice calls this itself, in its last transaction."""
    if not _finish(_claimed_row(job), Job.State.DONE, "", progress=1.0, result=result):
        raise Stopped


def require_still_running(job: Job | None) -> None:
    """Raise Stopped if the job was cancelled or reassigned.

    Call this in the transaction that stores its result.
    """
    if job and not _claimed_row(job).update(heartbeat=timezone.now()):
        raise Stopped


def recover_stalled_jobs() -> None:
    """Queue again the jobs whose worker died, and wake workers for those whose message may be lost."""
    now = timezone.now()
    silent = Job.objects.filter(state=Job.State.RUNNING, heartbeat__lt=workers.heartbeat_cutoff())
    for job in silent:
        row = silent.filter(pk=job.pk, attempt=job.attempt)
        if job.worker_crashes + 1 >= MAX_WORKER_CRASHES:
            reason = (
                f"Its worker died {MAX_WORKER_CRASHES} times while doing this, perhaps for lack of memory."
            )
            _finish(row, Job.State.FAILED, reason)
            _notify_pages(job)
        elif _queue_again(row, "Waiting, since its worker stopped", worker_crashes=F("worker_crashes") + 1):
            _notify_worker(job)
    running = Counter(job.queue for job in Job.objects.filter(state=Job.State.RUNNING).only("kind"))
    alive = workers.count_by_queue([*QUEUES, *ON_DEMAND_QUEUES])
    overdue = now - timedelta(seconds=settings.SILENCE_S / 2)
    queued = Job.objects.filter(state=Job.State.QUEUED, heartbeat__lt=overdue)
    for job in queued.order_by("id"):
        if alive[job.queue] > running[job.queue] and queued.filter(pk=job.pk).update(heartbeat=now):
            _notify_worker(job)


def visible_jobs(project: Project, user: User) -> QuerySet[Job]:
    """Return the jobs that the user may see.

    A viewer sees only downloads. Most jobs would tell an annotator which recordings are gold, and a blinded
    reader when they were imported. A person's editing jobs would tell others of their blind reading.
    """
    role = role_of(user, project)
    jobs = project.jobs.filter(~Q(kind__in=Job.EDITING_KINDS) | Q(user=user) | Q(user=None))
    if is_blinded(user, project):
        return jobs.filter(kind__in=Job.EDITING_KINDS)
    if is_tested(user, project):
        return jobs.filter(kind__in=(Job.Kind.PROPOSE, *Job.EDITING_KINDS))
    if at_least(role, Role.REVIEWER):
        return jobs
    if at_least(role, Role.ANNOTATOR):  # a preview shows file names and free text, which may name a patient
        return jobs.exclude(kind__in=(Job.Kind.INSPECT, Job.Kind.FETCH))
    return project.jobs.filter(kind=Job.Kind.EXPORT) if role else project.jobs.none()


def channel_group(project_id: int) -> str:
    """Return the name of the Channels group to which a project's job updates are sent."""
    return f"jobs.{project_id}"


def _claimed_row(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempt=job.attempt)


def _finish(rows: QuerySet[Job], state: Job.State, message: str, **fields: Any) -> bool:
    return bool(rows.update(state=state, message=message, finished=timezone.now(), **fields))


def _queue_again(rows: QuerySet[Job], message: str, **fields: Any) -> bool:
    fresh = {"state": Job.State.QUEUED, "progress": 0, "result": {}, "heartbeat": timezone.now()}
    return bool(rows.update(**fresh, message=message, **fields))


def _reporter(job: Job, watcher: Progress) -> Progress:
    last_report = 0.0
    pending: dict[str, Any] = {}

    def report(fraction: float, message: str, result: dict[str, Any] | None) -> None:
        nonlocal last_report
        watcher(fraction)
        pending.update(progress=fraction, message=message, **({} if result is None else {"result": result}))
        if time.monotonic() - last_report < REPORT_INTERVAL_S:
            return
        last_report = time.monotonic()
        outages.require_disk_space()
        if not _claimed_row(job).update(**pending):
            raise Stopped
        pending.clear()
        _notify_pages(job)

    return Progress(report)


def _cancel_check(job: Job) -> Callable[[], None]:
    """Return a check that only reads, so that it is harmless inside a transaction."""
    last_check, thread = time.monotonic(), threading.get_ident()
    still_ours = Job.objects.filter(
        pk=job.pk, attempt=job.attempt, state__in=(Job.State.RUNNING, Job.State.DONE)
    )

    def check() -> None:
        nonlocal last_check
        if time.monotonic() - last_check >= REPORT_INTERVAL_S and threading.get_ident() == thread:
            last_check = time.monotonic()
            if not still_ours.exists():
                raise Stopped

    return check


@contextmanager
def _sending_heartbeats(job: Job) -> Iterator[None]:
    """Send heartbeats from a thread, so that a long, silent step does not look like a crash."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(settings.SILENCE_S / HEARTBEATS_PER_TIMEOUT):
            try:
                _claimed_row(job).update(heartbeat=timezone.now())
            except DatabaseError:
                logger.warning("Job %s missed a heartbeat", job.pk)
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _notify_worker(job: Job) -> None:
    try:
        current_app.send_task("labeling.run_job", args=[job.pk], queue=job.queue, retry=False)
    except Exception:
        logger.warning("The broker is unreachable; job %s stays queued and will be retried", job.pk)
    _notify_pages(job)


def _notify_pages(job: Job) -> None:
    """Tell open pages to read the row again. They also poll, so a lost message costs only time."""
    try:
        if layer := get_channel_layer():
            async_to_sync(layer.group_send)(channel_group(job.project_id), {"type": "job", "id": job.pk})
    except Exception:
        logger.warning("Progress of job %s could not be announced", job.pk)

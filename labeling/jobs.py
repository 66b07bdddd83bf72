"""The life of a job: queued, claimed, reporting, and finished, cancelled or taken up again."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from asgiref.sync import async_to_sync
from celery import current_app
from channels.layers import get_channel_layer
from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from inference.errors import InputError
from labeling.access import at_least, require, role_of
from labeling.errors import Conflict
from labeling.models import Job, Project, Recording, Role, User
from labeling.progress import SILENT, Progress

logger = logging.getLogger(__name__)

HEARTBEAT_S = 5
SILENCE = timedelta(seconds=45)  # a running job this quiet has lost its worker
REMINDER = timedelta(seconds=20)  # a job that waits this long for an idle worker has lost its message
REPORT_INTERVAL_S = 0.4
MAX_ATTEMPTS = 3

Work = Callable[[Job, Progress], dict[str, Any]]


class Stopped(Exception):
    """The job was cancelled, or given to another worker."""


def start(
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
    transaction.on_commit(lambda: _wake(job))
    return job


def start_or_join(*, project: Project, user: User, kind: Job.Kind, title: str, **parameters: Any) -> Job:
    """The job that is doing the very same already, or else a new one."""
    active = project.jobs.filter(kind=kind, state__in=Job.ACTIVE)
    return next((job for job in active if job.parameters == parameters), None) or start(
        project=project, user=user, kind=kind, title=title, recording=None, **parameters
    )


def cancel(*, job: Job, user: User | None) -> None:
    """Stop a job. Its worker notices at its next report and leaves nothing behind."""
    require(user, Role.VIEWER if user and job.user_id == user.pk else Role.ADMIN, job.project)
    if not _finish(Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE), Job.State.CANCELLED, "Cancelled."):
        raise Conflict("That job has finished already.")
    job.refresh_from_db()
    _announce(job)


def run(job_id: int, work: Work, watcher: Progress = SILENT) -> None:
    """Do a queued job. Of two workers woken for it, only one gets past the claim."""
    job = Job.objects.select_related("project", "user").filter(pk=job_id).first()
    waiting = Job.objects.filter(pk=job_id, state=Job.State.QUEUED, attempt=job.attempt if job else 0)
    if not job or not waiting.update(
        state=Job.State.RUNNING, attempt=F("attempt") + 1, heartbeat=timezone.now()
    ):
        return
    job.attempt += 1
    _announce(job)
    try:
        with _beating(job):
            result = work(job, _reporter(job, watcher))
        _finish(_ours(job), Job.State.DONE, "", progress=1.0, result=result)
    except Stopped:
        pass
    except InputError as error:
        _finish(_ours(job), Job.State.FAILED, str(error))
    except Exception as error:
        logger.exception("Job %s failed", job.pk)
        reason = error.strerror if isinstance(error, OSError) and error.strerror else type(error).__name__
        _finish(
            _ours(job), Job.State.FAILED, f"This stopped unexpectedly ({reason}). The worker's log has more."
        )
    _announce(job)


def confirm(job: Job | None) -> None:
    """In the transaction that stores a job's outcome, make sure that it is still wanted."""
    if job and not _ours(job).update(heartbeat=timezone.now()):
        raise Stopped


def handed_on(job: Job) -> bool:
    """Whether this worker was taken for dead, so that another has the job or will have it."""
    return Job.objects.filter(pk=job.pk, state__in=Job.ACTIVE).exists() and not _ours(job).exists()


def recover() -> None:
    """Queue again the jobs whose worker died, and wake workers for those whose message may be lost."""
    now = timezone.now()
    silent = Job.objects.filter(state=Job.State.RUNNING, heartbeat__lt=now - SILENCE)
    for job in silent:
        if job.attempt >= MAX_ATTEMPTS:
            reason = f"Its worker died {job.attempt} times while doing this, perhaps for lack of memory."
            _finish(silent.filter(pk=job.pk), Job.State.FAILED, reason)
            _announce(job)
        elif silent.filter(pk=job.pk).update(state=Job.State.QUEUED, progress=0, result={}, heartbeat=now):
            _wake(job)
    busy = {job.queue for job in Job.objects.filter(state=Job.State.RUNNING).only("kind")}
    queued = Job.objects.filter(state=Job.State.QUEUED, heartbeat__lt=now - REMINDER)
    for job in queued.order_by("id"):
        if job.queue not in busy and queued.filter(pk=job.pk).update(heartbeat=now):
            _wake(job)


def visible_jobs(project: Project, user: User) -> QuerySet[Job]:
    """A viewer has to do only with downloads."""
    role = role_of(user, project)
    if at_least(role, Role.ANNOTATOR):
        return project.jobs.all()
    return project.jobs.filter(kind=Job.Kind.EXPORT) if role else project.jobs.none()


def group_of(project_id: int) -> str:
    """The Channels group that hears about a project's jobs."""
    return f"jobs.{project_id}"


def _ours(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=Job.State.RUNNING, attempt=job.attempt)


def _finish(rows: QuerySet[Job], state: Job.State, message: str, **fields: Any) -> bool:
    return bool(rows.update(state=state, message=message, finished=timezone.now(), **fields))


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
        if not _ours(job).update(**pending):
            raise Stopped
        pending.clear()
        _announce(job)

    return Progress(report)


@contextmanager
def _beating(job: Job) -> Iterator[None]:
    """Show that the worker is alive, even through a long step that reports nothing."""
    done = threading.Event()

    def beat() -> None:
        while not done.wait(HEARTBEAT_S):
            try:
                _ours(job).update(heartbeat=timezone.now())
            except DatabaseError:
                logger.warning("Job %s missed a heartbeat", job.pk)
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _wake(job: Job) -> None:
    try:
        current_app.send_task("labeling.run_job", args=[job.pk], queue=job.queue, retry=False)
    except Exception:
        logger.warning("The broker is unreachable; job %s stays queued and will be retried", job.pk)
    _announce(job)


def _announce(job: Job) -> None:
    """Tell open pages to read the row again. They also poll, so a lost message costs only time."""
    try:
        if layer := get_channel_layer():
            async_to_sync(layer.group_send)(group_of(job.project_id), {"type": "job", "id": job.pk})
    except Exception:
        logger.warning("Progress of job %s could not be announced", job.pk)

"""The Celery task, and the work that each kind of job does."""

from typing import Any

from celery import shared_task

from labeling import jobs, proposals, releases
from labeling.erasure import projects as project_erasure
from labeling.erasure import subjects as subject_erasure
from labeling.intake import uploads
from labeling.learning import evaluating, improving, model_files, training
from labeling.live import monitoring
from labeling.models import Job
from labeling.progress import Progress
from labeling.releasing import downloads, successors

WORK: dict[str, jobs.Work] = {
    Job.Kind.FETCH: uploads.run_fetch,
    Job.Kind.INSPECT: uploads.run_inspection,
    Job.Kind.IMPORT: uploads.run_import,
    Job.Kind.CONCLUDE: monitoring.run,
    Job.Kind.PROPOSE: proposals.run,
    Job.Kind.RELEASE: releases.run,
    Job.Kind.EXPORT: downloads.run,
    Job.Kind.TRAIN: training.run,
    Job.Kind.EVALUATE: evaluating.run,
    Job.Kind.IMPROVE: improving.run,
    Job.Kind.CASCADE: evaluating.run_cascade,
    Job.Kind.CONVERT: model_files.run_conversion,
    Job.Kind.ADOPT: model_files.run_import,
    Job.Kind.SUCCESSOR: successors.run,
    Job.Kind.ERASE: subject_erasure.run,
    Job.Kind.ERASE_PROJECT: project_erasure.run,
}


@shared_task(name="labeling.run_job", ignore_result=True)
def run_job(job_id: int) -> None:
    jobs.run(job_id, _work)


def _work(job: Job, progress: Progress) -> dict[str, Any]:
    return WORK[job.kind](job, progress)

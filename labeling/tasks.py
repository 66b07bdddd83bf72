"""The Celery task, and the work that each kind of job does."""

from typing import Any

from celery import shared_task

from labeling import preparing, reports
from labeling.editing import large_edits
from labeling.erasure import projects as project_erasure
from labeling.erasure import subjects as subject_erasure
from labeling.importing import label_tables, uploads
from labeling.jobs import lifecycle
from labeling.jobs.progress import Progress
from labeling.live import live_tests
from labeling.models import Job
from labeling.outside import disagreement
from labeling.outside import importing as outside_importing
from labeling.recordings import amending, measuring_lead, remeasuring
from labeling.releases import downloads, releases, successors
from labeling.review import reopening_sets
from labeling.training import custom_models, model_files, retraining, runs, scoring

WORK: dict[str, lifecycle.Work] = {
    Job.Kind.FETCH: uploads.run_fetch,
    Job.Kind.INSPECT: uploads.run_inspection,
    Job.Kind.IMPORT: uploads.run_import,
    Job.Kind.CONCLUDE: live_tests.run_make_recording,
    Job.Kind.PROPOSE: measuring_lead.run_analysis,
    Job.Kind.REMEASURE: remeasuring.run_remeasuring,
    Job.Kind.PROPOSE_MARKS: amending.run_marks_proposal,
    Job.Kind.RELEASE: releases.run_release,
    Job.Kind.EXPORT: downloads.run_download,
    Job.Kind.TRAIN: runs.run_training,
    Job.Kind.EVALUATE: scoring.run_evaluation,
    Job.Kind.IMPROVE: retraining.run_retraining,
    Job.Kind.CASCADE: scoring.run_cascade,
    Job.Kind.CONVERT: model_files.run_conversion,
    Job.Kind.ADOPT: model_files.run_model_import,
    Job.Kind.PREDICTIONS: outside_importing.run_predictions,
    Job.Kind.DISAGREEMENT: disagreement.run_disagreements,
    Job.Kind.SUCCESSOR: successors.run_successor,
    Job.Kind.ERASE: subject_erasure.run_subject_erasure,
    Job.Kind.ERASE_PROJECT: project_erasure.run_project_erasure,
    Job.Kind.PREPARE: preparing.run_preparation,
    Job.Kind.BULK_EDIT: large_edits.run_bulk_edit,
    Job.Kind.REPORT: reports.run_report,
    Job.Kind.TRAIN_CUSTOM: custom_models.run_training,
    Job.Kind.IMPORT_TABLE: label_tables.run_table_import,
    Job.Kind.REOPEN: reopening_sets.run_reopening,
}


@shared_task(name="labeling.run_job", ignore_result=True)
def run_job(job_id: int) -> None:
    lifecycle.run_queued_job(job_id, _work)


def _work(job: Job, progress: Progress) -> dict[str, Any]:
    return WORK[job.kind](job, progress)

"""The kinds of job that this package starts."""

from typing import cast

from labeling.models import Job

PREDICTIONS_JOB, DISAGREEMENT_JOB = cast(Job.Kind, "predictions"), cast(Job.Kind, "disagreement")

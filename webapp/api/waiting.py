"""Requests whose answer needs a job. The caller either waits, or follows the job and then asks again."""

import time
from typing import Any

from rest_framework import serializers

from labeling import tasks
from labeling.errors import Conflict
from labeling.jobs import lifecycle, workers
from labeling.models import Job
from labeling.recordings.name_replacement import NameReplacer

POLL_S = 0.1


class JobSerializer(serializers.ModelSerializer):
    class Meta:
        model = Job
        fields = (
            "id",
            "kind",
            "title",
            "recording",
            "state",
            "progress",
            "message",
            "result",
            "retries",
            "created",
            "finished",
        )

    def to_representation(self, job: Job) -> dict[str, Any]:
        fields = super().to_representation(job)
        if self.context.get("blinded") and job.recording:
            code = job.recording.blind_code
            fields["title"] = f"{job.get_kind_display()}: {code}"
            fields["message"] = NameReplacer(job.recording.all_names, code).replaced(job.message)
        return fields


def wait_for(job: Job) -> None:
    """Return once the job is done, or raise what it ended with. If the site has no worker, run it here."""
    while job.active:
        if job.state == Job.State.QUEUED and not workers.count_by_queue()["analysis"]:
            tasks.run_job.run(job.pk)
        else:
            time.sleep(POLL_S)
        if not (found := Job.objects.filter(pk=job.pk).defer("parameters").first()):
            raise Conflict("The recording has been deleted.", "deleted")
        if found.state == Job.State.QUEUED and found.message:  # it waits for an outage to end
            raise Conflict(f"{found.message}. Try again later.", "waiting")
        job = found
    if job.state != Job.State.DONE:
        raise lifecycle.refusal_of(job)

"""Background jobs."""

from typing import Any

from django.shortcuts import get_object_or_404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.jobs import lifecycle
from labeling.models import Job, Role
from webapp.api.base import ProjectView
from webapp.api.waiting import JobSerializer


def accepted(job: Job) -> Response:
    return Response(JobSerializer(job).data, status=202)


class JobView(ProjectView):
    role = Role.VIEWER
    serializer_class = JobSerializer

    def job(self) -> Job:
        return get_object_or_404(lifecycle.visible_jobs(self.project, self.user), pk=self.kwargs["job"])


class Jobs(JobView):
    queryset = Job.objects.none()
    filter_backends = (DjangoFilterBackend,)
    filterset_fields = ("kind", "state")

    @extend_schema(responses=JobSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's jobs, newest first. The socket /ws/projects/{slug}/jobs/ pushes the same objects."""
        return self.paged(lifecycle.visible_jobs(self.project, self.user))


class OneJob(JobView):
    @extend_schema(responses=JobSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A job's state, progress and result."""
        return Response(self.get_serializer(self.job()).data)


class Cancel(JobView):
    @extend_schema(request=None, responses=JobSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Cancel one's own job, or as an admin, anyone's."""
        job = self.job()
        lifecycle.cancel_job(job=job, user=self.user)
        return Response(self.get_serializer(job).data)


class Retry(JobView):
    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Queue a failed or cancelled job again: one's own, or as an admin, anyone's."""
        job = self.job()
        lifecycle.retry_job(job=job, user=self.user)
        return Response(self.get_serializer(job).data, status=202)

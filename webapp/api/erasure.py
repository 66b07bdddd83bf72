"""Erasing a subject, a release or the project for good."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.erasure import projects, releases, subjects
from labeling.models import Role
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.fields import whole_number
from webapp.api.jobs import JobSerializer, accepted
from webapp.api.releases import ReleaseSerializer, ReleaseView

MAX_RECORDINGS = 100_000


class SubjectErasureSerializer(serializers.Serializer):
    code = serializers.CharField(
        max_length=100, help_text="The subject's code, or the name of a recording that was deleted earlier."
    )
    recordings = bounded_fields.WholeNumbersField(
        required=False,
        max_length=MAX_RECORDINGS,
        help_text="The ids that you expect to be erased. If the subject has others, the answer is 409.",
    )
    uploads = bounded_fields.ListField(
        child=whole_number(),
        default=list,
        help_text="The ids of waiting uploads to discard as well.",
    )


class ProjectErasureSerializer(serializers.Serializer):
    slug = serializers.CharField(help_text="The project's slug, to confirm.")


class EraseSubject(ProjectView):
    role = Role.ADMIN

    @extend_schema(request=SubjectErasureSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Erase a subject. The job's result names the releases withdrawn and the models concerned."""
        asked = self.parsed(SubjectErasureSerializer)
        job = subjects.queue_subject_erasure(
            project=self.project,
            user=self.user,
            code=asked["code"],
            recording_ids=asked.get("recordings"),
            upload_ids=asked["uploads"],
        )
        return accepted(job)


class EraseRelease(ReleaseView):
    role = Role.ADMIN

    @extend_schema(request=None, responses=ReleaseSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Erase a release's labels and downloads. The project's own labels and models stay."""
        releases.erase_release(release=self.release, user=self.user)
        return Response(ReleaseSerializer(self.release).data)


class EraseProject(ProjectView):
    role = Role.ADMIN

    @extend_schema(request=ProjectErasureSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Erase the project with all that it holds. When that is done, its addresses answer 404."""
        slug = self.parsed(ProjectErasureSerializer)["slug"]
        return accepted(projects.queue_project_erasure(project=self.project, user=self.user, slug=slug))

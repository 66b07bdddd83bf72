"""Downloading versions, as they are or converted, and importing them."""

from functools import cached_property
from typing import Any

from django.http import FileResponse, Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from inference.training.model_export import FORMS
from labeling.audit import audit_trail
from labeling.models import Role
from labeling.storage import files
from labeling.training import model_files
from webapp.api.base import AnyAccept
from webapp.api.jobs import JobSerializer, accepted
from webapp.api.registry import RegistryView
from webapp.file_responses import attachment


class ModelFileSerializer(serializers.Serializer):
    file = serializers.FileField(help_text="The zip from another Beatmark's `models/{id}/download/`.")


class VersionFiles(RegistryView):
    reveals_gold = True
    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **_: Any) -> FileResponse:
        """A zip of the version's description, weights and LiteRT form, which another site can import."""
        version = self.model_version
        audit_trail.record(
            self.project, self.user, audit_trail.Action.DOWNLOAD, f"Model {version.name} for {version.task}"
        )
        return attachment(
            request._request, model_files.packed_version(version), f"{version.task}-{version.name}.zip"
        )


class Converted(RegistryView):
    reveals_gold = True
    content_negotiation_class = AnyAccept

    @cached_property
    def form(self) -> str:
        if self.kwargs["form"] not in FORMS:
            raise Http404(f"The forms are {', '.join(FORMS)}.")
        return self.kwargs["form"]

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Convert a version to `keras`, `litert` or `litert-quantised`, and score the result.

        When the job is done, GET the same address to download it.
        """
        return accepted(
            model_files.queue_conversion(version=self.model_version, form=self.form, user=self.user)
        )

    @extend_schema(operation_id="models_converted", responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **_: Any) -> FileResponse:
        """A zip of the converted model, its preprocessing in words, and its own scores."""
        version = self.model_version
        conversion = model_files.latest_conversions(version).get(self.form)
        if conversion is None:
            raise Http404("This form is not made yet. POST to this address, and wait for the job.")
        detail = f"Model {version.name} for {version.task} as {self.form}"
        audit_trail.record(self.project, self.user, audit_trail.Action.DOWNLOAD, detail)
        name = f"{version.task}-{version.name}-{self.form}.zip"
        return attachment(request._request, files.packed(conversion.folder), name)


class ImportModel(RegistryView):
    role = Role.ADMIN
    parser_classes = (MultiPartParser,)

    @extend_schema(request=ModelFileSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Import a version from another site, as a candidate. The job's result names it."""
        file = self.parsed(ModelFileSerializer)["file"]
        return accepted(model_files.queue_model_import(project=self.project, user=self.user, file=file))

"""Uploading files and importing them."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from labeling import uploads
from labeling.models import Role
from labeling.sample import add_sample
from webapp.api.base import ProjectView
from webapp.api.fields import LayersField
from webapp.api.jobs import JobSerializer, accepted


class FilesSerializer(serializers.Serializer):
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), allow_empty=False)
    folders = serializers.ListField(
        child=serializers.CharField(allow_blank=True, trim_whitespace=False),
        default=list,
        help_text="For each file in turn, the folder that it lies in, such as `study/mitdb`.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs["folders"]) not in (0, len(attrs["files"])):
            raise serializers.ValidationError({"folders": "Give one for each file, or none."})
        return attrs


class UploadSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    job = JobSerializer(help_text="Its result lists the records and annotation files that were found.")


class LabelsOptionSerializer(serializers.Serializer):
    extension = serializers.CharField(max_length=100)
    approve = LayersField(
        default=list, help_text="The layers that come in approved; the rest wait for review."
    )


class ImportSerializer(serializers.Serializer):
    labels = LabelsOptionSerializer(many=True, default=list)
    proposal = serializers.CharField(default="", allow_blank=True, help_text="Another program's extension.")
    lead = serializers.CharField(default="", allow_blank=True)
    subjects = serializers.CharField(default="", allow_blank=True, help_text="The text of a subjects CSV.")


class Uploads(ProjectView):
    role = Role.REVIEWER
    parser_classes = (MultiPartParser,)

    @extend_schema(request=FilesSerializer, responses={201: UploadSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Upload records as loose files or zips. Nothing is imported until `import/` says how."""
        sent = self.parsed(FilesSerializer)
        folders = sent["folders"] or [""] * len(sent["files"])
        named = [
            (f"{folder}/{file.name}".lstrip("/"), file)
            for file, folder in zip(sent["files"], folders, strict=True)
        ]
        upload = uploads.stage(project=self.project, user=self.user, named_files=named)
        job = uploads.inspect(upload=upload, user=self.user)
        return Response(UploadSerializer({"id": upload.pk, "job": job}).data, status=201)


class Import(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=ImportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, upload: int, **_: Any) -> Response:
        """Import an upload. The job's result says what became of each record; each then gets a proposal."""
        options = self.parsed(ImportSerializer)
        options["labels"] = {each["extension"]: each["approve"] for each in options["labels"]}
        staged = get_object_or_404(self.project.uploads, pk=upload)
        return accepted(uploads.start_import(upload=staged, user=self.user, **options))


class Sample(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Import five minutes of MIT-BIH record 208."""
        return accepted(add_sample(project=self.project, user=self.user))

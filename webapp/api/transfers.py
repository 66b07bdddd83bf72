"""Uploading files a piece at a time."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.importing import transfers
from labeling.models import Role
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.fields import whole_number
from webapp.api.uploads import UploadView


class AnnouncedSerializer(serializers.Serializer):
    path = serializers.CharField(trim_whitespace=False, help_text="The file's name, with its folders.")
    size = serializers.IntegerField(min_value=0, max_value=2**53)
    modified = serializers.CharField(
        default="", allow_blank=True, help_text="Anything that changes when the file does."
    )


class TransferSerializer(serializers.Serializer):
    # Announcing checks the number of files, and names the setting that limits it.
    files = bounded_fields.ListField(child=AnnouncedSerializer(), allow_empty=False, max_length=None)


class BegunSerializer(serializers.Serializer):
    id = serializers.IntegerField(help_text="The upload's id.")
    received = serializers.ListField(
        child=serializers.IntegerField(), help_text="How many bytes of each file have arrived."
    )


class OffsetSerializer(serializers.Serializer):
    offset = whole_number(default=0)


class ReceivedSerializer(serializers.Serializer):
    received = serializers.IntegerField()


class Transfers(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=TransferSerializer, responses=BegunSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Begin an upload. Announcing the same files again resumes it, and says how much has arrived."""
        announced = [transfers.AnnouncedFile(**each) for each in self.parsed(TransferSerializer)["files"]]
        upload = transfers.begin_upload(project=self.project, user=self.user, announced=announced)
        return Response({"id": upload.pk, "received": transfers.received_bytes(upload)})


class Piece(UploadView):
    @extend_schema(
        parameters=[OffsetSerializer],
        request={"application/octet-stream": OpenApiTypes.BINARY},
        responses=ReceivedSerializer,
    )
    def put(self, request: Request, number: int, **_: Any) -> Response:
        """Send the bytes of a file from `offset` on, up to 10 MiB at a time."""
        file = get_object_or_404(self.upload.files.filter(upload__user=self.user), number=number)
        asked = OffsetSerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        return Response(
            {
                "received": transfers.write_piece(
                    file=file, user=self.user, piece=request.body, **asked.validated_data
                )
            }
        )

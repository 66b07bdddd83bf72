"""Moving and deleting recordings, changing their measuring lead, and their original files."""

from typing import Any

from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.errors import InputError
from labeling.models import Recording, Role
from labeling.recordings import measuring_lead, originals, recordings
from webapp.api import bounded_fields
from webapp.api.base import AnyAccept, ProjectView, RecordingView
from webapp.api.fields import whole_number
from webapp.api.jobs import JobSerializer
from webapp.file_responses import attachment

MAX_AT_ONCE = 1000


class ChosenSerializer(serializers.Serializer):
    recordings = bounded_fields.ListField(
        child=whole_number(), allow_empty=False, max_length=MAX_AT_ONCE, help_text="The recordings' ids."
    )


class MoveSerializer(ChosenSerializer):
    subject = serializers.CharField(
        max_length=100, help_text="A study code. An unknown code creates the subject."
    )


class LeadChangeSerializer(ChosenSerializer):
    lead = serializers.CharField(max_length=100, help_text="`II` also finds a lead named `ii` or `Lead II`.")


class LeadJobsSerializer(serializers.Serializer):
    jobs = JobSerializer(many=True, help_text="One for each recording that is not on that lead yet.")


class DeletionSerializer(ChosenSerializer):
    despite_releases = serializers.BooleanField(
        default=False, help_text="If false, the answer is 409 when a release holds any of them."
    )


class CountSerializer(serializers.Serializer):
    recordings = serializers.IntegerField()


class ChosenView(ProjectView):
    def chosen(self, ids: list[int]) -> list[Recording]:
        found = self.project.recordings.select_related("subject").in_bulk(ids)
        if missing := set(ids) - found.keys():
            raise InputError(f"There is no recording {min(missing)}. It may have been deleted.")
        return list(found.values())


class Move(ChosenView):
    role = Role.REVIEWER

    @extend_schema(request=MoveSerializer, responses=CountSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Give recordings to a subject. Releases stay as they are."""
        asked = self.parsed(MoveSerializer)
        chosen = self.chosen(asked["recordings"])
        recordings.move_recordings(recordings=chosen, subject=asked["subject"], user=self.user)
        return Response({"recordings": len(chosen)})


class MeasuringLead(ChosenView):
    role = Role.REVIEWER

    @extend_schema(request=LeadChangeSerializer, responses={202: LeadJobsSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Measure recordings on another lead. Each changes when its job has made the new proposal.

        If anyone has worked on one of them, the answer is 409 and none changes.
        """
        asked = self.parsed(LeadChangeSerializer)
        chosen = self.chosen(asked["recordings"])
        jobs = measuring_lead.queue_lead_change(recordings=chosen, lead=asked["lead"], user=self.user)
        return Response(LeadJobsSerializer({"jobs": jobs}).data, 202)


class Delete(ChosenView):
    role = Role.ADMIN

    @extend_schema(request=DeletionSerializer, responses=CountSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Delete recordings with all their labels, for good. A release keeps what it holds of them."""
        asked = self.parsed(DeletionSerializer)
        chosen = self.chosen(asked["recordings"])
        recordings.delete_recordings(
            recordings=chosen, user=self.user, despite_releases=asked["despite_releases"]
        )
        return Response({"recordings": len(chosen)})


class Originals(ProjectView):
    role = Role.ADMIN

    @extend_schema(responses=CountSerializer)
    def delete(self, request: Request, **_: Any) -> Response:
        """Delete every original file that the project has kept."""
        return Response({"recordings": originals.discard_all(project=self.project, user=self.user)})


class Original(RecordingView):
    role = Role.ADMIN
    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def get(self, request: Request, number: int, **_: Any) -> HttpResponseBase:
        """One of the files that the recording came from, counted from 0 in the order of their names."""
        if file := originals.download_original(recording=self.recording, number=number, user=self.user):
            return attachment(request, file, file.name)
        raise Http404("No such file was kept.")

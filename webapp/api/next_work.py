"""Getting the next work from the queue, skipping it, and recording the time spent on it."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.editing import viewings
from labeling.models import Role
from labeling.queues import leases, next_work
from labeling.queues.navigation import Place
from webapp.api import bounded_fields
from webapp.api.base import ProjectView, RecordingView
from webapp.api.fields import whole_number
from webapp.api.review import NextSerializer

DAY_MS = 86_400_000


class SkipSerializer(serializers.Serializer):
    segment = whole_number()


class SpentSerializer(SkipSerializer):
    active_ms = serializers.IntegerField(
        min_value=0, max_value=DAY_MS, help_text="The page's total active time on the segment so far."
    )


class ActivitySerializer(serializers.Serializer):
    user = whole_number(
        default=None, help_text="The id of the user who worked. If another is signed in, the answer is 401."
    )
    page = serializers.UUIDField(help_text="An id that the page chooses when it opens.")
    spent = bounded_fields.ListField(child=SpentSerializer(), max_length=500)


def _sent_to(place: Place | None) -> Response:
    return Response(NextSerializer({"next": place}).data)


class Next(ProjectView):
    role = Role.ANNOTATOR

    @extend_schema(responses=NextSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The work that the caller would be handed now. Nothing is leased."""
        return _sent_to(next_work.next_to_label(self.project, self.user))

    @extend_schema(request=None, responses=NextSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Lease the next segment or recording.

        Repeating this returns the same until it is done or skipped.
        """
        return _sent_to(next_work.hand_out(self.project, self.user))


class Skip(RecordingView):
    @extend_schema(request=SkipSerializer, responses=NextSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Give back the work that holds this segment, and lease the next."""
        segment = self.parsed(SkipSerializer)["segment"]
        leases.skip(recording=self.recording, user=self.user, segment=segment)
        return _sent_to(next_work.hand_out(self.project, self.user))


class Skips(ProjectView):
    role = Role.ANNOTATOR

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """Forget the caller's skips, so that the queue can offer that work again."""
        leases.forget_skips(project=self.project, user=self.user)
        return Response(status=204)


class Activity(RecordingView):
    @extend_schema(request=ActivitySerializer, responses={204: None})
    def post(self, request: Request, **_: Any) -> Response:
        """Record active time by segment, and renew the caller's leases on the recording."""
        sent = self.parsed(ActivitySerializer)
        self.require_sender(sent["user"])
        spent = {each["segment"]: each["active_ms"] for each in sent["spent"]}
        viewings.record_time(recording=self.recording, user=self.user, page=sent["page"], active_ms=spent)
        return Response(status=204)

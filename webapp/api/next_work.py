"""Getting the next work from the queue, skipping it, and recording the time spent on it."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.access import require
from labeling.editing import viewings
from labeling.models import Role
from labeling.queues import leases, next_work
from labeling.queues.navigation import Place
from labeling.review import lists
from webapp.api import bounded_fields
from webapp.api.base import ProjectView, RecordingView
from webapp.api.fields import whole_number
from webapp.api.review import NextSerializer

DAY_MS = 86_400_000


class SkipSerializer(serializers.Serializer):
    segment = whole_number()


class UpcomingSerializer(serializers.Serializer):
    segment = whole_number(default=0)
    author = whole_number(default=None, help_text="For a reviewer: whose reading is being reviewed.")
    adjudicate = serializers.BooleanField(
        default=False, help_text="Whether the segment is being adjudicated."
    )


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


class Upcoming(RecordingView):
    @extend_schema(parameters=[UpcomingSerializer], responses=NextSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Where the caller is likely to be sent after this segment, so that a page can fetch it ahead.

        Nothing is leased, so someone else may get it first.
        """
        asked = self.parsed(UpcomingSerializer)
        if asked["author"] is None and not asked["adjudicate"]:
            return _sent_to(next_work.likely_after(self.user, Place(self.recording, asked["segment"])))
        require(self.user, Role.REVIEWER, self.project)
        author = None if asked["adjudicate"] else get_object_or_404(self.project.authors, pk=asked["author"])
        after = Place(self.recording, asked["segment"], author, asked["adjudicate"])
        return _sent_to(lists.next_to_review(self.project, self.user, after, as_if_done=True))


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

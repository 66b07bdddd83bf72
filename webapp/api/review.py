"""Submitting, approving, returning and reopening, and what comes next."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling import queues, review
from labeling.models import Author, Role
from labeling.queues import Place
from webapp.api.base import ProjectView
from webapp.api.fields import LayersField, whole_number
from webapp.api.segments import AuthorSerializer, LabelsView, SegmentSerializer
from webapp.links import editor_url


class RunSerializer(serializers.Serializer):
    first = whole_number(help_text="The first segment, from 0.")
    stop = whole_number(help_text="One past the last segment.")
    layers = LayersField(default=list(review.ALL_LAYERS), allow_empty=False)


class SubmitSerializer(RunSerializer):
    approve = serializers.BooleanField(default=False, help_text="Approve in the same step.")
    proposal = whole_number(
        allow_null=True, default=None, help_text="The one on screen; default: the latest."
    )


class ApproveSerializer(RunSerializer):
    author = whole_number()
    revision = whole_number(allow_null=True, default=None, help_text="The newest seen; a newer one gets 409.")


class ReturnSerializer(ApproveSerializer):
    comment = serializers.CharField(max_length=5000, allow_blank=True)


class ReopenSerializer(RunSerializer):
    comment = serializers.CharField(max_length=5000, allow_blank=True, default="")


class PlaceSerializer(serializers.Serializer):
    recording = serializers.IntegerField(source="recording.pk")
    segment = serializers.IntegerField()
    author = serializers.IntegerField(source="author.pk", allow_null=True, default=None)
    url = serializers.SerializerMethodField()

    def get_url(self, place: Place) -> str:
        return editor_url(place.recording, place.segment, place.author)


class DecidedSerializer(serializers.Serializer):
    segments = SegmentSerializer(
        many=True, help_text="The segment as it is now, when the run is one segment."
    )
    next = PlaceSerializer(allow_null=True)


class NextSerializer(serializers.Serializer):
    next = PlaceSerializer(allow_null=True)


class WaitingSerializer(serializers.Serializer):
    recording = serializers.IntegerField(source="recording.pk")
    author = AuthorSerializer()
    first = serializers.IntegerField()
    segments = serializers.IntegerField()
    layers = LayersField()
    revision = serializers.IntegerField()


class DecisionView(LabelsView):
    def answer(self, run: dict[str, Any], author: Author | None = None) -> Response:
        """Send a reviewer on to the next submitted reading, and anyone else to the next open segment."""
        find_next = queues.next_to_review if author else queues.next_to_label
        place = find_next(self.project, self.user, Place(self.recording, run["stop"] - 1, author))
        segments = self.segments_json([run["first"]], author) if run["stop"] - run["first"] == 1 else []
        return Response({"segments": segments, **NextSerializer({"next": place}).data})

    def with_author(self, serializer: type[ApproveSerializer]) -> dict[str, Any]:
        run = self.parsed(serializer)
        return run | {"author": get_object_or_404(self.project.authors, pk=run["author"])}


class Submit(DecisionView):
    @extend_schema(request=SubmitSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Submit the caller's labels for a run of segments. Untouched ones go as they were proposed."""
        run = self.parsed(SubmitSerializer)
        review.submit(recording=self.recording, user=self.user, and_approve=run.pop("approve"), **run)
        return self.answer(run)


class Approve(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ApproveSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Approve what an author has submitted in a run of segments."""
        run = self.with_author(ApproveSerializer)
        review.approve(recording=self.recording, reviewer=self.user, **run)
        return self.answer(run, run["author"])


class Return(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ReturnSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Return what an author has submitted, with a comment."""
        run = self.with_author(ReturnSerializer)
        review.send_back(recording=self.recording, reviewer=self.user, **run)
        return self.answer(run, run["author"])


class Reopen(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ReopenSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Unlock approved layers."""
        run = self.parsed(ReopenSerializer)
        review.reopen(recording=self.recording, reviewer=self.user, **run)
        return self.answer(run)


class NextToLabel(ProjectView):
    role = Role.ANNOTATOR

    @extend_schema(responses=NextSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The next segment that needs the caller's work."""
        return Response(NextSerializer({"next": queues.next_to_label(self.project, self.user)}).data)


class WaitingForReview(ProjectView):
    role = Role.REVIEWER
    serializer_class = WaitingSerializer

    @extend_schema(responses=WaitingSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """Submitted labels, by recording and author."""
        return self.paged(queues.waiting_for_review(self.project, self.user))

"""Submitting, approving, returning and reopening, and what comes next."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference import ranges
from labeling import review, review_lists
from labeling.auto_approval import approve_all_agreeing
from labeling.editing import submitting
from labeling.models import Author, Role
from labeling.places import Place
from labeling.work.blind import awaited, stop_waiting
from labeling.work.handing_out import hand_out
from webapp.api.base import ProjectView
from webapp.api.fields import LayersField, whole_number
from webapp.api.segments import AuthorSerializer, LabelsView, SegmentSerializer
from webapp.links import place_url


class SegmentsSerializer(serializers.Serializer):
    first = whole_number(help_text="The first segment, from 0.")
    stop = whole_number(help_text="One past the last segment.")


class RunSerializer(SegmentsSerializer):
    layers = LayersField(default=list(review.ALL_LAYERS), allow_empty=False)


class SubmitSerializer(RunSerializer):
    approve = serializers.BooleanField(default=False, help_text="Approve in the same step.")
    next = serializers.BooleanField(default=True, help_text="Lease the caller their next work.")
    proposal = whole_number(
        allow_null=True, default=None, help_text="The one on screen; default: the latest."
    )


class ApproveSerializer(RunSerializer):
    author = whole_number()
    revision = whole_number(allow_null=True, default=None, help_text="The newest seen; a newer one gets 409.")
    alone = serializers.BooleanField(default=False, help_text="Only where nobody else has read it too.")


class ReturnSerializer(ApproveSerializer):
    comment = serializers.CharField(max_length=5000, allow_blank=True)


class ReopenSerializer(RunSerializer):
    comment = serializers.CharField(max_length=5000, allow_blank=True, default="")


class PlaceSerializer(serializers.Serializer):
    recording = serializers.IntegerField(source="recording.pk")
    segment = serializers.IntegerField()
    author = serializers.IntegerField(source="author.pk", allow_null=True, default=None)
    adjudicate = serializers.BooleanField(help_text="It has several readings to settle.")
    url = serializers.SerializerMethodField()

    def get_url(self, place: Place) -> str:
        return place_url(place)


class DecidedSerializer(serializers.Serializer):
    segments = SegmentSerializer(
        many=True, help_text="The segment as it is now, when the run is one segment."
    )
    awaited = serializers.IntegerField(help_text="Segments of the run that wait for a further reading.")
    next = PlaceSerializer(allow_null=True)


class SubmittedSerializer(DecidedSerializer):
    blank = serializers.IntegerField(help_text="Segments left out, with no proposal and no labels yet.")


class AgreedSerializer(serializers.Serializer):
    segments = serializers.IntegerField(help_text="Those in which a layer was approved.")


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
    def answer(
        self, run: dict[str, Any], place: Place | None, author: Author | None = None, **more: int
    ) -> Response:
        first, stop = run["first"], run["stop"]
        return Response(
            {
                "segments": self.segments_json([first], author) if stop - first == 1 else [],
                "awaited": ranges.total(awaited(self.recording, first, stop)),
                **NextSerializer({"next": place}).data,
                **more,
            }
        )

    def on_to_next_review(self, run: dict[str, Any]) -> Response:
        after = Place(self.recording, run["stop"] - 1, run["author"])
        return self.answer(run, review_lists.next_to_review(self.project, self.user, after), run["author"])

    def with_author(self, serializer: type[ApproveSerializer]) -> dict[str, Any]:
        run = self.parsed(serializer)
        return run | {"author": get_object_or_404(self.project.authors, pk=run["author"])}


class Submit(DecisionView):
    @extend_schema(request=SubmitSerializer, responses=SubmittedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Submit the caller's labels for a run of segments. Untouched ones go as they were proposed."""
        run = self.parsed(SubmitSerializer)
        go_on, approve = run.pop("next"), run.pop("approve")
        blank = submitting.submit(recording=self.recording, user=self.user, and_approve=approve, **run)
        after = Place(self.recording, run["stop"] - 1)
        return self.answer(run, hand_out(self.project, self.user, after) if go_on else None, blank=blank)


class Approve(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ApproveSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Approve what an author has submitted in a run of segments."""
        run = self.with_author(ApproveSerializer)
        review.approve(recording=self.recording, reviewer=self.user, **run)
        return self.on_to_next_review(run)


class Return(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ReturnSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Return what an author has submitted, with a comment."""
        run = self.with_author(ReturnSerializer)
        review.send_back(recording=self.recording, reviewer=self.user, **run)
        return self.on_to_next_review(run)


class Reopen(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ReopenSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Unlock approved layers."""
        run = self.parsed(ReopenSerializer)
        review.reopen(recording=self.recording, reviewer=self.user, **run)
        return self.answer(run, None)


class StopWaiting(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=SegmentsSerializer, responses={204: None})
    def post(self, request: Request, **_: Any) -> Response:
        """Let the readings that are in be reviewed, without the further readings that they wait for."""
        stop_waiting(recording=self.recording, user=self.user, **self.parsed(SegmentsSerializer))
        return Response(status=204)


class ApproveAgreeing(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=None, responses=AgreedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Approve every layer whose readings were seen and agree within the project's tolerances."""
        return Response({"segments": approve_all_agreeing(project=self.project, reviewer=self.user)})


class WaitingForReview(ProjectView):
    role = Role.REVIEWER
    serializer_class = WaitingSerializer

    @extend_schema(responses=WaitingSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """Submitted labels, by recording and author."""
        return self.paged(review_lists.waiting_for_review(self.project, self.user))

"""Submitting, approving, returning and reopening, and what comes next."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference import ranges
from labeling.errors import Conflict
from labeling.models import Author, Role
from labeling.queues.navigation import Place
from labeling.queues.next_work import hand_out
from labeling.readings.blind_reading import blind_segments
from labeling.readings.staleness import Seen
from labeling.review import decisions, lists, submitting
from labeling.review.auto_approval import approve_all_agreeing
from labeling.review.stop_waiting import stop_waiting
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.errors import refusal
from webapp.api.fields import LayersField, whole_number
from webapp.api.segments import AuthorSerializer, LabelsView, SegmentSerializer
from webapp.links import place_url

MAX_SEGMENTS_IN_REFUSAL = 10


class SegmentsSerializer(serializers.Serializer):
    first = whole_number(help_text="The first segment, from 0.")
    stop = whole_number(help_text="One past the last segment.")


class LastDecisionSerializer(serializers.Serializer):
    last_decision = whole_number(
        allow_null=True,
        default=None,
        help_text="From `overview/` or `reviews/`. If these labels have a newer decision, the answer is 409.",
    )


class SeenSerializer(LastDecisionSerializer):
    """The state that the caller saw when deciding. The decision is refused if that has changed."""

    versions = bounded_fields.DictField(
        child=serializers.CharField(max_length=64),
        default=dict,
        help_text="The `version` of each segment seen, by index. If one has changed, the answer is 409.",
    )

    def validate_versions(self, versions: dict[str, str]) -> dict[int, str]:
        return {whole_number().run_validation(index): version for index, version in versions.items()}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs["seen"] = Seen(attrs.pop("versions"), attrs.pop("last_decision"))
        return attrs


class StopWaitingSerializer(SegmentsSerializer, LastDecisionSerializer):
    pass


class RunSerializer(SegmentsSerializer, SeenSerializer):
    layers = LayersField(default=list(decisions.ALL_LAYERS), allow_empty=False)


class SubmitSerializer(RunSerializer):
    approve = serializers.BooleanField(default=False, help_text="Approve in the same step.")
    next = serializers.BooleanField(default=True, help_text="Lease the caller's next work too.")
    proposal = whole_number(
        allow_null=True, default=None, help_text="The id of the proposal on screen. Default: the latest."
    )
    base = serializers.CharField(
        allow_null=True,
        default=None,
        help_text="The whole recording's `version`. If it has changed, the answer is 409.",
    )


class ApproveSerializer(RunSerializer):
    author = whole_number()
    revision = whole_number(
        allow_null=True,
        default=None,
        help_text="The newest revision seen. If there is a newer one, the answer is 409.",
    )
    alone = serializers.BooleanField(
        default=False, help_text="Skip the segments that someone else has read too."
    )


class ReturnSerializer(ApproveSerializer):
    comment = serializers.CharField(max_length=5000, allow_blank=True)


class ReopenSerializer(RunSerializer):
    comment = serializers.CharField(max_length=5000, allow_blank=True, default="")
    author = whole_number(
        allow_null=True, default=None, help_text="The id of the author whose reading the `versions` refer to."
    )


class PlaceSerializer(serializers.Serializer):
    recording = serializers.IntegerField(source="recording.pk")
    segment = serializers.IntegerField()
    author = serializers.IntegerField(source="author.pk", allow_null=True, default=None)
    adjudicate = serializers.BooleanField(help_text="Whether the segment has several readings to adjudicate.")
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
    segments = serializers.IntegerField(help_text="The number of segments in which a layer was approved.")


class NextSerializer(serializers.Serializer):
    next = PlaceSerializer(allow_null=True)


class WaitingSerializer(serializers.Serializer):
    recording = serializers.IntegerField(source="recording.pk")
    author = AuthorSerializer()
    first = serializers.IntegerField()
    segments = serializers.IntegerField()
    layers = LayersField()
    revision = serializers.IntegerField()
    last_decision = serializers.IntegerField()


class DecisionView(LabelsView):
    def refused(
        self, conflict: Conflict, first: int, stop: int, seen: Seen, author: Author | None = None
    ) -> Response:
        """A 409 that carries the present state of the segments that the caller had looked at."""
        looked_at = [first] if stop - first == 1 else sorted(i for i in seen.versions if first <= i < stop)
        indices = [] if conflict.code == "deleted" else looked_at[:MAX_SEGMENTS_IN_REFUSAL]
        segments = [self.segments_json([index], author)[0] for index in indices]
        return refusal(409, conflict.code, str(conflict), segments=segments)

    def answer(
        self, run: dict[str, Any], place: Place | None, author: Author | None = None, **more: int
    ) -> Response:
        first, stop = run["first"], run["stop"]
        return Response(
            {
                "segments": self.segments_json([first], author) if stop - first == 1 else [],
                "awaited": ranges.total(blind_segments(self.recording, first, stop)),
                **NextSerializer({"next": place}).data,
                **more,
            }
        )

    def on_to_next_review(self, run: dict[str, Any]) -> Response:
        after = Place(self.recording, run["stop"] - 1, run["author"])
        return self.answer(run, lists.next_to_review(self.project, self.user, after), run["author"])

    def with_author(self, serializer: type[ApproveSerializer]) -> dict[str, Any]:
        run = self.parsed(serializer)
        return run | {"author": get_object_or_404(self.project.authors, pk=run["author"])}


class Submit(DecisionView):
    @extend_schema(request=SubmitSerializer, responses=SubmittedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Submit the caller's labels for a run of segments. Untouched ones go as they were proposed."""
        run = self.parsed(SubmitSerializer)
        go_on, approve = run.pop("next"), run.pop("approve")
        try:
            blank = submitting.submit(recording=self.recording, user=self.user, and_approve=approve, **run)
        except Conflict as conflict:
            return self.refused(conflict, run["first"], run["stop"], run["seen"])
        after = Place(self.recording, run["stop"] - 1)
        return self.answer(run, hand_out(self.project, self.user, after) if go_on else None, blank=blank)


class Approve(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ApproveSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Approve what an author has submitted in a run of segments."""
        run = self.with_author(ApproveSerializer)
        try:
            decisions.approve_reading(recording=self.recording, reviewer=self.user, **run)
        except Conflict as conflict:
            return self.refused(conflict, run["first"], run["stop"], run["seen"], run["author"])
        return self.on_to_next_review(run)


class Return(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ReturnSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Return what an author has submitted, with a comment."""
        run = self.with_author(ReturnSerializer)
        try:
            decisions.return_reading(recording=self.recording, reviewer=self.user, **run)
        except Conflict as conflict:
            return self.refused(conflict, run["first"], run["stop"], run["seen"], run["author"])
        return self.on_to_next_review(run)


class Reopen(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=ReopenSerializer, responses=DecidedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Unlock approved layers."""
        run = self.parsed(ReopenSerializer)
        named = run.pop("author")
        author = None if named is None else get_object_or_404(self.project.authors, pk=named)
        try:
            decisions.reopen_layers(recording=self.recording, reviewer=self.user, inspected=author, **run)
        except Conflict as conflict:
            return self.refused(conflict, run["first"], run["stop"], run["seen"], author)
        return self.answer(run, None, author)


class StopWaiting(DecisionView):
    role = Role.REVIEWER

    @extend_schema(request=StopWaitingSerializer, responses={204: None})
    def post(self, request: Request, **_: Any) -> Response:
        """Release the submitted readings for review, without waiting for the further readings."""
        stop_waiting(recording=self.recording, user=self.user, **self.parsed(StopWaitingSerializer))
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
        return self.paged(lists.waiting_for_review(self.project, self.user))

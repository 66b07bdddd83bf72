"""Comparing a segment's readings, and adjudicating them."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.disagreements import LAYER_OF, Disagreement
from inference.labels.schema import Beats, CustomMark, Measurement, Span
from labeling.errors import Conflict
from labeling.models import Project, Role
from labeling.queues.navigation import Place
from labeling.review import adjudication, lists
from webapp.api.fields import whole_number
from webapp.api.marks import beats_json, custom_json, span_json
from webapp.api.measurements import measurement_json
from webapp.api.review import DecidedSerializer, DecisionView, SeenSerializer
from webapp.api.segments import SegmentSerializer


class CompareSerializer(serializers.Serializer):
    with_proposal = serializers.BooleanField(
        default=False, help_text="Compare with the proposal too. This always happens for a single reader."
    )


class PartySerializer(serializers.Serializer):
    author = serializers.IntegerField(allow_null=True, help_text="Null for the proposal.")
    name = serializers.CharField()


class DisagreementSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(list(LAYER_OF))
    layer = serializers.CharField()
    sample = serializers.IntegerField()
    stop = serializers.IntegerField(allow_null=True, help_text="The end, for rhythm and for custom marks.")
    set = serializers.IntegerField(allow_null=True, help_text="The id of the label set, for custom marks.")
    marks = serializers.SerializerMethodField(
        help_text="Each party's beat, span, measurement or list of custom marks at this place, or null."
    )

    def get_marks(self, found: Disagreement) -> list[Any]:
        return [None if mark is None else _mark_json(mark, self.context["project"]) for mark in found.marks]


def _mark_json(mark: Beats | Span | Measurement | tuple[CustomMark, ...], project: Project) -> Any:
    if isinstance(mark, Measurement):
        return measurement_json(mark)
    if isinstance(mark, tuple):
        return [custom_json(each) for each in mark]
    return span_json(mark) if isinstance(mark, Span) else beats_json(mark, project.optional_marks)[0]


class ComparisonSerializer(serializers.Serializer):
    parties = PartySerializer(
        many=True, help_text="The readers, earliest first. Empty while the segment is blind."
    )
    disagreements = DisagreementSerializer(many=True)


class BeginSerializer(serializers.Serializer):
    author = whole_number(
        allow_null=True, default=None, help_text="The id of the author whose reading the draft starts from."
    )


class SettleSerializer(SeenSerializer):
    revision = whole_number(
        allow_null=True,
        default=None,
        help_text="The draft's revision as the caller saw it. If it has changed, the answer is 409.",
    )


class SegmentReviewView(DecisionView):
    role = Role.REVIEWER

    def whose(self, index: int) -> dict[str, Any]:
        self.check_index(index)
        return {"recording": self.recording, "user": self.user, "segment": index}


class Compare(SegmentReviewView):
    @extend_schema(parameters=[CompareSerializer], responses=ComparisonSerializer)
    def get(self, request: Request, index: int, **_: Any) -> Response:
        """Where a segment's readings, or its one reading and the proposal, differ beyond the tolerances."""
        found = adjudication.compare_readings(**self.whose(index), **self.parsed(CompareSerializer))
        return Response(ComparisonSerializer(found, context={"project": self.project}).data)


class Adjudication(SegmentReviewView):
    @extend_schema(request=BeginSerializer, responses=SegmentSerializer)
    def post(self, request: Request, index: int, **_: Any) -> Response:
        """Start an adjudication: the caller's draft, copied from a submitted reading and saved like any
        other.
        """
        adjudication.begin_adjudication(**self.whose(index), **self.parsed(BeginSerializer))
        return Response(self.segments_json([index])[0])

    @extend_schema(request=SeenSerializer, responses={200: SegmentSerializer})
    def delete(self, request: Request, index: int, **_: Any) -> Response:
        """Discard the caller's adjudication draft. The body may give `versions`, as when approving."""
        seen = self.parsed(SeenSerializer)["seen"]
        try:
            adjudication.discard_adjudication(**self.whose(index), seen=seen)
        except Conflict as conflict:
            return self.refused(conflict, index, index + 1, seen)
        return Response(self.segments_json([index])[0])


class ApproveAdjudication(SegmentReviewView):
    @extend_schema(request=SettleSerializer, responses=DecidedSerializer)
    def post(self, request: Request, index: int, **_: Any) -> Response:
        """Approve the caller's adjudication draft as the segment's accepted labels."""
        asked = self.parsed(SettleSerializer)
        try:
            adjudication.approve_adjudication(**self.whose(index), **asked)
        except Conflict as conflict:
            return self.refused(conflict, index, index + 1, asked["seen"])
        after = Place(self.recording, index, adjudicate=True)
        place = lists.next_to_review(self.project, self.user, after)
        return self.answer({"first": index, "stop": index + 1}, place)

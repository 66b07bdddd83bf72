"""The marks that most need review, and edits that apply a user's corrections to similar beats."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.optional_marks import BY_NAME
from inference.labels.schema import BEAT_CLASS, STANDARD_LAYERS
from labeling.editing.doubts import closed_share, doubts_in
from webapp.api import bounded_fields
from webapp.api.bulk import BulkSerializer, BulkView
from webapp.api.fields import StandardLayersField, whole_number
from webapp.api.segments import LabelsView, WhoseSerializer

MAX_DOUBTS = 100


class DoubtsQuerySerializer(WhoseSerializer):
    limit = serializers.IntegerField(min_value=0, max_value=MAX_DOUBTS, default=20)
    layers = StandardLayersField(default=list(STANDARD_LAYERS))
    among = bounded_fields.WholeNumbersField(
        default=None,
        help_text="Rank only the unreviewed marks of the beats at these samples, however confident.",
    )


class DoubtSerializer(serializers.Serializer):
    layer = serializers.CharField()
    sample = serializers.IntegerField(help_text="A beat's R, or the edge between two rhythms.")
    confidence = serializers.FloatField(
        allow_null=True, help_text="The probability that the mark needs no correction."
    )
    text = serializers.CharField()


class RemainingSerializer(serializers.Serializer):
    errors = serializers.FloatField(  # type: ignore[assignment]
        help_text="The expected number of wrong marks, or for rhythm, seconds."
    )
    worth_looking = serializers.BooleanField(help_text="Whether the next doubts are likely to correct much.")
    submitted_share = serializers.FloatField(
        help_text="The share of the time, from 0 to 1, that is submitted or approved, and so not estimated."
    )


class ContradictionSerializer(serializers.Serializer):
    sample = serializers.IntegerField()
    like_beats = serializers.IntegerField()
    text = serializers.CharField()


class DoubtsSerializer(serializers.Serializer):
    count = serializers.IntegerField(help_text="The number of doubts in the whole recording.")
    doubts = DoubtSerializer(many=True)
    remaining = serializers.DictField(
        child=RemainingSerializer(), help_text="By layer, among the model's unseen and unsubmitted marks."
    )
    contradictions = ContradictionSerializer(
        many=True, help_text="Own labels that many like beats contradict."
    )


class SimilarSerializer(BulkSerializer):
    sample = whole_number()
    symbol = serializers.ChoiceField(list(BEAT_CLASS))


class CarrySerializer(BulkSerializer):
    sample = whole_number()
    t_end = whole_number(
        required=False,
        allow_null=True,
        help_text="Null means unmeasurable. If omitted, the T-end stays where it is.",
    )


class CarryMarkSerializer(BulkSerializer):
    sample = whole_number()
    mark = serializers.ChoiceField(list(BY_NAME))


class LearnSerializer(BulkSerializer):
    layers = StandardLayersField(
        default=list(STANDARD_LAYERS),
        allow_empty=False,
        help_text="The layers to propose again. Rhythm is never changed.",
    )


class Doubts(LabelsView):
    @extend_schema(parameters=[DoubtsQuerySerializer], responses=DoubtsSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """List unreviewed beats, T-ends and rhythm changes, starting with those that most need review."""
        asked = self.parsed(DoubtsQuerySerializer)
        outline = self.outline()
        found = doubts_in(outline, asked["layers"], asked["limit"], asked["among"])
        listed = [
            {
                "layer": doubt.layer.value,
                "sample": doubt.sample,
                "confidence": None if doubt.confidence is None else round(doubt.confidence, 3),
                "text": doubt.text,
            }
            for doubt in found.doubts
        ]
        remaining = {
            layer.value: {
                "errors": round(each.errors, 1),
                "worth_looking": each.worth_looking,
                "submitted_share": closed_share(outline, layer),
            }
            for layer, each in found.remaining.items()
        }
        contradictions = ContradictionSerializer(found.contradictions, many=True).data
        return Response(
            {
                "count": found.doubtful,
                "doubts": listed,
                "remaining": remaining,
                "contradictions": contradictions,
            }
        )


class Similar(BulkView):
    """Give one beat a symbol, and propose the untouched beats like it again."""

    action_name = "similar"
    serializer_class = SimilarSerializer


class Carry(BulkView):
    """Carry one beat's T-end to untouched beats of like shape and heart rate."""

    action_name = "t-end"
    serializer_class = CarrySerializer


class CarryMark(BulkView):
    """Carry one beat's P onset, P end or QRS end, or its lack of a P wave, to untouched beats like it."""

    action_name = "wave-mark"
    serializer_class = CarryMarkSerializer


class MissingMarks(BulkView):
    """Propose the P waves and QRS ends that the caller's beats lack, as after a project adds those marks."""

    action_name = "missing-marks"
    serializer_class = BulkSerializer
    needs_base = False


class Learn(BulkView):
    """Propose the untouched beats' classes and wave marks again, learning from the caller's own labels."""

    action_name = "learn"
    serializer_class = LearnSerializer

"""Edits of many segments at once. Each can be previewed, and undone."""

from typing import Any, ClassVar

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.errors import InputError
from inference.labels.schema import BEAT_CLASS, Rhythm
from labeling.editing import bulk, large_edits
from labeling.editing.bulk import Outcome
from labeling.editing.change_tallies import EXAMPLES
from labeling.models import Project
from webapp.api import bounded_fields
from webapp.api.base import RecordingView
from webapp.api.fields import SelectionSerializer, whole_number
from webapp.api.marks import BeatSerializer, beats_json

MAX_REPLACED = 200


class BulkSerializer(serializers.Serializer):
    preview = serializers.BooleanField(default=False, help_text="If true, only report what would change.")
    request_id = serializers.UUIDField(default=None, help_text="Needed unless it is a preview.")
    base = serializers.CharField(
        default=None,
        allow_null=True,
        max_length=64,
        help_text="The `version` that the selection was made from. If it is stale, the answer is 409.",
    )
    user = whole_number(
        default=None, help_text="The id of the user who asked. If another is signed in, the answer is 401."
    )


class DeleteSerializer(BulkSerializer):
    selection = SelectionSerializer()


class RelabelSerializer(DeleteSerializer):
    symbol = serializers.ChoiceField(list(BEAT_CLASS))
    singly = serializers.BooleanField(
        default=False,
        help_text="The user picked each of `samples` on screen, so they count as edited and seen.",
    )
    keep_subtypes = serializers.BooleanField(
        default=False, help_text="Beats that are of the symbol's class already keep their own symbol."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["singly"] and attrs["selection"].samples is None:
            raise serializers.ValidationError({"singly": "Name the beats in the selection's `samples`."})
        return attrs


class PaintSerializer(BulkSerializer):
    start = whole_number()
    stop = whole_number()
    rhythm = serializers.ChoiceField([rhythm.value for rhythm in Rhythm])
    text = serializers.CharField(max_length=255, allow_blank=True, default="")
    replaces = bounded_fields.ListField(
        child=whole_number(),
        default=list,
        max_length=MAX_REPLACED,
        help_text="The caller's bulk edits to undo first, newest first, as part of this one.",
    )


class UndoSerializer(BulkSerializer):
    edit = whole_number()


class ReclassedSerializer(serializers.Serializer):
    old = serializers.CharField()
    new = serializers.CharField()
    beats = serializers.IntegerField()


class TallySerializer(serializers.Serializer):
    segments = serializers.IntegerField()
    relabelled = serializers.IntegerField(help_text="Beats whose symbol changed.")
    classes = ReclassedSerializer(many=True, help_text="The relabelled beats whose class changed too.")
    confirmed = serializers.IntegerField(help_text="Beats that kept their symbol, but whose origin changed.")
    deleted = serializers.IntegerField()
    added = serializers.IntegerField()
    t_ends = serializers.IntegerField()
    wave_marks = serializers.DictField(
        child=serializers.IntegerField(),
        required=False,
        help_text="The P onsets, P ends and QRS ends that changed, in a project that labels them.",
    )
    rhythm_s = serializers.FloatField()


class ExampleSerializer(serializers.Serializer):
    old = BeatSerializer()
    new = BeatSerializer()


class SparedSerializer(serializers.Serializer):
    singly = serializers.IntegerField(
        default=0, help_text="Beats with a mark that the user made individually."
    )
    in_af = serializers.IntegerField(
        default=0, help_text="Beats that cannot become A because they lie in AF."
    )
    islands = serializers.IntegerField(
        default=0, help_text="Stretches that are unreadable, or that the user painted individually."
    )


class OutcomeSerializer(serializers.Serializer):
    edit = serializers.IntegerField(
        allow_null=True, help_text="The edit's id, for undoing it. Null for a preview."
    )
    version = serializers.CharField(help_text="The base for the next bulk edit.")
    changed = TallySerializer()
    held_back = TallySerializer(
        allow_null=True, help_text="The changes that were not made because their layers are approved."
    )
    spared = SparedSerializer(help_text="What was selected but left unchanged.")
    withdrawn = serializers.IntegerField(help_text="Segments in which a submitted layer becomes a draft.")
    examples = ExampleSerializer(many=True, help_text=f"In a preview, up to {EXAMPLES} beats that change.")


class EditSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    action = serializers.CharField()
    created = serializers.DateTimeField()
    changed = TallySerializer()


class BulkView(RecordingView):
    action_name: ClassVar[str]
    serializer_class: type[BulkSerializer]
    needs_base: ClassVar[bool] = True

    @extend_schema(responses=OutcomeSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        asked = self.parsed(self.serializer_class)
        preview, request_id, base, user = map(asked.pop, ("preview", "request_id", "base", "user"))
        self.require_sender(user)
        if "selection" in asked:
            asked["selection"] = vars(asked["selection"])
        edit: dict[str, Any] = {
            "recording": self.recording,
            "user": self.user,
            "name": self.action_name,
            "asked": asked,
        }
        if preview:
            return Response(_outcome_json(large_edits.preview(**edit), self.project))
        if request_id is None or (self.needs_base and not base):
            raise InputError("Send a new `request_id`, and as `base` the `version` that you chose from.")
        return Response(
            _outcome_json(large_edits.apply(**edit, request_id=request_id, base=base), self.project)
        )


def _outcome_json(outcome: Outcome, project: Project) -> dict[str, Any]:
    examples = zip(*(beats_json(side, project.optional_marks) for side in outcome.examples), strict=True)
    return {
        "edit": outcome.edit.pk if outcome.edit else None,
        "version": outcome.version,
        **outcome.counts(),
        "spared": SparedSerializer(outcome.spared).data,
        "examples": [{"old": old, "new": new} for old, new in examples],
    }


class Relabel(BulkView):
    """Give the selected beats one symbol."""

    action_name = "relabel"
    serializer_class = RelabelSerializer


class Delete(BulkView):
    """Delete the selected beats, as noise."""

    action_name = "delete"
    serializer_class = DeleteSerializer


class Paint(BulkView):
    """Paint one rhythm over any stretch. Under AF, A beats that nobody labelled singly become N."""

    action_name = "rhythm"
    serializer_class = PaintSerializer


class Undo(BulkView):
    """Take back one of the caller's bulk edits, apart from marks changed since. Undoing an undo redoes."""

    action_name = "undo"
    serializer_class = UndoSerializer
    needs_base = False


class Edits(RecordingView):
    @extend_schema(responses=EditSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The caller's bulk edits, newest first."""
        return self.get_paginated_response(
            [
                {"id": edit.pk, "action": edit.action, "created": edit.created}
                | {"changed": bulk.counts_of(edit)["changed"]}
                for edit in self.paginate_queryset(bulk.edits_by(self.user, self.recording)) or ()
            ]
        )

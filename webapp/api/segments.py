"""Reading and saving a segment's labels."""

from collections.abc import Sequence
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.rules import concatenate
from inference.labels.schema import Layer
from labeling.access import at_least
from labeling.editing import saving
from labeling.editing.overview import overview_of
from labeling.errors import Conflict
from labeling.models import Author, Reading, Role
from labeling.readings import staleness
from labeling.readings.outline import Outline, outline_of
from labeling.readings.revisions import labels_of
from labeling.readings.visibility import View, history_of, view_of
from webapp.api import bounded_fields
from webapp.api.base import RecordingView
from webapp.api.errors import refusal
from webapp.api.fields import whole_number
from webapp.api.marks import MarksSerializer, marks_json, parse_beats, parse_custom, parse_spans
from webapp.api.measurements import parse_measurement

CONTEXT_S = 5


class AuthorSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = serializers.CharField()


class SegmentSerializer(MarksSerializer):
    index = serializers.IntegerField()
    start = serializers.IntegerField()
    stop = serializers.IntegerField()
    revision = serializers.IntegerField(allow_null=True, help_text="The base for the next save.")
    version = serializers.CharField(
        help_text="Identifies the state shown here. Send it in a decision's `versions`."
    )
    proposal = serializers.IntegerField(allow_null=True)
    author = AuthorSerializer()
    layers = serializers.DictField(help_text="Each layer's `state` and `comment`. An approved one is locked.")
    notes = serializers.ListField(child=serializers.DictField())
    proposed = MarksSerializer(help_text="What the reading started from.")
    readings = serializers.ListField(
        child=serializers.DictField(), help_text="Others' readings, for reviewers."
    )
    unaided = serializers.BooleanField(help_text="Whether the segment is read without a proposal.")
    awaited = serializers.BooleanField(
        help_text="For reviewers: whether its readings are hidden until all are submitted."
    )
    adjudicated = serializers.ListField(
        child=serializers.CharField(), help_text="The layers in which this is the caller's adjudication."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"context": MarksSerializer(help_text=f"{CONTEXT_S} s on each side.")}


class WhoseSerializer(serializers.Serializer):
    author = whole_number(required=False, help_text="For a reviewer: look at this author's reading.")


class SegmentSaveSerializer(MarksSerializer):
    index = whole_number()
    base_revision = whole_number(allow_null=True)
    proposal = whole_number(allow_null=True, default=None)


class SaveSerializer(serializers.Serializer):
    request_id = serializers.UUIDField()
    user = whole_number(
        required=False, help_text="The id of the user who edited. If another is signed in, the answer is 401."
    )
    segments = bounded_fields.ListField(child=SegmentSaveSerializer(), allow_empty=False, max_length=None)


class SavedSerializer(serializers.Serializer):
    revisions = serializers.DictField(child=serializers.IntegerField(), help_text="By segment index.")
    segments = SegmentSerializer(many=True)


class RevisionSerializer(MarksSerializer):
    id = serializers.IntegerField()
    author = AuthorSerializer()
    created = serializers.DateTimeField()
    action = serializers.CharField(help_text="The bulk edit that made it, or `adjudicate` for a copy.")


class LabelsView(RecordingView):
    def named_author(self) -> Author | None:
        pk = self.parsed(WhoseSerializer).get("author")
        return None if pk is None else get_object_or_404(self.project.authors.select_related("user"), pk=pk)

    def outline(self) -> Outline:
        return outline_of(self.recording, self.user, author=self.named_author())

    def check_index(self, index: int) -> None:
        if index >= self.recording.segments:
            raise Http404(f"{self.recording.name} has segments 0 to {self.recording.segments - 1}.")

    def segments_json(self, indices: Sequence[int], author: Author | None = None) -> list[dict[str, Any]]:
        view = view_of(self.recording, self.user, min(indices), max(indices) + 1, author=author)
        return self.view_json(view, indices)

    def view_json(self, view: View, indices: Sequence[int]) -> list[dict[str, Any]]:
        reviews = at_least(self.own_role, Role.REVIEWER)
        others = staleness.other_readings(view, self.user, indices)
        return [
            self._segment_json(view, index, others[index]) | {"awaited": reviews and view.at(index).blind}
            for index in indices
        ]

    def _segment_json(self, view: View, index: int, others: Sequence[Reading]) -> dict[str, Any]:
        start, stop = self.recording.samples_of(index, index + 1)
        margin = round(CONTEXT_S * self.recording.fs)
        stretch, labels = view.at(index), view.labels.within(start, stop)
        sides = [view.labels.within(start - margin, start), view.labels.within(stop, stop + margin)]
        return {
            "index": index,
            "start": start,
            "stop": stop,
            "revision": stretch.reading.revision_id if stretch.reading else None,
            "version": staleness.segment_version(stretch, others),
            "proposal": stretch.proposal.pk if stretch.proposal else None,
            "author": {"id": view.author.pk, "name": view.author.name},
            "layers": {
                layer.value: {"state": stretch.state(layer), "comment": stretch.comment(layer)}
                for layer in self.project.known_layers
            },
            **marks_json(labels, self.project),
            "notes": [
                {"sample": note.sample, "symbol": note.symbol, "text": note.text}
                for note in (() if self.recording.is_masked else labels.notes)
            ],
            "context": marks_json(concatenate(sides), self.project),
            "unaided": stretch.unaided,
            "adjudicated": stretch.adjudicated,
            "proposed": marks_json(view.started_from.within(start, stop), self.project),
            "readings": [
                {
                    "author": AuthorSerializer(reading.author).data,
                    "revision": reading.revision_id,
                    "layers": {layer.value: reading.state(layer) for layer in Layer if reading.state(layer)},
                }
                for reading in others
            ],
        }


class Segment(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=SegmentSerializer)
    def get(self, request: Request, index: int, **_: Any) -> Response:
        """A segment's labels as the caller sees them."""
        self.check_index(index)
        return Response(self.segments_json([index], self.named_author())[0])


class Saves(LabelsView):
    @extend_schema(request=SaveSerializer, responses=SavedSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Save the whole state of one or more segments, all or none.

        Repeating a request id is harmless. A stale base or a change to an approved layer gets 409, with the
        current `segments`.
        """
        sent = self.parsed(SaveSerializer)
        self.require_sender(sent.get("user"))
        segments = [
            saving.SegmentSave(
                each["index"],
                each["base_revision"],
                each["proposal"],
                parse_beats(each["beats"]),
                parse_spans(each["rhythm"]),
                parse_custom(each["custom"]) if "custom" in each else None,
                parse_measurement(each["measurement"])
                if each.get("measurement")
                else each.get("measurement", ...),
            )
            for each in sent["segments"]
        ]
        indices = [segment.index for segment in segments]
        try:
            saved = saving.save(
                recording=self.recording, user=self.user, request_id=sent["request_id"], segments=segments
            )
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), segments=self.segments_json(indices))
        revisions = {str(index): pk for index, pk in saved.revisions.items()}
        return Response({"revisions": revisions, "segments": self.view_json(saved.view, indices)})


class History(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=RevisionSerializer(many=True))
    def get(self, request: Request, index: int, **_: Any) -> Response:
        """Every saved state of a segment, newest first. To restore one, save it."""
        self.check_index(index)
        view = view_of(self.recording, self.user, index, index + 1, author=self.named_author())
        bounds = self.recording.samples_of(index, index + 1)
        return self.get_paginated_response(
            [
                {
                    "id": revision.pk,
                    "author": AuthorSerializer(view.author).data,
                    "created": revision.created,
                    "action": getattr(revision, "action", None) or "",
                    **marks_json(labels_of(revision, self.recording, *bounds), self.project),
                }
                for revision in self.paginate_queryset(history_of(view, index)) or ()
            ]
        )


class Overview(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=dict)
    def get(self, request: Request, **_: Any) -> Response:
        """An overview of the whole recording: intervals, ectopic beats, rhythm and the segments' states."""
        # Decisions would tell an annotator of gold, and of who else reads the recording.
        reviews = at_least(self.own_role, Role.REVIEWER)
        last_decision = staleness.last_decision(self.recording) if reviews else None
        return Response(overview_of(self.outline()) | {"last_decision": last_decision})

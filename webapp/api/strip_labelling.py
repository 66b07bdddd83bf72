"""The routes of a project that labels only strips: getting several at once, and labelling one in a step."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.custom_sets import Scope
from inference.labels.schema import Layer
from labeling.blinding import shown_to
from labeling.models import Role, User
from labeling.queues.navigation import Place
from labeling.queues.next_work import hand_out_several
from labeling.readings import staleness
from labeling.readings.visibility import view_of
from labeling.review import strips
from webapp.api.base import ProjectView
from webapp.api.fields import whole_number
from webapp.api.marks import custom_json, custom_marks_field, parse_custom
from webapp.api.segments import AuthorSerializer, LabelsView
from webapp.links import place_url

MAX_STRIPS = 60


class CountOfStripsSerializer(serializers.Serializer):
    count = serializers.IntegerField(min_value=1, max_value=MAX_STRIPS, default=12)


class LabelledStripSerializer(serializers.Serializer):
    recording = serializers.IntegerField()
    name = serializers.CharField()
    fs = serializers.FloatField()
    leads = serializers.ListField(child=serializers.CharField(), help_text="The measuring lead comes first.")
    index = serializers.IntegerField(help_text="The segment.")
    start = serializers.IntegerField()
    stop = serializers.IntegerField()
    shown_stop = serializers.IntegerField(help_text="The recording's end, if a choice is about all of it.")
    revision = serializers.IntegerField(allow_null=True)
    proposal = serializers.IntegerField(allow_null=True)
    version = serializers.CharField(help_text="As a segment's.")
    author = AuthorSerializer()
    state = serializers.CharField(help_text="That of the custom layer.")
    comment = serializers.CharField(help_text="Why it was returned.")
    custom = custom_marks_field()
    url = serializers.CharField(help_text="The strip in the editor.")


class LabelledStripsSerializer(serializers.Serializer):
    strips = LabelledStripSerializer(many=True)


class StripLabelsSerializer(serializers.Serializer):
    request_id = serializers.UUIDField()
    user = whole_number(required=False, help_text="As in a save.")
    base_revision = whole_number(allow_null=True)
    proposal = whole_number(allow_null=True, default=None)
    custom = custom_marks_field()
    approve = serializers.BooleanField(default=False, help_text="Approve in the same step.")
    active_ms = serializers.IntegerField(min_value=0, max_value=3_600_000, default=0)


def _strip_json(place: Place, user: User) -> dict[str, Any]:
    recording, index = place.recording, place.segment
    view = view_of(recording, user, index, index + 1, author=place.author)
    stretch, (start, stop) = view.at(index), recording.samples_of(index, index + 1)
    sets = recording.project.custom_sets
    is_whole = not index and any(each.scope == Scope.RECORDING and not each.retired for each in sets)
    return {
        "recording": recording.pk,
        "name": shown_to(user, recording.project, recording).name,
        "fs": recording.fs,
        "leads": list(dict.fromkeys([recording.lead, *(lead["name"] for lead in recording.leads)])),
        "index": index,
        "start": start,
        "stop": stop,
        "shown_stop": recording.length if is_whole else stop,
        "revision": stretch.reading.revision_id if stretch.reading else None,
        "proposal": stretch.proposal.pk if stretch.proposal else None,
        "version": staleness.segment_version(stretch, staleness.other_readings(view, user, [index])[index]),
        "author": AuthorSerializer(view.author).data,
        "state": stretch.state(Layer.CUSTOM),
        "comment": stretch.comment(Layer.CUSTOM),
        "custom": [custom_json(mark) for mark in view.within(start, stop).custom],
        "url": place_url(place),
    }


class StripsView(ProjectView):
    def answer(self, places: list[Place]) -> Response:
        for place in places:
            place.recording.project = self.project
        return Response({"strips": [_strip_json(place, self.user) for place in places]})


class NextStrips(StripsView):
    role = Role.ANNOTATOR

    @extend_schema(request=CountOfStripsSerializer, responses=LabelledStripsSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Lease this many strips, counting those that the caller holds already."""
        strips.require_only_strips(self.project)
        return self.answer(hand_out_several(self.project, self.user, **self.parsed(CountOfStripsSerializer)))


class StripsToReview(StripsView):
    role = Role.REVIEWER

    @extend_schema(parameters=[CountOfStripsSerializer], responses=LabelledStripsSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Submitted strips that one person has read. Approve each with its recording's `approve/`."""
        return self.answer(
            strips.strips_to_review(self.project, self.user, **self.parsed(CountOfStripsSerializer))
        )


class LabelStrip(LabelsView):
    @extend_schema(request=StripLabelsSerializer, responses=LabelledStripSerializer)
    def post(self, request: Request, index: int, **_: Any) -> Response:
        """Save a strip's custom marks and submit them, in one step. Repeating a request id is harmless."""
        self.check_index(index)
        sent, place = self.parsed(StripLabelsSerializer), Place(self.recording, index)
        self.require_sender(sent.pop("user", None))
        sent["custom"] = parse_custom(sent["custom"])
        strips.label_strip(recording=self.recording, user=self.user, index=index, **sent)
        return Response(_strip_json(place, self.user))

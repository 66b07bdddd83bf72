"""Looking through a whole recording: its labels, intervals and events, chosen beats, and what was shown."""

from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.editing import overview, rr_plots, selections, viewings
from labeling.readings import segment_ranges
from labeling.readings.visibility import View, view_of
from labeling.storage import files
from webapp.api import bounded_fields
from webapp.api.fields import SelectionSerializer, whole_number
from webapp.api.marks import BeatSerializer, MarksSerializer, beats_json, marks_json
from webapp.api.segments import LabelsView, WhoseSerializer
from webapp.api.snippets import SnippetsSerializer, snippets_json

MAX_SEGMENTS = 240
MAX_BEATS = 200


class SightSerializer(serializers.Serializer):
    start = whole_number()
    stop = whole_number()
    revision = whole_number(allow_null=True, help_text="The segment's revision, as it was displayed.")
    proposal = whole_number(allow_null=True)
    on_measuring_lead = serializers.BooleanField(
        default=True, help_text="False if only other leads were shown. The waves then stay unseen."
    )
    of_calipers = serializers.BooleanField(
        default=False, help_text="True if a resting ECG's calipers were shown. `start` and `stop` are then 0."
    )


class ViewingsSerializer(serializers.Serializer):
    user = whole_number(
        default=None, help_text="The id of the user who looked. If another is signed in, the answer is 401."
    )
    shown = bounded_fields.ListField(child=SightSerializer(), max_length=500)


class RunQuerySerializer(WhoseSerializer):
    first = whole_number(default=0)
    stop = whole_number(default=None, help_text=f"At most {MAX_SEGMENTS} segments come at a time.")


class DetailQuerySerializer(WhoseSerializer):
    first = whole_number(default=0)
    stop = whole_number(default=None, help_text="One past the last segment. Default: the end.")


class RunLabelsSerializer(MarksSerializer):
    first = serializers.IntegerField()
    stop = serializers.IntegerField(help_text="One past the last segment in this response.")
    states = serializers.ListField(
        child=serializers.DictField(), help_text="Each layer's state, for each run of segments."
    )


class FindSerializer(WhoseSerializer):
    kind = serializers.ChoiceField(selections.EVENTS)
    after = serializers.IntegerField(min_value=-1, max_value=2**53, default=-1)
    before = whole_number(default=None, help_text="Search backwards from this sample instead.")


class FoundSerializer(serializers.Serializer):
    sample = serializers.IntegerField(allow_null=True)
    number = serializers.IntegerField(
        allow_null=True, help_text="Its position among all matches, counted from 1."
    )
    count = serializers.IntegerField()


class ChooseSerializer(WhoseSerializer):
    selection = SelectionSerializer()
    order = serializers.ChoiceField(
        selections.ORDERS,
        default="time",
        help_text="`odd` puts the least typical beats first, and `doubt` the least confident.",
    )
    offset = whole_number(default=0)
    limit = serializers.IntegerField(min_value=0, max_value=MAX_BEATS, default=60)
    lead = serializers.CharField(default="", allow_blank=True, help_text="Default: the measuring lead.")


class ChosenSerializer(serializers.Serializer):
    version = serializers.CharField(help_text="The base for a bulk edit of these beats.")
    count = serializers.IntegerField()
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="By class.")
    beats = BeatSerializer(many=True)
    rr_ms = serializers.ListField(
        child=serializers.FloatField(allow_null=True), help_text="The interval before each of `beats`."
    )
    odd = serializers.ListField(
        child=serializers.BooleanField(), help_text="Whether each beat is unlike the rest of its group."
    )
    snippets = SnippetsSerializer()


class Viewings(LabelsView):
    @extend_schema(request=ViewingsSerializer, responses={204: None})
    def post(self, request: Request, **_: Any) -> Response:
        """Record what the caller has had on screen. Submitting flags those marks as seen."""
        sent = self.parsed(ViewingsSerializer)
        self.require_sender(sent["user"])
        sights = [viewings.ViewedRange(**sight) for sight in sent["shown"]]
        viewings.record(recording=self.recording, user=self.user, sights=sights)
        return Response(status=204)


class RunView(LabelsView):
    def asked_run(self) -> tuple[View, int, int]:
        asked = self.parsed(RunQuerySerializer)
        first = asked["first"]
        stop = min(self.recording.segments if asked["stop"] is None else asked["stop"], first + MAX_SEGMENTS)
        return view_of(self.recording, self.user, first, stop, author=self.named_author()), first, stop


class ManySegments(RunView):
    @extend_schema(parameters=[RunQuerySerializer], responses=RunLabelsSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The labels of a run of segments, as the caller sees them."""
        view, first, stop = self.asked_run()
        states = [
            {"first": run.first, "stop": run.stop}
            | {layer.value: run.state(layer) for layer in self.project.known_layers}
            for run in view.between(first, stop)
        ]
        labels = view.labels.within(*self.recording.samples_of(first, stop))
        return Response({"first": first, "stop": stop, "states": states, **marks_json(labels, self.project)})


class Find(LabelsView):
    @extend_schema(parameters=[FindSerializer], responses=FoundSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The next or previous beat of a class, pause, AF onset, dangerous episode, or edited mark."""
        asked = self.parsed(FindSerializer)
        samples = selections.events(self.outline(), asked["kind"])
        if asked["before"] is None:
            at = int(np.searchsorted(samples, asked["after"], side="right"))
        else:
            at = int(np.searchsorted(samples, asked["before"])) - 1
        sample, number = (int(samples[at]), at + 1) if 0 <= at < len(samples) else (None, None)
        return Response({"sample": sample, "number": number, "count": len(samples)})


class Intervals(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=dict)
    def get(self, request: Request, **_: Any) -> Response:
        """For each class, the points of the Lorenz plot and the RR histogram, with the beats on each."""
        outline = self.outline()
        return Response({"version": outline.version, **rr_plots.plots_of(outline)})


class OverviewDetail(LabelsView):
    @extend_schema(parameters=[DetailQuerySerializer], responses=dict)
    def get(self, request: Request, **_: Any) -> Response:
        """The overview's `rr` and `ectopic` for a run of segments, in as much detail as the whole has."""
        asked = self.parsed(DetailQuerySerializer)
        stop = self.recording.segments if asked["stop"] is None else asked["stop"]
        segment_ranges.check_run(self.recording, asked["first"], stop)
        return Response(overview.detail_of(self.outline(), asked["first"], stop))


class SelectedBeats(LabelsView):
    @extend_schema(request=ChooseSerializer, responses=ChosenSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Count the selected beats, and give a page of them with the signal around each. Nothing changes."""
        asked, outline = self.parsed(ChooseSerializer), self.outline()
        page = asked["selection"].page(outline, asked["order"], asked["offset"], asked["limit"])
        lead = files.samples_of(self.recording).lead(asked["lead"] or self.recording.lead)
        return Response(
            {
                "version": outline.version,
                "count": sum(page.counts.values()),
                "counts": page.counts,
                "beats": beats_json(page.beats, self.project.optional_marks),
                "rr_ms": [None if np.isnan(ms) else round(ms, 1) for ms in page.rr_ms.tolist()],
                "odd": page.odd.tolist(),
                "snippets": snippets_json(lead, page.beats["sample"], self.recording.fs),
            }
        )

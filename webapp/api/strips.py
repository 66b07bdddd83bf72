"""Signal together with its labels: rows of ECG paper, and pages of full disclosure."""

from collections.abc import Sequence
from math import ceil, floor
from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.episodes.verdicts import MAX_ROWS, ROW_S
from inference.errors import InputError
from inference.formats.source import Lead
from inference.labels.rhythm_subtypes import DANGEROUS, family_of
from inference.labels.schema import Labels, Rhythm, beat_classes
from inference.labels.vocabulary import rhythm_name
from inference.ranges import Range
from inference.signal.envelopes import envelope
from labeling.readings.visibility import view_of
from labeling.storage import files
from webapp.api import bounded_fields
from webapp.api.fields import whole_number
from webapp.api.segments import LabelsView, WhoseSerializer

MAX_LEADS = 3
#: A faster lead is downsampled to no less than this rate.
MIN_RATE_HZ = 250
#: For each length of a page of full disclosure in minutes, the length of a row in seconds.
ROW_S_BY_MINUTES = {5: 30, 10: 30, 15: 60, 30: 60, 60: 120}
#: A row of full disclosure has about this many pairs of values.
COLUMNS = 1400


class LeadsSerializer(WhoseSerializer):
    lead = bounded_fields.ListField(
        child=serializers.CharField(max_length=100),
        max_length=MAX_LEADS,
        default=list,
        help_text="Default: the measuring lead.",
    )


class PaperQuerySerializer(LeadsSerializer):
    start = bounded_fields.ListField(
        child=whole_number(),
        max_length=MAX_ROWS,
        default=[0],
        help_text=f"The start of each row of {ROW_S} s.",
    )


class DisclosureQuerySerializer(WhoseSerializer):
    start = whole_number(default=0)
    minutes = serializers.ChoiceField(list(ROW_S_BY_MINUTES), default=10)
    lead = serializers.CharField(default="", allow_blank=True, help_text="Default: the measuring lead.")


class TraceSerializer(serializers.Serializer):
    lead = serializers.CharField()
    fs = serializers.FloatField(help_text="The rate of `values`, in Hz.")
    calibrated = serializers.BooleanField(help_text="Whether the values are millivolts.")
    values = serializers.ListField(child=serializers.FloatField(allow_null=True), help_text="Null in gaps.")


class BandSerializer(serializers.Serializer):
    start = serializers.IntegerField()
    stop = serializers.IntegerField()
    name = serializers.CharField()
    tone = serializers.CharField(help_text="The rhythm, or `dangerous` for a dangerous one.")


class PaperRowSerializer(serializers.Serializer):
    start = serializers.IntegerField()
    stop = serializers.IntegerField()
    traces = TraceSerializer(many=True)
    samples = serializers.ListField(child=serializers.IntegerField(), help_text="Each beat's R.")
    symbols = serializers.CharField(help_text="A letter for each beat.")
    classes = serializers.CharField(help_text="A letter for each beat.")
    rhythm = BandSerializer(many=True)
    events = serializers.ListField(child=serializers.DictField(), help_text="The patient's marks.")


class PaperRowsSerializer(serializers.Serializer):
    rows = PaperRowSerializer(many=True)


class DisclosureSerializer(PaperRowSerializer):
    row_s = serializers.IntegerField(help_text="The length of each of the page's rows.")


class PaperView(LabelsView):
    def leads_named(self, names: Sequence[str]) -> list[Lead]:
        return [files.samples_of(self.recording).lead(name) for name in names or [self.recording.lead]]

    def part_from(self, start: int, seconds: float) -> Range:
        if start >= self.recording.length:
            raise InputError(f"Ask for a start within {self.recording.length} samples.")
        return start, min(start + round(seconds * self.recording.fs), self.recording.length)

    def values_of(self, lead: Lead, part: Range, step: int = 1) -> np.ndarray:
        ratio = lead.fs / self.recording.fs
        return lead[floor(part[0] * ratio) : ceil(part[1] * ratio) : step]

    def row_json(self, part: Range, leads: Sequence[Lead]) -> dict[str, Any]:
        traces = [
            _trace_json(lead, self.values_of(lead, part, step), lead.fs / step, 3)
            for lead in leads
            for step in [max(1, int(lead.fs // MIN_RATE_HZ))]
        ]
        return self.labels_json(part) | {"traces": traces}

    def labels_json(self, part: Range) -> dict[str, Any]:
        (start, stop), size = part, self.recording.segment_samples
        view = view_of(self.recording, self.user, start // size, -(-stop // size), author=self.named_author())
        labels = view.labels.within(start, stop)
        return {
            "start": start,
            "stop": stop,
            "samples": labels.beats["sample"].tolist(),
            "symbols": "".join(labels.beats["symbol"]),
            "classes": "".join(beat_classes(labels.beats)),
            "rhythm": _bands(labels),
            "events": [event for event in self.recording.events if start <= event["sample"] < stop],
        }


def _trace_json(lead: Lead, values: np.ndarray, fs: float, decimals: int) -> dict[str, Any]:
    listed = values.astype(float).round(decimals if lead.calibrated else 6).astype(object)
    listed[~np.isfinite(values)] = None
    return {"lead": lead.name, "fs": fs, "calibrated": lead.calibrated, "values": listed.tolist()}


def _bands(labels: Labels) -> list[dict[str, Any]]:
    bands: list[dict[str, Any]] = []
    for span in labels.spans:
        name, tone = (
            rhythm_name(span),
            "dangerous" if family_of(span) in DANGEROUS else Rhythm(span.rhythm).value,
        )
        if bands and (bands[-1]["stop"], bands[-1]["name"]) == (span.start, name):
            bands[-1]["stop"] = span.stop
        else:
            bands.append({"start": span.start, "stop": span.stop, "name": name, "tone": tone})
    return bands


class Paper(PaperView):
    @extend_schema(parameters=[PaperQuerySerializer], responses=PaperRowsSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Rows of unfiltered signal, each with its beats and rhythm."""
        asked = self.parsed(PaperQuerySerializer)
        leads = self.leads_named(asked["lead"])
        return Response({"rows": [self.row_json(self.part_from(at, ROW_S), leads) for at in asked["start"]]})


class Disclosure(PaperView):
    @extend_schema(parameters=[DisclosureQuerySerializer], responses=DisclosureSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A page of full disclosure. Its trace has no baseline wander, and keeps only the extremes."""
        asked = self.parsed(DisclosureQuerySerializer)
        part, row_s = (
            self.part_from(asked["start"], 60 * asked["minutes"]),
            ROW_S_BY_MINUTES[asked["minutes"]],
        )
        labels, (lead,) = self.labels_json(part), self.leads_named([asked["lead"] or self.recording.lead])
        step = max(2, round(row_s * lead.fs / COLUMNS))
        trace = _trace_json(lead, envelope(self.values_of(lead, part), lead.fs, step), 2 * lead.fs / step, 2)
        return Response(labels | {"row_s": row_s, "traces": [trace]})

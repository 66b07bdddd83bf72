"""A segment's overlay and scalogram pictures, and the cascade's verdicts on segments."""

from base64 import b64encode
from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.analysis.verdicts import verdicts
from inference.examples.example import Example
from inference.pictures.segments import pictures_of
from labeling.readings.visibility import view_of
from labeling.storage import files
from webapp.api.analyses import VerdictSerializer, verdicts_json
from webapp.api.browsing import RunQuerySerializer, RunView
from webapp.api.segments import LabelsView, WhoseSerializer


class PicturesSerializer(serializers.Serializer):
    verdict = serializers.CharField()
    calibrated = serializers.BooleanField(
        help_text="If false, the overlay is scaled to its beats instead of to 3 mV."
    )
    overlay = serializers.ListField(child=serializers.CharField(), help_text="One PNG, as a data URL.")
    morse = serializers.ListField(
        child=serializers.CharField(), help_text="A Morse wavelet scalogram for each 10 s."
    )
    stockwell = serializers.ListField(
        child=serializers.CharField(), help_text="A Stockwell transform picture for each 10 s."
    )


class Pictures(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=PicturesSerializer)
    def get(self, request: Request, index: int, **_: Any) -> Response:
        """A segment's overlaid beats and scalograms, with its beats as the caller sees them."""
        self.check_index(index)
        recording = self.recording
        labels = view_of(recording, self.user, index, index + 1, author=self.named_author()).labels
        lead = files.samples_of(recording).lead(recording.lead)
        start, stop = recording.samples_of(index, index + 1)
        drawn = pictures_of(
            Example(recording.name, "", "", lead, lead.fs, labels), start, stop, lead.calibrated
        )
        return Response(
            {
                "verdict": verdicts(labels, np.array([start]), np.array([stop]))[0],
                "calibrated": lead.calibrated,
            }
            | {
                name: [f"data:image/png;base64,{b64encode(png).decode()}" for png in each]
                for name, each in drawn.items()
            }
        )


class Verdicts(RunView):
    pagination_class = None

    @extend_schema(parameters=[RunQuerySerializer], responses=VerdictSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """One verdict for each segment, from the labels that the caller sees (the proposal, if untouched)."""
        view, first, stop = self.asked_run()
        edges = np.minimum(np.arange(first, stop + 1) * self.recording.segment_samples, self.recording.length)
        return Response(verdicts_json(view.labels, edges))

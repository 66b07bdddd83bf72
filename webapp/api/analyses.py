"""Running the current models on a signal that is posted, and stored nowhere."""

from typing import Any

import numpy as np
from django.conf import settings
from drf_spectacular.utils import extend_schema, extend_schema_field
from numpy.typing import NDArray
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.analysis.bounds import with_marks
from inference.analysis.cascade import screened
from inference.analysis.pipeline import HIGHEST_FS, LOWEST_FS, analyze
from inference.analysis.verdicts import verdicts
from inference.errors import TooLarge
from inference.labels.schema import Flutter, Labels
from inference.recipes import Task
from inference.report.summary import summarize
from labeling.registry import model_versions
from webapp.api.marks import MarksSerializer, marks_json
from webapp.api.registry import RegistryView

MILLIVOLTS = {"mV": 1.0, "uV": 1e-3}
#: Beyond what any converter gives, and far from where single precision overflows.
MAX_SAMPLE_VALUE = 1e12


@extend_schema_field({"type": "array", "items": {"type": "number", "nullable": True}})
class SamplesField(serializers.Field):
    """A list of samples, checked in one pass. A serializer field for each of a million would take seconds."""

    def to_internal_value(self, data: Any) -> NDArray[np.float64]:
        if not isinstance(data, list) or not data or not set(map(type, data)) <= {int, float, type(None)}:
            raise serializers.ValidationError("Give a list of numbers, with null where one is missing.")
        if any(abs(value) > MAX_SAMPLE_VALUE for value in data if value):
            raise serializers.ValidationError(f"No sample of an ECG is larger than {MAX_SAMPLE_VALUE:g}.")
        return np.array(data, dtype=np.float64)


class PostedSignalSerializer(serializers.Serializer):
    fs = serializers.FloatField(min_value=LOWEST_FS, max_value=HIGHEST_FS)
    unit = serializers.ChoiceField(list(MILLIVOLTS), default="mV")
    samples = SamplesField()
    second = SamplesField(
        default=None, allow_null=True, help_text="Another lead, of the same rate and length."
    )
    screen = serializers.CharField(
        default="",
        allow_blank=True,
        help_text="The name of a `pnn50-lda` version that screens segments before the AF model.",
    )


class VerdictSerializer(serializers.Serializer):
    start = serializers.IntegerField()
    stop = serializers.IntegerField()
    verdict = serializers.CharField(
        help_text="AF, NSR, PAC, PVC, other, unreadable, or empty where unlabelled."
    )


class AnalysisSerializer(MarksSerializer):
    verdicts = VerdictSerializer(
        many=True, help_text="The cascade's verdict on each segment of the project's length."
    )
    summary = serializers.DictField()
    models = serializers.DictField(child=serializers.CharField())


def verdicts_json(labels: Labels, edges: NDArray[np.int64]) -> list[dict[str, Any]]:
    rows = zip(
        edges[:-1].tolist(), edges[1:].tolist(), verdicts(labels, edges[:-1], edges[1:]).tolist(), strict=True
    )
    return [dict(zip(("start", "stop", "verdict"), row, strict=True)) for row in rows]


class Analyse(RegistryView):
    @extend_schema(request=PostedSignalSerializer, responses=AnalysisSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Propose labels for a signal with the project's current models."""
        asked = self.parsed(PostedSignalSerializer)
        fs, scale, length = asked["fs"], MILLIVOLTS[asked["unit"]], len(asked["samples"])
        check_signal_length(length / fs)
        current = model_versions.current(self.project)
        screen = asked["screen"] and model_versions.load(
            model_versions.version_named(self.project, Task.AF, asked["screen"])
        )
        versions = screened(
            {task: model_versions.load(version) for task, version in current.items()}, screen or None
        )
        second = None if asked["second"] is None else scale * asked["second"]
        signal = scale * asked["samples"]
        labels = analyze(signal, fs, versions=versions, second=second)
        if marks := self.project.optional_marks:
            version = model_versions.version_with_all_marks(self.project)
            labels = with_marks(labels, marks, signal, fs, version, second)
        edges = np.append(np.arange(0, length, round(self.project.segment_seconds * fs)), length)
        summary = summarize(labels, fs, flutter=Flutter(self.project.flutter))
        return Response(
            marks_json(labels, self.project)
            | {"verdicts": verdicts_json(labels, edges), "summary": summary}
            | {"models": {task.value: version.name for task, version in current.items()}}
        )


def check_signal_length(seconds: float) -> None:
    if seconds > settings.MAX_SIGNAL_SECONDS:
        raise TooLarge(
            f"One request holds at most {settings.MAX_SIGNAL_SECONDS} s of signal "
            "(BEATMARK_MAX_SIGNAL_SECONDS)."
        )

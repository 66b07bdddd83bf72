"""A recording's report, as figures and as a PDF, and its HL7 aECG."""

from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling import reports
from labeling.models import Role
from labeling.releases.aecg_files import download_aecg
from webapp.api.base import AnyAccept, RecordingView
from webapp.api.live_tests import StaffView
from webapp.api.segments import LabelsView, WhoseSerializer

PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}


class ReportSerializer(serializers.Serializer):
    resting = serializers.DictField(
        required=False,
        help_text="Only for a resting ECG: its intervals, their method and lead, and who approved them.",
    )
    format = serializers.IntegerField()
    seconds = serializers.FloatField()
    readable_percent = serializers.FloatField()
    standing = serializers.DictField(
        help_text="For each layer, the shares of time that are approved, proposed and so on."
    )
    approved_unseen_beats = serializers.IntegerField(
        help_text="Beats that were approved as proposed, and that their reader never had on screen."
    )
    beats = serializers.IntegerField()
    classes = serializers.DictField(child=serializers.IntegerField())
    paced_beats = serializers.IntegerField(help_text="How many of the Q beats are paced.")
    heart_rate_bpm = serializers.DictField()
    ectopy = serializers.DictField(help_text="For A and V: singles, couplets, runs, and the longest runs.")
    af = serializers.DictField()
    af_includes_flutter = serializers.BooleanField()
    rhythms = serializers.DictField(help_text="The time and episodes of each other rhythm, by WFDB text.")
    pauses = serializers.DictField()
    hrv = serializers.DictField()
    qtc = serializers.DictField()
    hours = serializers.ListField(child=serializers.DictField())
    trend = serializers.DictField(help_text="The same as `hours`, as `points` that are `step_s` apart.")


class Figures(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=ReportSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The report's figures, of the labels as the caller sees them now."""
        return Response(reports.report_of(self.recording, self.user, self.named_author()).figures)


class Pdf(LabelsView):
    content_negotiation_class = AnyAccept

    @extend_schema(parameters=[WhoseSerializer], responses=PDF)
    def get(self, request: Request, **_: Any) -> HttpResponse:
        """The report on A4 pages. A resting ECG's is one page."""
        return _attached(*reports.as_pdf(of=self.recording, user=self.user, author=self.named_author()))


class Aecg(RecordingView):
    role = Role.REVIEWER
    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "application/xml"): OpenApiTypes.BINARY})
    def get(self, request: Request, **_: Any) -> HttpResponse:
        """The recording with its approved marks. The answer is 409 until its beats and waves are approved."""
        return _attached(*download_aecg(recording=self.recording, user=self.user), "application/xml")


class FiguresSoFar(StaffView):
    @extend_schema(responses=ReportSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The figures of a running test's live labels."""
        return Response(reports.report_of(self.test, self.user).figures)


class PdfSoFar(StaffView):
    content_negotiation_class = AnyAccept

    @extend_schema(responses=PDF)
    def get(self, request: Request, **_: Any) -> HttpResponse:
        """A running test's report on A4 pages."""
        return _attached(*reports.as_pdf(of=self.test, user=self.user))


def _attached(name: str, content: bytes, kind: str = "application/pdf") -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type=kind, headers=headers)

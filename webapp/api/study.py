"""A QT study: its tables as JSON and as CSV, its design, and each subject's reader."""

from typing import Any

from django.db.models import Q
from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.errors import InputError
from inference.study.baselines import Kind
from labeling.audit import audit_trail
from labeling.errors import Conflict
from labeling.models import Role, Subject, User
from labeling.models.free_fields import MAX_NAME_LENGTH, MAX_TEXT_LENGTH
from labeling.queues import subject_readers
from labeling.study.design import Design, change_design, design_of, forget_design
from labeling.study.tables import COLUMNS, Study
from webapp.api import bounded_fields
from webapp.api.base import AnyAccept, ProjectView
from webapp.api.errors import refusal
from webapp.api.evidence import AS_CSV
from webapp.api.fields import WAS_HELP
from webapp.file_responses import csv_attachment


def _field_name(part: str) -> serializers.CharField:
    help_text = f"The name of the field that holds the {part}, or empty for none."
    return serializers.CharField(
        max_length=MAX_NAME_LENGTH, allow_blank=True, required=False, help_text=help_text
    )


class DesignSettingsSerializer(serializers.Serializer):
    visit_field = _field_name("visit")
    time_point_field = _field_name("time point")
    treatment_field = _field_name("treatment")
    period_field = _field_name("period")
    baseline = serializers.ChoiceField([kind.value for kind in Kind], required=False)
    baseline_visit = serializers.CharField(max_length=MAX_TEXT_LENGTH, allow_blank=True, required=False)
    baseline_time_points = bounded_fields.ListField(
        child=serializers.CharField(max_length=MAX_TEXT_LENGTH), max_length=1000, required=False
    )


class DesignChangeSerializer(DesignSettingsSerializer):
    was = DesignSettingsSerializer(required=False, help_text=WAS_HELP)


class DesignSerializer(DesignSettingsSerializer):
    guessed = serializers.BooleanField(help_text="Whether the baseline is a guess, which follows the data.")


class ReaderNameSerializer(serializers.Serializer):
    reader = serializers.CharField(
        max_length=150, allow_blank=True, help_text="A user name, or empty for whoever comes next."
    )


class ReaderChangeSerializer(ReaderNameSerializer):
    was = ReaderNameSerializer(required=False, help_text=WAS_HELP)


class SubjectReaderSerializer(serializers.ModelSerializer):
    reader = serializers.CharField(source="reader.username", default="")
    left = serializers.IntegerField(help_text="How many of their recordings still need a first reading.")

    class Meta:
        model = Subject
        fields = ("id", "code", "reader", "left")


def _described(design: Design) -> dict[str, Any]:
    return design.as_settings() | {"guessed": design.is_guessed}


class StudyView(ProjectView):
    role = Role.REVIEWER
    table = ""


class StudyTable(StudyView):
    @extend_schema(responses=dict)
    def get(self, request: Request, **_: Any) -> Response:
        """A table of the QT study as it is now, in pages of rows."""
        rows = Study.of(self.project, self.user).rows(self.table)
        return self.get_paginated_response(self.paginate_queryset(rows))


class StudyFile(StudyView):
    content_negotiation_class = AnyAccept

    @extend_schema(responses=AS_CSV)
    def get(self, request: Request, **_: Any) -> FileResponse:
        """A whole table of the QT study as it is now."""
        columns, rows = COLUMNS[self.table], Study.of(self.project, self.user).rows(self.table)
        audit_trail.record(self.project, self.user, audit_trail.Action.DOWNLOAD, f"QT study: {self.table}")
        cells = [columns, *([row[key] for key in columns] for row in rows)]
        return csv_attachment(request._request, cells, f"{self.project.slug}-{self.table}.csv")


class StudyDesign(StudyView):
    @extend_schema(responses=DesignSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The fields that place an ECG in the study, and the baseline."""
        return Response(_described(design_of(self.project, self.user)))

    @extend_schema(request=DesignChangeSerializer, responses=DesignSerializer)
    def patch(self, request: Request, **_: Any) -> Response:
        """As an admin, change what is given and keep the rest, which is then no longer a guess."""
        try:
            design = change_design(
                project=self.project, user=self.user, **self.parsed(DesignChangeSerializer)
            )
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=self.get(request).data)
        return Response(_described(design))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """As an admin, have the design guessed from the fields again."""
        forget_design(project=self.project, user=self.user)
        return Response(status=204)


class ReadersView(ProjectView):
    role = Role.ADMIN
    serializer_class = SubjectReaderSerializer


class SubjectReaders(ReadersView):
    @extend_schema(responses=SubjectReaderSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """Each subject's reader. The queue keeps to them in a project with `one_reader_per_subject`."""
        return self.paged(subject_readers.with_progress(self.project.subjects.order_by("code")))


class SubjectReader(ReadersView):
    @extend_schema(request=ReaderChangeSerializer, responses=SubjectReaderSerializer)
    def put(self, request: Request, subject: int, **_: Any) -> Response:
        """Give the subject's remaining recordings to a reader. No label changes."""
        listed = subject_readers.with_progress(self.project.subjects.all())
        found, asked = get_object_or_404(listed, pk=subject), self.parsed(ReaderChangeSerializer)
        named = User.objects.filter(username=asked["reader"])
        reader = named.filter(Q(memberships__project=self.project) | Q(pk=self.user.pk)).first()
        if asked["reader"] and not reader:
            raise InputError(f"{asked['reader']} is not a member of {self.project.name}.")
        try:
            subject_readers.assign(
                subject=found, user=self.user, reader=reader, was=asked.get("was", {}).get("reader")
            )
        except Conflict as conflict:
            return refusal(
                409, conflict.code, str(conflict), current=self.get_serializer(listed.get(pk=subject)).data
            )
        return Response(self.get_serializer(found).data)


routes = [
    *(path(f"{name}/", StudyTable.as_view(table=name), name=f"study-{name}") for name in COLUMNS),
    *(path(f"{name}/csv/", StudyFile.as_view(table=name), name=f"study-{name}-csv") for name in COLUMNS),
    path("design/", StudyDesign.as_view(), name="study-design"),
    path("readers/", SubjectReaders.as_view(), name="subject-readers"),
    path("readers/<int:subject>/", SubjectReader.as_view(), name="subject-reader"),
]

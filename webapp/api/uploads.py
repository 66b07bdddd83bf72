"""Uploading files and importing them."""

from functools import cached_property
from typing import Any

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from inference.formats.corrections import FACTORS, UNCALIBRATED
from labeling.importing import label_tables, previews, uploads
from labeling.importing.sample import add_sample
from labeling.models import FreeField, Role, Upload
from webapp.api import bounded_fields
from webapp.api.base import ProjectView
from webapp.api.fields import LayersField, whole_number
from webapp.api.jobs import JobSerializer, accepted


def _is_rate(fs: float) -> None:
    if not 0 < fs < 1e9:
        raise serializers.ValidationError("Give a rate in Hz, such as 250.")


class FilesSerializer(serializers.Serializer):
    files = bounded_fields.ListField(
        child=serializers.FileField(allow_empty_file=True), allow_empty=False, max_length=None
    )
    folders = bounded_fields.ListField(
        max_length=None,
        child=serializers.CharField(allow_blank=True, trim_whitespace=False),
        default=list,
        help_text="For each file in turn, the folder that it lies in, such as `study/mitdb`.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if len(attrs["folders"]) not in (0, len(attrs["files"])):
            raise serializers.ValidationError({"folders": "Give one for each file, or none."})
        return attrs


class UploadSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    job = JobSerializer(help_text="Its result lists the records and annotation files that were found.")


class LabelsOptionSerializer(serializers.Serializer):
    extension = serializers.CharField(max_length=100)
    approve = LayersField(
        default=list, help_text="The layers that come in approved; the rest wait for review."
    )
    unmarked_sinus = serializers.BooleanField(
        default=False, help_text="Take the time that has beats and no rhythm mark as sinus rhythm."
    )


class AnswersSerializer(serializers.Serializer):
    fs = serializers.FloatField(
        required=False, allow_null=True, validators=[_is_rate], help_text="In Hz, where a file states none."
    )
    unit = serializers.ChoiceField(
        ("V", "mV", "uV", "none"),
        required=False,
        allow_blank=True,
        help_text="The unit, where a file states none. `none` leaves the signal uncalibrated.",
    )
    lead = serializers.CharField(required=False, allow_blank=True, max_length=100)


class RecordAnswersSerializer(AnswersSerializer):
    number = whole_number(help_text="The record's position in the inspection's list, from 0.")
    subject = serializers.CharField(required=False, allow_blank=True, max_length=100)
    name = serializers.CharField(
        required=False, allow_blank=True, max_length=100, help_text="In place of the file's name."
    )
    skip = serializers.BooleanField(required=False)
    true_fs = serializers.FloatField(
        required=False, validators=[_is_rate], help_text="In Hz, in place of the rate that the file states."
    )
    scale = serializers.ChoiceField(
        [*FACTORS, UNCALIBRATED],
        required=False,
        help_text="Makes the voltages 1,000 times smaller or larger than the file states, or uncalibrated.",
    )
    paired = whole_number(
        required=False,
        help_text="A file's position in the inspection's `unmatched`. It becomes the labels `paired`.",
    )


class LabelTableSerializer(serializers.Serializer):
    text = serializers.CharField(trim_whitespace=False, help_text="A CSV with a row for each recording.")
    name = serializers.CharField(max_length=100, default="table", help_text="The author of its labels.")
    approve = serializers.BooleanField(default=False)
    skip = bounded_fields.ListField(
        child=serializers.CharField(), default=list, help_text="Columns to leave out."
    )


class ImportSerializer(AnswersSerializer):
    records = bounded_fields.ListField(
        child=RecordAnswersSerializer(),
        max_length=None,
        default=list,
        help_text="Options for single records, which override the general ones.",
    )
    labels = bounded_fields.ListField(child=LabelsOptionSerializer(), default=list)
    proposal = serializers.CharField(
        default="",
        allow_blank=True,
        help_text="The extension of another program's marks, to use as the proposal.",
    )
    subjects = serializers.CharField(default="", allow_blank=True, help_text="The text of a subjects CSV.")
    find_subjects = serializers.BooleanField(
        default=True, help_text="Without `subjects`, use a subjects table that is among the files."
    )
    recording_labels = LabelTableSerializer(allow_null=True, default=None)
    note_sets = bounded_fields.DictField(
        child=serializers.CharField(max_length=100),
        default=dict,
        help_text='By the text of a note, the label set that it goes into. "" stands for all other texts.',
    )
    free_text = serializers.BooleanField(
        default=True, help_text="False drops the text of notes and patient events."
    )
    keep_file_names = serializers.BooleanField(
        default=False,
        help_text="Keep even the file names that hold the patient's name, birth date or number.",
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        columns = bounded_fields.DictField(
            child=serializers.ChoiceField(FreeField.Of.values, allow_blank=True),
            default=dict,
            help_text="For any other column of that table: `recording` or `subject` to keep it as a free "
            'field, or "" to leave it out.',
        )
        return super().get_fields() | {"fields": columns}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        sets = attrs["labels"]
        return attrs | {
            "labels": {each["extension"]: sorted(each["approve"]) for each in sets},
            "unmarked_sinus": [each["extension"] for each in sets if each["unmarked_sinus"]],
        }


class StripBeatSerializer(serializers.Serializer):
    seconds = serializers.FloatField()
    symbol = serializers.CharField()


class StripSerializer(serializers.Serializer):
    seconds = serializers.FloatField()
    calibrated = serializers.BooleanField(help_text="Whether the values are millivolts.")
    values = serializers.ListField(child=serializers.FloatField(allow_null=True), help_text="Evenly spaced.")
    beats = StripBeatSerializer(many=True)
    labels = serializers.CharField(help_text="The set that the beats are from, if any.")


class FetchSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=200, help_text="Such as `mitdb` or `mitdb/1.0.0`.")


class UploadView(ProjectView):
    role = Role.REVIEWER

    @cached_property
    def upload(self) -> Upload:
        return get_object_or_404(self.project.uploads, pk=self.kwargs["upload"])


class Uploads(ProjectView):
    role = Role.REVIEWER
    parser_classes = (MultiPartParser,)

    @extend_schema(request=FilesSerializer, responses={201: UploadSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Upload records as loose files or zips. Nothing is imported until `import/` says how."""
        sent = self.parsed(FilesSerializer)
        folders = sent["folders"] or [""] * len(sent["files"])
        named = [
            (f"{folder}/{file.name}".lstrip("/"), file)
            for file, folder in zip(sent["files"], folders, strict=True)
        ]
        upload = uploads.store_upload(project=self.project, user=self.user, named_files=named)
        job = uploads.queue_inspection(upload=upload, user=self.user)
        return Response(UploadSerializer({"id": upload.pk, "job": job}).data, status=201)


class OneUpload(UploadView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """Throw an upload away without importing it."""
        uploads.cancel_upload(upload=self.upload, user=self.user)
        return Response(status=204)


class Inspect(UploadView):
    @extend_schema(request=ImportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Preview an import with these options. The job's result says what each record still `needs`."""
        answers = self.parsed(ImportSerializer)
        return accepted(uploads.queue_inspection(upload=self.upload, user=self.user, **answers))


class Strip(UploadView):
    @extend_schema(responses=StripSerializer)
    def get(self, request: Request, number: int, **_: Any) -> Response:
        """The first seconds of a record, as the last inspection read it."""
        if strip := previews.strip_of(self.upload, number):
            return Response(strip)
        raise Http404("That record has not been read.")


class Import(UploadView):
    @extend_schema(request=ImportSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Import an upload. The job's result says what became of each record; each then gets a proposal."""
        options = self.parsed(ImportSerializer)
        return accepted(uploads.queue_import(upload=self.upload, user=self.user, **options))


class RecordingLabels(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=LabelTableSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Label recordings that are here already from a table. The job's `messages` say what was done."""
        table = label_tables.LabelTable(**self.parsed(LabelTableSerializer))
        return accepted(label_tables.queue_table_import(project=self.project, user=self.user, table=table))


class Fetch(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=FetchSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Download a public PhysioNet database.

        The job's result is like an inspection's, with its `upload`.
        """
        return accepted(
            uploads.queue_physionet_download(
                project=self.project, user=self.user, **self.parsed(FetchSerializer)
            )
        )


class Sample(ProjectView):
    role = Role.REVIEWER

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Import five minutes of MIT-BIH record 208."""
        return accepted(add_sample(project=self.project, user=self.user))

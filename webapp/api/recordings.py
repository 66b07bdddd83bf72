"""Recordings, their signal and their proposals."""

from math import ceil, floor, isfinite
from typing import Any

from django.db.models import QuerySet
from django_filters.rest_framework import CharFilter, DjangoFilterBackend, FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.errors import InputError
from inference.signal.cart_leads import cart_leads, derived_leads
from labeling.access import require
from labeling.blinding import refuse_if_blinded, shown_to
from labeling.fields.values import values_shown_to
from labeling.models import Proposal, Recording, Role
from labeling.readings.gold_visibility import refuse_if_tested
from labeling.recordings import proposals, recordings
from labeling.recordings.renaming import rename
from labeling.review import lists
from labeling.storage import files
from labeling.subjects.codes import SubjectIndex
from webapp.api.analyses import check_signal_length
from webapp.api.base import ProjectView, RecordingView
from webapp.api.fields import field_conditions, whole_number
from webapp.api.jobs import JobSerializer, accepted


class RecordingSerializer(serializers.ModelSerializer):
    subject = serializers.CharField(source="subject.code")
    split = serializers.CharField(source="subject.split")
    seconds = serializers.FloatField()
    segments = serializers.IntegerField()
    created = serializers.DateTimeField(allow_null=True, help_text="Null for a blinded reader.")
    is_resting = serializers.BooleanField(help_text="Whether it has eight leads or more, and at most 30 s.")

    class Meta:
        model = Recording
        fields = (
            *("id", "name", "subject", "split", "fs", "length", "seconds", "lead", "leads", "start_time"),
            *("segment_samples", "segments", "gaps", "events", "warnings", "proposal", "created"),
            "is_resting",
        )

    def to_representation(self, recording: Recording) -> dict[str, Any]:
        fields = super().to_representation(recording) | ({"created": None} if recording.is_masked else {})
        return fields | {"split": "", "warnings": []} if self.context.get("hides_gold") else fields


class ListedRecordingSerializer(RecordingSerializer):
    def get_fields(self) -> dict[str, serializers.Field]:
        values = serializers.DictField(
            source="free_fields",
            child=serializers.CharField(),
            help_text="The values of its free fields. It is empty for an annotator or a blinded reader.",
        )
        return super().get_fields() | {"fields": values}


class CartLeadSerializer(serializers.Serializer):
    name = serializers.CharField(source="lead.name")
    title = serializers.CharField(help_text="Its standard name, such as `aVR`, or else its own.")
    derived = serializers.BooleanField(help_text="Whether it is worked out from two other limb leads.")


class OpenedRecordingSerializer(RecordingSerializer):
    cart_leads = serializers.SerializerMethodField(
        help_text="A resting ECG's leads in a cart's order, with null for one that is missing."
    )

    class Meta(RecordingSerializer.Meta):
        fields = (*RecordingSerializer.Meta.fields, "cart_leads")  # type: ignore[assignment]

    @extend_schema_field(serializers.ListField(child=CartLeadSerializer(allow_null=True)))
    def get_cart_leads(self, recording: Recording) -> list[Any]:
        if not recording.is_resting:
            return []
        source = files.samples_of(recording)
        places = cart_leads(source, source.lead(recording.lead))
        return [each and CartLeadSerializer(each).data for each in places]


class RecordingProgressSerializer(OpenedRecordingSerializer):
    approved_segments = serializers.SerializerMethodField()
    releases = serializers.SerializerMethodField(
        help_text="The names of the releases that hold the recording."
    )

    class Meta(OpenedRecordingSerializer.Meta):
        fields = (*OpenedRecordingSerializer.Meta.fields, "approved_segments", "releases")  # type: ignore[assignment]

    def get_releases(self, recording: Recording) -> list[str]:
        shown = () if self.context["hides_gold"] else recordings.releases_holding([recording])
        return [release.name for release in shown]

    def get_approved_segments(self, recording: Recording) -> dict[str, int]:
        return lists.approved_segments([recording], self.context["user"])[recording.pk]


class RenameSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=200, help_text="Letters of any alphabet, digits, `-` and `_`.")
    was = serializers.CharField(
        required=False, help_text="The name that you saw. If it has changed, the answer is 409."
    )


class ProposalSerializer(serializers.ModelSerializer):
    versions = serializers.SerializerMethodField()
    created = serializers.DateTimeField(allow_null=True, help_text="Null for a blinded reader.")

    class Meta:
        model = Proposal
        fields = ("id", "versions", "program", "summary", "created")

    def to_representation(self, proposal: Proposal) -> dict[str, Any]:
        return super().to_representation(proposal) | ({"created": None} if self.context["blinded"] else {})

    def get_versions(self, proposal: Proposal) -> dict[str, str]:
        return {version.task: version.name for version in proposal.versions.all()}


class RecordingQuerySerializer(serializers.Serializer):
    q = serializers.CharField(
        required=False, allow_blank=True, help_text="Words in the recording's name or its subject's code."
    )
    lead = serializers.CharField(required=False, allow_blank=True)
    state = serializers.ChoiceField(list(recordings.STATES), required=False, allow_blank=True)
    field = field_conditions()


class SignalQuerySerializer(serializers.Serializer):
    start = whole_number(default=0, help_text="In the measuring lead's samples.")
    stop = whole_number()
    lead = serializers.CharField(default="", allow_blank=True, help_text="Default: the measuring lead.")


class SignalSerializer(serializers.Serializer):
    lead = serializers.CharField()
    fs = serializers.FloatField()
    start = serializers.IntegerField(help_text="The first value's position, at this lead's rate.")
    calibrated = serializers.BooleanField(help_text="Whether the values are millivolts.")
    derived = serializers.BooleanField(help_text="Whether it is worked out from two other limb leads.")
    values = serializers.ListField(child=serializers.FloatField(allow_null=True), help_text="Null in gaps.")


class RecordingFilter(FilterSet):
    subject__code = CharFilter(method="of_subject")
    unpredicted_by = CharFilter(
        field_name="predictions__model__name",
        exclude=True,
        help_text="Only the recordings that the outside model of this name has no predictions for.",
    )

    class Meta:
        model = Recording
        fields = ("name", "subject__split")

    def of_subject(self, found: QuerySet[Recording], name: str, code: str) -> QuerySet[Recording]:
        first = found.first()
        subject = SubjectIndex(first.project).find(code) if first else None
        return found.filter(subject=subject) if subject else found.none()


class Recordings(ProjectView):
    role = Role.ANNOTATOR
    serializer_class = ListedRecordingSerializer
    queryset = Recording.objects.none()
    filter_backends = (DjangoFilterBackend,)
    filterset_class = RecordingFilter

    @extend_schema(parameters=[RecordingQuerySerializer], responses=ListedRecordingSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's recordings."""
        asked = self.parsed(RecordingQuerySerializer)
        if "subject__split" in request.query_params or asked.get("state") in recordings.STATES_SHOWING_GOLD:
            refuse_if_tested(self.user, self.project)
        if any(asked["field"]):
            require(self.user, Role.REVIEWER, self.project)
        if RecordingFilter.base_filters.keys() & request.query_params.keys():
            refuse_if_blinded(self.user, self.project)
        return self.paged(recordings.search_recordings(self.project, user=self.user, **asked))

    def paginate_queryset(self, queryset: Any) -> Any:
        page: list[Any] = [
            shown_to(self.user, self.project, each) for each in super().paginate_queryset(queryset) or ()
        ]
        for recording, values in zip(page, values_shown_to(self.user, self.project, page), strict=True):
            recording.free_fields = values
        return page


class OneRecording(RecordingView):
    @extend_schema(responses=RecordingProgressSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A recording, and how much of each layer is approved."""
        context = self.get_serializer_context() | {"user": self.user}
        return Response(RecordingProgressSerializer(self.recording, context=context).data)

    @extend_schema(request=RenameSerializer, responses=RecordingProgressSerializer)
    def patch(self, request: Request, **kwargs: Any) -> Response:
        """Rename a recording, as a reviewer. Releases that are made already keep the old name."""
        rename(recording=self.recording, user=self.user, **self.parsed(RenameSerializer))
        return self.get(request, **kwargs)


class Signal(RecordingView):
    @extend_schema(parameters=[SignalQuerySerializer], responses=SignalSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Unfiltered samples of one lead. A limb lead that was not recorded is derived from two others."""
        asked, recording = self.parsed(SignalQuerySerializer), self.recording
        start, stop = asked["start"], min(asked["stop"], recording.length)
        if start >= stop:
            raise InputError(f"Ask for a start before the stop, within {recording.length} samples.")
        check_signal_length((stop - start) / recording.fs)
        source, name = files.samples_of(recording), asked["lead"] or recording.lead
        derived = {each.name: each for each in derived_leads(source, source.lead(recording.lead))}
        lead = derived.get(name) or source.lead(name)
        ratio = lead.fs / recording.fs
        first = floor(start * ratio)
        values = lead[first : ceil(stop * ratio)].astype(float).round(4)
        body = {"lead": lead.name, "fs": lead.fs, "start": first, "calibrated": lead.calibrated}
        body["derived"] = name in derived
        body["values"] = [value if isfinite(value) else None for value in values.tolist()]
        # Another data folder can serve the same address, so even immutable samples are cached briefly.
        return Response(body, headers={"Cache-Control": "private, max-age=300"})


class Proposals(RecordingView):
    serializer_class = ProposalSerializer
    ignored_body_advice = " Send your own model's labels to models/predictions/."

    @extend_schema(responses=ProposalSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The recording's proposals, newest first, with the model versions that made each."""
        return self.paged(self.recording.proposals.prefetch_related("versions"))

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Propose again with the current models. No reading changes."""
        return accepted(proposals.queue_analysis(recording=self.recording, user=self.user))

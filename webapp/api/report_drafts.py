"""A report's findings, strips and approval."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.report.strips import Strip
from labeling import report_drafts
from labeling.models import ReportDraft, Role
from webapp.api import bounded_fields
from webapp.api.fields import whole_number
from webapp.api.segments import LabelsView, WhoseSerializer

MAX_FINDINGS, MAX_CAPTION, MAX_LEADS = 20_000, 300, 12


class ReportStripSerializer(serializers.Serializer):
    key = serializers.CharField(
        max_length=100, allow_blank=True, default="", help_text="The strip to replace. Blank adds one."
    )
    caption = serializers.CharField(max_length=MAX_CAPTION, allow_blank=True, default="")
    start_s = serializers.FloatField(min_value=0, max_value=1e9)
    stop_s = serializers.FloatField(min_value=0, max_value=1e9)
    leads = bounded_fields.ListField(
        child=serializers.CharField(max_length=100),
        max_length=MAX_LEADS,
        default=list,
        help_text="Default: the measuring lead.",
    )


class DraftChangeSerializer(WhoseSerializer):
    findings = serializers.CharField(max_length=MAX_FINDINGS, allow_blank=True, required=False)
    was = serializers.CharField(
        max_length=MAX_FINDINGS,
        allow_blank=True,
        required=False,
        help_text="The findings as the caller last saw them. If they have changed, the answer is 409.",
    )
    strip = ReportStripSerializer(required=False)
    remove = serializers.CharField(max_length=100, required=False, help_text="The key of a strip.")
    restore = serializers.BooleanField(default=False, help_text="Bring back the removed automatic strips.")


class DraftSerializer(serializers.ModelSerializer):
    strips = ReportStripSerializer(many=True)
    removed = serializers.ListField(child=serializers.CharField())
    approved_by = serializers.CharField(source="approved_by.username", default=None, allow_null=True)

    class Meta:
        model = ReportDraft
        fields = ("author", "findings", "strips", "removed", "revision", "approved_by", "approved")


class ShownDraftSerializer(DraftSerializer):
    labels = serializers.SerializerMethodField(help_text="Names the labels. Blank until all are approved.")

    class Meta(DraftSerializer.Meta):
        fields = (*DraftSerializer.Meta.fields, "labels")  # type: ignore[assignment]

    def get_labels(self, draft: ReportDraft) -> str:
        return self.context["labels"]


class WithdrawalSerializer(serializers.Serializer):
    revision = whole_number(help_text="The draft's `revision`, as the caller read it.")


class ReportApprovalSerializer(WhoseSerializer, WithdrawalSerializer):
    labels = serializers.CharField(max_length=64, allow_blank=True, help_text="The draft's `labels`.")


class Draft(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=ShownDraftSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The findings and strips of the approved report, or else of the caller's draft."""
        view, draft = report_drafts.shown(self.recording, self.user, self.named_author())
        labels = report_drafts.approved_labels(view)
        return Response(ShownDraftSerializer(draft, context={"labels": labels}).data)

    @extend_schema(request=DraftChangeSerializer, responses=DraftSerializer)
    def patch(self, request: Request, **_: Any) -> Response:
        """Write the findings, or add, replace or remove a strip. A reviewer may name another author."""
        asked = self.parsed(DraftChangeSerializer)
        asked["author"] = self.named_author()
        if "strip" in asked:
            asked["strip"] = Strip(**asked["strip"])
        draft = report_drafts.change(recording=self.recording, user=self.user, **asked)
        return Response(DraftSerializer(draft).data)


class Approval(LabelsView):
    role = Role.REVIEWER

    @extend_schema(request=ReportApprovalSerializer, responses=DraftSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Approve a draft as the recording's report. All of the labels must be approved."""
        asked = self.parsed(ReportApprovalSerializer)
        asked["author"] = self.named_author()
        draft = report_drafts.approve(recording=self.recording, reviewer=self.user, **asked)
        return Response(DraftSerializer(draft).data)


class Withdrawal(LabelsView):
    role = Role.REVIEWER

    @extend_schema(request=WithdrawalSerializer, responses=DraftSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Withdraw the report's approval, so that it can be changed."""
        asked = self.parsed(WithdrawalSerializer)
        draft = report_drafts.withdraw(recording=self.recording, reviewer=self.user, **asked)
        return Response(DraftSerializer(draft).data)

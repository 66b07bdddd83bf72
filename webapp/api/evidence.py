"""The tables of evidence and the audit trail, as JSON and as CSV."""

from itertools import chain
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.audit import audit_trail
from labeling.evidence.report import Report, Row
from labeling.evidence.tables import TABLES
from labeling.models import AuditEntry, Role
from labeling.storage.row_batches import in_batches
from webapp.api.base import AnyAccept, ProjectView
from webapp.file_responses import csv_attachment

AS_CSV = {(200, "text/csv"): OpenApiTypes.BINARY}


class AuditFilter(django_filters.FilterSet):
    user = django_filters.CharFilter("user__username")
    since = django_filters.DateFilter("created", "date__gte")
    until = django_filters.DateFilter("created", "date__lte")
    text = django_filters.CharFilter("detail", "icontains")

    class Meta:
        model = AuditEntry
        fields = ("action", "recording")


class AuditSerializer(serializers.ModelSerializer):
    who = serializers.CharField()

    class Meta:
        model = AuditEntry
        fields = ("id", "created", "who", "action", "recording", "first", "stop", "detail")


class TableView(ProjectView):
    role = Role.REVIEWER

    def rows(self, name: str) -> list[Row]:
        if name not in TABLES:
            raise Http404(f"The tables are {', '.join(TABLES)}.")
        table = TABLES[name]
        return [
            {key: row[key] for key in table.columns} for row in table.rows(Report.of(self.project, self.user))
        ]


class EvidenceTable(TableView):
    @extend_schema(responses=dict)
    def get(self, request: Request, table: str, **_: Any) -> Response:
        """A table of evidence, in pages of rows."""
        return self.get_paginated_response(self.paginate_queryset(self.rows(table)))


class EvidenceFile(TableView):
    content_negotiation_class = AnyAccept

    @extend_schema(responses=AS_CSV)
    def get(self, request: Request, table: str, **_: Any) -> FileResponse:
        """A whole table of evidence."""
        rows = [row.values() for row in self.rows(table)]
        audit_trail.record(self.project, self.user, audit_trail.Action.DOWNLOAD, f"Evidence: {table}")
        return csv_attachment(
            request._request, [TABLES[table].columns, *rows], f"{self.project.slug}-{table}.csv"
        )


class AuditView(ProjectView):
    role = Role.ADMIN
    serializer_class = AuditSerializer
    queryset = AuditEntry.objects.none()
    filter_backends = (DjangoFilterBackend,)
    filterset_class = AuditFilter

    def trail(self) -> QuerySet[AuditEntry]:
        return audit_trail.entries_for(self.project, self.user)


class Audit(AuditView):
    @extend_schema(responses=AuditSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The audit trail, newest first."""
        return self.paged(self.trail())


class AuditFile(AuditView):
    content_negotiation_class = AnyAccept

    @extend_schema(responses=AS_CSV, filters=True)
    def get(self, request: Request, **_: Any) -> FileResponse:
        """The audit trail, oldest first, with the same filters."""
        entries = self.filter_queryset(self.trail())
        audit_trail.record(self.project, self.user, audit_trail.Action.DOWNLOAD, "The audit trail")
        rows = (
            (
                row.pk,
                row.created.isoformat(),
                row.who,
                row.action,
                row.recording,
                row.first,
                row.stop,
                row.detail,
            )
            for row in in_batches(entries, 2000)
        )
        return csv_attachment(
            request._request, chain([AuditSerializer.Meta.fields], rows), f"{self.project.slug}-audit.csv"
        )

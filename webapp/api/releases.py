"""Releases and their downloads."""

from functools import cached_property
from typing import Any

from django.http import FileResponse, Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.curation.selection import AGREEMENTS, KINDS, Selection
from inference.examples.class_sets import CLASS_SETS
from labeling.audit import audit_trail
from labeling.models import Download, Release, Role
from labeling.releases import downloads, previews, releases, successors
from labeling.storage import files
from webapp.api import bounded_fields
from webapp.api.base import AnyAccept, ProjectView
from webapp.api.fields import FieldFiltersSerializer, name_list
from webapp.api.jobs import JobSerializer, accepted
from webapp.file_responses import attachment
from webapp.links import sample_url


class DownloadSerializer(serializers.ModelSerializer):
    class Meta:
        model = Download
        fields = ("format", "size", "sha256")


class ReleaseSerializer(serializers.ModelSerializer):
    downloads = DownloadSerializer(
        source="packed", many=True, help_text="The formats that are packed already."
    )
    successor = serializers.CharField(source="successor.name", allow_null=True, default=None)

    class Meta:
        model = Release
        fields = ("name", "totals", "downloads", "created", "withdrawn", "successor")


def _number(name: str, least: int, most: int) -> serializers.IntegerField:
    usual = getattr(releases.EVERYTHING, name)
    return serializers.IntegerField(min_value=least, max_value=most, default=usual, allow_null=usual is None)


class CurationSerializer(FieldFiltersSerializer):
    subjects = name_list(default=list)
    leads = name_list(default=list)
    reviewers = name_list(default=list)
    agreement = serializers.ChoiceField(AGREEMENTS, default="any")
    folds = _number("folds", 2, 20)
    window_s = _number("window_s", 1, 300)
    sliding = serializers.BooleanField(default=False)
    kinds = bounded_fields.ListField(
        child=serializers.ChoiceField(KINDS), default=list(releases.EVERYTHING.kinds)
    )
    ectopic_percent = _number("ectopic_percent", 1, 100)
    plain_sinus = serializers.BooleanField(default=False)
    pure = serializers.BooleanField(default=False)
    least_bpm = _number("least_bpm", 0, 400)
    most_bpm = _number("most_bpm", 0, 400)
    least_seen_percent = _number("least_seen_percent", 0, 100)
    most_q_percent = _number("most_q_percent", 0, 100)
    balance_kinds = serializers.BooleanField(default=False)
    balance_rates = serializers.BooleanField(default=False)
    most_a_subject = _number("most_a_subject", 1, 1_000_000)
    seed = _number("seed", 0, 2**31 - 1)
    export_hz = _number("export_hz", 50, 10_000)
    classes = serializers.ChoiceField(CLASS_SETS, default="", allow_blank=True)
    most_a_class = _number("most_a_class", 1, 10_000_000)


class PreviewedReleaseSerializer(CurationSerializer):
    by_split = serializers.BooleanField(
        default=False, help_text="Also count the classes in each split, which takes longer."
    )


class NewReleaseSerializer(CurationSerializer):
    name = serializers.CharField()
    base = serializers.CharField(
        allow_null=True,
        default=None,
        help_text="The preview's `version`. If approvals have changed since, the answer is 409.",
    )


class Releases(ProjectView):
    role = Role.VIEWER
    reveals_gold = True
    serializer_class = ReleaseSerializer

    @extend_schema(responses=ReleaseSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's releases, newest first."""
        return self.paged(self.project.releases.select_related("successor").prefetch_related("downloads"))

    @extend_schema(request=NewReleaseSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Freeze the approved labels, or a selection of them, under a name."""
        asked = self.parsed(NewReleaseSerializer)
        named = {"name": asked.pop("name"), "base": asked.pop("base")}
        return accepted(
            releases.queue_release(
                project=self.project, user=self.user, selection=Selection(**asked), **named
            )
        )


class Preview(ProjectView):
    role = Role.ADMIN

    @extend_schema(request=PreviewedReleaseSerializer, responses=dict)
    def post(self, request: Request, **_: Any) -> Response:
        """Count what a release of this selection would hold, with some windows to look at."""
        asked = self.parsed(PreviewedReleaseSerializer)
        by_split = asked.pop("by_split")
        counted = previews.preview(
            project=self.project, user=self.user, selection=Selection(**asked), by_split=by_split
        )
        for kind in counted["kinds"]:
            kind["examples"] = [
                {"name": each.name, "url": sample_url(each, at)} for each, at in kind["examples"]
            ]
        return Response(counted)


class ReleaseView(ProjectView):
    role = Role.VIEWER
    reveals_gold = True

    @cached_property
    def release(self) -> Release:
        return get_object_or_404(self.project.releases, name=self.kwargs["name"])


class OneRelease(ReleaseView):
    @extend_schema(responses=ReleaseSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A release's totals."""
        return Response(ReleaseSerializer(self.release).data)


class Manifest(ReleaseView):
    @extend_schema(responses=dict)
    def get(self, request: Request, **_: Any) -> FileResponse:
        """Which ranges and layers are approved in each recording, with splits, counts and repairs."""
        releases.require_available(self.release)
        audit_trail.record(
            self.project, self.user, audit_trail.Action.DOWNLOAD, f"Manifest of {self.release.name}"
        )
        return attachment(request._request, releases.manifest_path(self.release), "manifest.json")


class Successor(ReleaseView):
    role = Role.ADMIN

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Release again what is left of a withdrawn release. The job's result names the new release."""
        return accepted(successors.queue_successor(release=self.release, user=self.user))


class Packed(ReleaseView):
    content_negotiation_class = AnyAccept

    @cached_property
    def file_format(self) -> str:
        if self.kwargs["kind"] not in Download.NAMES:
            raise Http404(f"The formats are {', '.join(Download.NAMES)}.")
        return self.kwargs["kind"]

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Pack the release in a format. When the job is done, GET this address."""
        return accepted(
            downloads.queue_download(release=self.release, format=self.file_format, user=self.user)
        )

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **_: Any) -> FileResponse:
        """The packed release, as a zip."""
        releases.require_available(self.release)
        download = self.release.downloads.filter(format=self.file_format, outdated=False).first()
        if download is None:
            raise Http404("This format is not packed yet. POST to this address, and wait for the job.")
        name = f"{self.project.slug}-{self.release.name}-{download.format}.zip"
        detail = f"Release {self.release.name} as {download.format}"
        audit_trail.record(self.project, self.user, audit_trail.Action.DOWNLOAD, detail)
        return attachment(request._request, files.packed(download.folder), name)

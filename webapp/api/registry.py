"""Model versions: training, scoring, promoting and downloading them."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from django.http import FileResponse
from django.shortcuts import get_object_or_404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.recipes import Task
from inference.training import trainable
from labeling import audit, downloads, promotion, registry, training
from labeling.models import ModelVersion, Role
from labeling.releases import release_named
from webapp.api.base import AnyAccept, ProjectView
from webapp.api.jobs import JobSerializer, accepted
from webapp.file_responses import attachment


class VersionSerializer(serializers.ModelSerializer):
    version = serializers.CharField(source="name")
    current = serializers.SerializerMethodField()
    shipped = serializers.BooleanField()
    scores = serializers.SerializerMethodField()
    evaluations = serializers.SerializerMethodField()
    release = serializers.CharField(source="release.name", allow_null=True, default=None)

    class Meta:
        model = ModelVersion
        fields = (
            *("id", "task", "architecture", "version", "current", "shipped"),
            *("scores", "evaluations", "release", "recipe", "created"),
        )

    def get_current(self, version: ModelVersion) -> bool:
        return bool(version.current_for.all())

    def get_scores(self, version: ModelVersion) -> dict[str, Any]:
        """On the latest release that it was scored on, else by public database."""
        return registry.scores_of(version)

    def get_evaluations(self, version: ModelVersion) -> dict[str, Any]:
        """Scores on each release's test subjects, by the release's name."""
        return {each.release.name: each.scores for each in version.evaluations.all()}


class VersionCurveSerializer(VersionSerializer):
    against = serializers.SerializerMethodField(allow_null=True)

    class Meta(VersionSerializer.Meta):
        fields = (*VersionSerializer.Meta.fields, "curve", "against")  # type: ignore[assignment]

    def get_against(self, version: ModelVersion) -> dict[str, Any] | None:
        """Beside the current version on the same test subjects. Each pair has this version first."""
        if not (verdict := promotion.verdict_on(version)):
            return None
        named = {"rival": verdict.rival.name, "release": verdict.release.name}
        return named | asdict(verdict.duel) | {"worse": verdict.duel.worse}


class TaskSerializer(serializers.Serializer):
    task = serializers.ChoiceField([task.value for task in Task])


class TrainingSerializer(TaskSerializer):
    release = serializers.CharField()
    architecture = serializers.CharField()
    preset = serializers.CharField(default="fast")
    epochs = serializers.IntegerField(allow_null=True, default=None)
    seed = serializers.IntegerField(min_value=0, max_value=training.MAX_SEED, default=0)


class ReasonSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=2000, allow_blank=True, default="")


class OnReleaseSerializer(serializers.Serializer):
    release = serializers.CharField()


class ArchitectureSerializer(serializers.Serializer):
    name = serializers.CharField()
    description = serializers.CharField()
    tasks = serializers.ListField(child=serializers.CharField())
    presets = serializers.ListField(child=serializers.CharField())


class RegistryView(ProjectView):
    role = Role.ANNOTATOR

    @cached_property
    def model_version(self) -> ModelVersion:
        return get_object_or_404(registry.versions_of(self.project), pk=self.kwargs["model"])

    def current_versions(self) -> Response:
        current = registry.versions_of(self.project).filter(current_for__isnull=False)
        in_order = sorted(current, key=lambda version: list(Task).index(Task(version.task)))
        return Response(VersionSerializer(in_order, many=True).data)


class Versions(RegistryView):
    serializer_class = VersionSerializer
    queryset = ModelVersion.objects.none()
    filter_backends = (DjangoFilterBackend,)
    filterset_fields = ("task", "architecture")

    @extend_schema(responses=VersionSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's model versions, newest first."""
        return self.paged(registry.versions_of(self.project))


class Current(RegistryView):
    pagination_class = None

    @extend_schema(responses=VersionSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The version that the next proposal uses, for each task."""
        return self.current_versions()


class OneVersion(RegistryView):
    @extend_schema(responses=VersionCurveSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A version, with its loss curve and how it compares with the current one."""
        return Response(VersionCurveSerializer(self.model_version).data)


class VersionFiles(RegistryView):
    content_negotiation_class = AnyAccept

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    def get(self, request: Request, **_: Any) -> FileResponse:
        """A zip of the version's description, weights and LiteRT form."""
        version = self.model_version
        audit.record(
            self.project, self.user, audit.Action.DOWNLOAD, f"Model {version.name} for {version.task}"
        )
        return attachment(
            request._request, downloads.packed_version(version), f"{version.task}-{version.name}.zip"
        )


class Promote(RegistryView):
    role = Role.ADMIN
    pagination_class = None

    @extend_schema(request=ReasonSerializer, responses=VersionSerializer(many=True))
    def post(self, request: Request, **_: Any) -> Response:
        """Make a version current, and list the current ones. A worse one gets 409 without a reason."""
        promotion.promote(version=self.model_version, user=self.user, **self.parsed(ReasonSerializer))
        return self.current_versions()


class RollBack(RegistryView):
    role = Role.ADMIN
    pagination_class = None

    @extend_schema(request=TaskSerializer, responses=VersionSerializer(many=True))
    def post(self, request: Request, **_: Any) -> Response:
        """Undo a task's latest promotion. The answer lists the current versions."""
        promotion.roll_back(project=self.project, user=self.user, **self.parsed(TaskSerializer))
        return self.current_versions()


class ProposeAgain(RegistryView):
    role = Role.ADMIN
    pagination_class = None

    @extend_schema(request=None, responses={202: JobSerializer(many=True)})
    def post(self, request: Request, **_: Any) -> Response:
        """Analyse again the recordings with work left that earlier versions proposed. No reading changes."""
        started = promotion.propose_again(project=self.project, user=self.user)
        return Response(JobSerializer(started, many=True).data, status=202)


class Evaluate(RegistryView):
    role = Role.ADMIN

    @extend_schema(request=OnReleaseSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Score a version on a release's test subjects."""
        release = release_named(self.project, self.parsed(OnReleaseSerializer)["release"])
        return accepted(
            training.request_evaluation(version=self.model_version, release=release, user=self.user)
        )


class Trainings(RegistryView):
    role = Role.ADMIN

    @extend_schema(request=TrainingSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Train a version on a release. While it runs, the job's result holds the loss curve."""
        choices = self.parsed(TrainingSerializer)
        release = release_named(self.project, choices.pop("release"))
        recipe = training.recipe_for(self.project, **choices)
        return accepted(training.request(release=release, recipe=recipe, user=self.user))


class Architectures(RegistryView):
    pagination_class = None

    @extend_schema(responses=ArchitectureSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """What can be trained."""
        return Response(ArchitectureSerializer(trainable(), many=True).data)

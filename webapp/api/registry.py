"""Model versions: scoring and promoting them."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.recipes import Task
from labeling.access import at_least
from labeling.errors import Conflict
from labeling.models import CascadeScore, Evaluation, ModelVersion, Role
from labeling.outside.scoring import cautions_for
from labeling.recordings import proposals
from labeling.registry import model_versions, promotion
from labeling.releases.releases import release_named
from labeling.training import model_files, scoring
from webapp.api.base import ProjectView
from webapp.api.errors import refusal
from webapp.api.fields import whole_number
from webapp.api.jobs import JobSerializer, accepted
from webapp.links import sample_url


class VersionSerializer(serializers.ModelSerializer):
    version = serializers.CharField(source="name")
    current = serializers.SerializerMethodField()
    live = serializers.SerializerMethodField()
    shipped = serializers.BooleanField()
    outside = serializers.IntegerField(
        source="outside_id", allow_null=True, help_text="The id of the outside model that it is a task of."
    )
    cautions = serializers.SerializerMethodField()
    scores = serializers.SerializerMethodField()
    evaluations = serializers.SerializerMethodField()
    release = serializers.CharField(source="release.name", allow_null=True, default=None)
    parent = serializers.CharField(source="parent.name", allow_null=True, default=None)  # type: ignore[assignment]

    class Meta:
        model = ModelVersion
        fields = (
            *("id", "task", "architecture", "version", "current", "live", "shipped", "retired"),
            *("scores", "evaluations", "release", "parent", "recipe", "learned_from_erased", "created"),
            *("outside", "cautions"),
        )

    def get_current(self, version: ModelVersion) -> bool:
        return bool(version.current_for.all())

    def get_live(self, version: ModelVersion) -> bool:
        """Whether it labels running tests."""
        return bool(version.live_for.all())

    def get_cautions(self, version: ModelVersion) -> list[str]:
        """What to know about an outside version's `scores`, such as that nobody stated its training set."""
        scored = () if self.context.get("hides_gold") else version.evaluations.all()
        return list(cautions_for(version, next(iter(scored), None)))

    def get_scores(self, version: ModelVersion) -> dict[str, Any]:
        """The scores on the latest release that it was scored on, or else by public database."""
        return version.shipped_scores if self.context.get("hides_gold") else model_versions.scores_of(version)

    def get_evaluations(self, version: ModelVersion) -> dict[str, Any]:
        """Scores on each release's test subjects, by the release's name."""
        shown = () if self.context.get("hides_gold") else version.evaluations.all()
        return {each.release.name: each.scores for each in shown}


class VersionCurveSerializer(VersionSerializer):
    against = serializers.SerializerMethodField(allow_null=True)
    training = serializers.SerializerMethodField()
    subjects = serializers.SerializerMethodField()
    worst = serializers.SerializerMethodField()
    conversions = serializers.SerializerMethodField()

    class Meta(VersionSerializer.Meta):
        fields = (
            *VersionSerializer.Meta.fields,
            "curve",
            "against",
            "training",
            "subjects",
            "worst",
            "conversions",
        )  # type: ignore[assignment]

    def get_against(self, version: ModelVersion) -> dict[str, Any] | None:
        """A comparison with the current version on the same test subjects. Each pair has this one first."""
        if not (verdict := promotion.verdict_on(version)):
            return None
        named = {"rival": verdict.rival.name, "release": verdict.release.name}
        return named | asdict(verdict.duel) | {"worse": verdict.duel.worse, "outcome": verdict.duel.outcome}

    def get_training(self, version: ModelVersion) -> dict[str, Any]:
        """What it started from, its size, time and device, the libraries, and its validation figures."""
        return model_versions.training_summary(version)

    def get_subjects(self, version: ModelVersion) -> dict[str, Any]:
        """Each test subject's figures, by the release's name."""
        return {each.release.name: scoring.by_subject(each) for each in version.evaluations.all()}

    def get_worst(self, version: ModelVersion) -> dict[str, Any]:
        """Its worst test segments, by the release's name.

        Only reviewers get them, because they would tell an annotator which segments are gold.
        """
        shown = version.evaluations.all() if self.context["reviews"] else ()
        return {each.release.name: worst_json(each) for each in shown}

    def get_conversions(self, version: ModelVersion) -> dict[str, Any]:
        """The converted forms that have been made, with their own scores."""
        return {
            form: {"release": each.release and each.release.name, "size": each.size, "scores": each.scores}
            for form, each in model_files.latest_conversions(version).items()
        }


def worst_json(evaluation: Evaluation) -> list[dict[str, Any]]:
    return [
        {"recording": recording.name, "start_s": start_s, "errors": errors}
        | {"url": sample_url(recording, round(start_s * recording.fs))}
        for recording, start_s, errors in scoring.worst_segments(evaluation)
    ]


class UseSerializer(serializers.Serializer):
    live = serializers.BooleanField(
        default=False, help_text="Refer to the versions that label running tests instead of proposals."
    )


class TaskSerializer(serializers.Serializer):
    task = serializers.ChoiceField([task.value for task in Task])


class ReplacesSerializer(UseSerializer):
    replaces = whole_number(
        allow_null=True,
        default=None,
        help_text="The id of the version seen as current. If it has changed, the answer is 409.",
    )


class ReasonSerializer(ReplacesSerializer):
    reason = serializers.CharField(max_length=2000, allow_blank=True, default="")


class OnReleaseSerializer(serializers.Serializer):
    release = serializers.CharField()


class NewCascadeSerializer(OnReleaseSerializer):
    screen = serializers.CharField(
        default="", allow_blank=True, help_text="The name of a `pnn50-lda` version."
    )


class CascadeSerializer(serializers.ModelSerializer):
    release = serializers.CharField(source="release.name")

    class Meta:
        model = CascadeScore
        fields = ("id", "release", "screen", "waves", "af", "ectopy", "scores")


class RollBackSerializer(TaskSerializer, ReplacesSerializer):
    to = whole_number(
        allow_null=True,
        default=None,
        help_text="The id of the version expected afterwards. If it differs, the answer is 409.",
    )


class RegistryView(ProjectView):
    role = Role.ANNOTATOR

    @cached_property
    def model_version(self) -> ModelVersion:
        return get_object_or_404(model_versions.versions_of(self.project), pk=self.kwargs["model"])

    def current_versions(self) -> Response:
        current = model_versions.versions_of(self.project).filter(
            pk__in=model_versions.current_rows(self.project, self.parsed(UseSerializer)["live"]).values(
                "version"
            )
        )
        in_order = sorted(current, key=lambda version: list(Task).index(Task(version.task)))
        return Response(VersionSerializer(in_order, many=True, context=self.get_serializer_context()).data)


class Versions(RegistryView):
    serializer_class = VersionSerializer
    queryset = ModelVersion.objects.none()
    filter_backends = (DjangoFilterBackend,)
    filterset_fields = ("task", "architecture")

    @extend_schema(responses=VersionSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's model versions, newest first."""
        return self.paged(model_versions.versions_of(self.project))


class Current(RegistryView):
    pagination_class = None

    @extend_schema(parameters=[UseSerializer], responses=VersionSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """For each task, the version that the next proposal uses or, with `live`, that running tests use."""
        return self.current_versions()


class OneVersion(RegistryView):
    reveals_gold = True

    @extend_schema(responses=VersionCurveSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """A version, with its loss curve and how it compares with the current one."""
        context = {"reviews": at_least(self.own_role, Role.REVIEWER)}
        return Response(VersionCurveSerializer(self.model_version, context=context).data)


class Promote(RegistryView):
    role = Role.ADMIN
    pagination_class = None

    @extend_schema(request=ReasonSerializer, responses=VersionSerializer(many=True))
    def post(self, request: Request, **_: Any) -> Response:
        """Make a version current, and list the current ones. A worse one gets 409 without a reason."""
        try:
            promotion.promote(version=self.model_version, user=self.user, **self.parsed(ReasonSerializer))
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=self.current_versions().data)
        return self.current_versions()


class RollBack(RegistryView):
    role = Role.ADMIN
    pagination_class = None

    @extend_schema(request=RollBackSerializer, responses=VersionSerializer(many=True))
    def post(self, request: Request, **_: Any) -> Response:
        """Undo a task's latest promotion. The answer lists the current versions."""
        try:
            promotion.roll_back(project=self.project, user=self.user, **self.parsed(RollBackSerializer))
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=self.current_versions().data)
        return self.current_versions()


class ProposeAgain(RegistryView):
    role = Role.ADMIN
    pagination_class = None

    @extend_schema(request=None, responses={202: JobSerializer(many=True)})
    def post(self, request: Request, **_: Any) -> Response:
        """Analyse again the unfinished recordings whose proposal is from an old version.

        No reading changes.
        """
        started = proposals.propose_again(project=self.project, user=self.user)
        return Response(JobSerializer(started, many=True).data, status=202)


class Evaluate(RegistryView):
    role = Role.ADMIN

    @extend_schema(request=OnReleaseSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Score a version on a release's test subjects."""
        release = release_named(self.project, self.parsed(OnReleaseSerializer)["release"])
        return accepted(scoring.queue_evaluation(version=self.model_version, release=release, user=self.user))


class Cascades(RegistryView):
    reveals_gold = True
    serializer_class = CascadeSerializer

    @extend_schema(responses=CascadeSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The scores of the cascades that have been scored, newest first."""
        return self.paged(scoring.cascades_of(self.project))

    @extend_schema(request=NewCascadeSerializer, responses={202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Score the current versions as one cascade, by its verdicts on a release's test subjects."""
        asked = self.parsed(NewCascadeSerializer)
        screen = (
            model_versions.version_named(self.project, Task.AF, asked["screen"]) if asked["screen"] else None
        )
        release = release_named(self.project, asked["release"])
        return accepted(scoring.queue_cascade(release=release, screen=screen, user=self.user))

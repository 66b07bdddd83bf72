"""Projects and their settings."""

from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.labels.schema import Layer
from labeling import projects
from labeling.access import projects_of, role_of
from labeling.errors import Conflict
from labeling.models import Project, Role
from webapp.api.base import ProjectView, SignedInView
from webapp.api.errors import refusal
from webapp.api.fields import WAS_HELP, StandardLayersField, WaveMarksField


class RulesSerializer(serializers.ModelSerializer):
    layers = StandardLayersField(required=False)
    marks = WaveMarksField(
        required=False, help_text="The wave marks that are labelled. They include `qrs_onset` and `t_end`."
    )

    class Meta:
        model = Project
        fields = (
            *(
                "name",
                "layers",
                "marks",
                "segment_seconds",
                "t_end_method",
                "flutter",
                "self_approval",
                "guide",
                "credit",
                "keep_originals",
            ),
            *("interval_method", "interval_lead", "fallback_lead"),
            *("queue_order", "built_queues_only", "whole_from_minutes", "lease_minutes", "long_lease_hours"),
            *("double_percent", "readers", "most_windows", "unaided_percent", "gold_percent"),
            *("blinding", "one_reader_per_subject", "reread_percent", "reread_after_days"),
            *("auto_approval", "wave_tolerance_ms", "rhythm_tolerance_ms", "least_seconds", "retrain_every"),
        )
        extra_kwargs = {"name": {"required": False}}

    def validate_layers(self, layers: list[Layer]) -> list[str]:
        return [layer.value for layer in layers]


class RulesChangeSerializer(RulesSerializer):
    was = RulesSerializer(required=False, help_text=WAS_HELP)

    class Meta(RulesSerializer.Meta):
        fields = (*RulesSerializer.Meta.fields, "was")  # type: ignore[assignment]


class ProjectSerializer(serializers.ModelSerializer):
    layers = StandardLayersField()
    marks = WaveMarksField()
    role = serializers.SerializerMethodField()
    url = serializers.SerializerMethodField()
    home_url = serializers.SerializerMethodField()

    class Meta:
        model = Project
        fields = ("slug", *RulesSerializer.Meta.fields, "role", "url", "home_url", "created")

    def get_role(self, project: Project) -> str | None:
        """The caller's role in the project."""
        return role_of(self.context["request"].user, project)

    def get_url(self, project: Project) -> str:
        return reverse("project", args=[project.slug])

    def get_home_url(self, project: Project) -> str:
        """The project's home page. `url` is its list of recordings."""
        return reverse("project-home", args=[project.slug])


class NewProjectSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=100)
    slug = serializers.SlugField(default="", help_text="Default: made from the name.")


class Projects(SignedInView):
    serializer_class = ProjectSerializer

    @extend_schema(responses=ProjectSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The caller's projects."""
        return self.paged(projects_of(self.user))

    @extend_schema(request=NewProjectSerializer, responses={201: ProjectSerializer})
    def post(self, request: Request) -> Response:
        """Create a project. For site admins."""
        project = projects.create_project(user=self.user, **self.parsed(NewProjectSerializer))
        return Response(self.get_serializer(project).data, status=201)


class OneProject(ProjectView):
    role = Role.VIEWER
    serializer_class = ProjectSerializer

    def get(self, request: Request, **_: Any) -> Response:
        """A project and its labelling rules."""
        return Response(self.get_serializer(self.project).data)

    @extend_schema(request=RulesChangeSerializer)
    def patch(self, request: Request, **_: Any) -> Response:
        """Change a project's name or rules."""
        asked = self.parsed(RulesChangeSerializer)
        try:
            project = projects.update_project(project=self.project, user=self.user, **asked)
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=self.get_serializer(self.project).data)
        return Response(self.get_serializer(project).data)

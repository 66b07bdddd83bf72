"""Projects, their members and invitations."""

from typing import Any

from django.conf import settings
from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling import projects
from labeling.access import projects_of, role_of
from labeling.models import Membership, Project, Role, User
from webapp.api.base import ProjectView, SignedInView


class RulesSerializer(serializers.ModelSerializer):
    class Meta:
        model = Project
        fields = ("name", "segment_seconds", "t_end_method", "flutter", "self_approval", "guide")
        extra_kwargs = {"name": {"required": False}}


class ProjectSerializer(serializers.ModelSerializer):
    role = serializers.SerializerMethodField()
    url = serializers.SerializerMethodField()

    class Meta:
        model = Project
        fields = ("slug", *RulesSerializer.Meta.fields, "role", "url", "created")

    def get_role(self, project: Project) -> str | None:
        """The caller's."""
        return role_of(self.context["request"].user, project)

    def get_url(self, project: Project) -> str:
        return reverse("project", args=[project.slug])


class NewProjectSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=100)
    slug = serializers.SlugField(default="", help_text="Default: made from the name.")


class RoleSerializer(serializers.Serializer):
    role = serializers.ChoiceField(Role.choices)


class MemberSerializer(serializers.ModelSerializer):
    username = serializers.CharField(source="user.username")

    class Meta:
        model = Membership
        fields = ("id", "username", "role")


class InvitationSerializer(serializers.Serializer):
    link = serializers.URLField(help_text="It works once, for seven days, and is not shown again.")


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

    @extend_schema(request=RulesSerializer)
    def patch(self, request: Request, **_: Any) -> Response:
        """Change its name or rules."""
        project = projects.update_project(
            project=self.project, user=self.user, **self.parsed(RulesSerializer)
        )
        return Response(self.get_serializer(project).data)


class Members(ProjectView):
    role = Role.ADMIN
    serializer_class = MemberSerializer

    @extend_schema(responses=MemberSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's members."""
        return self.paged(self.project.memberships.select_related("user"))


class OneMember(ProjectView):
    role = Role.ADMIN

    def member(self) -> User:
        return get_object_or_404(self.project.memberships, pk=self.kwargs["member"]).user

    @extend_schema(request=RoleSerializer, responses=MemberSerializer)
    def put(self, request: Request, **_: Any) -> Response:
        """Change a member's role."""
        role = Role(self.parsed(RoleSerializer)["role"])
        membership = projects.set_role(project=self.project, member=self.member(), role=role, user=self.user)
        return Response(MemberSerializer(membership).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """Remove a member. Their labels stay."""
        projects.remove_member(project=self.project, member=self.member(), user=self.user)
        return Response(status=204)


class Invitations(ProjectView):
    role = Role.ADMIN

    @extend_schema(request=RoleSerializer, responses={201: InvitationSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Make a link with which one person can join."""
        secret = projects.invite(
            project=self.project, role=Role(self.parsed(RoleSerializer)["role"]), user=self.user
        )
        path = reverse("invitation", args=[secret])
        link = settings.SITE_URL + path if settings.SITE_URL else request.build_absolute_uri(path)
        return Response({"link": link}, status=201)

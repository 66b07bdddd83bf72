"""A project's members and invitations."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.models import Invitation, Membership, Role, User
from labeling.people import members, password_links
from webapp.api.base import ProjectView
from webapp.links import absolute


class RoleSerializer(serializers.Serializer):
    role = serializers.ChoiceField(Role.choices)


class FormerMemberSerializer(RoleSerializer):
    username = serializers.CharField(max_length=150)


class ActiveSerializer(serializers.Serializer):
    active = serializers.BooleanField()


class MemberSerializer(serializers.ModelSerializer):
    username = serializers.CharField(source="user.username")
    active = serializers.BooleanField(source="user.is_active")

    class Meta:
        model = Membership
        fields = ("id", "username", "role", "active")


class InvitationSerializer(serializers.ModelSerializer):
    invited_by = serializers.CharField(source="invited_by.username")

    class Meta:
        model = Invitation
        fields = ("id", "role", "invited_by", "expires")


class LinkSerializer(serializers.Serializer):
    link = serializers.URLField(help_text="It works once, and is not shown again.")


class AdminView(ProjectView):
    role = Role.ADMIN

    def member(self) -> User:
        return get_object_or_404(self.project.memberships, pk=self.kwargs["member"]).user

    def link(self, name: str, *secrets: str) -> Response:
        return Response({"link": absolute(self.request, reverse(name, args=secrets))}, status=201)


class Members(AdminView):
    serializer_class = MemberSerializer

    @extend_schema(responses=MemberSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's members."""
        return self.paged(self.project.memberships.select_related("user"))

    @extend_schema(request=FormerMemberSerializer, responses={201: MemberSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Add back an account whose last project was this one. A site admin can add any with no project."""
        sent = self.parsed(FormerMemberSerializer)
        membership = members.add_back(
            project=self.project, username=sent["username"], role=Role(sent["role"]), user=self.user
        )
        return Response(MemberSerializer(membership).data, status=201)


class OneMember(AdminView):
    @extend_schema(request=RoleSerializer, responses=MemberSerializer)
    def put(self, request: Request, **_: Any) -> Response:
        """Change a member's role."""
        role = Role(self.parsed(RoleSerializer)["role"])
        membership = members.set_role(project=self.project, member=self.member(), role=role, user=self.user)
        return Response(MemberSerializer(membership).data)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """Remove a member. Their labels stay."""
        members.remove_member(project=self.project, member=self.member(), user=self.user)
        return Response(status=204)


class Activation(AdminView):
    @extend_schema(request=ActiveSerializer, responses={204: None})
    def put(self, request: Request, **_: Any) -> Response:
        """Deactivate or reactivate a member's account. The caller must be an admin of all their projects."""
        member = self.member()
        members.set_active(
            project=self.project, member=member, user=self.user, **self.parsed(ActiveSerializer)
        )
        return Response(status=204)


class PasswordLink(AdminView):
    @extend_schema(request=None, responses={201: LinkSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Make a link, valid for a day, that sets a new password.

        Needs an admin of all the member's projects.
        """
        return self.link(
            "new-password",
            *password_links.make_link(project=self.project, member=self.member(), user=self.user),
        )


class Invitations(AdminView):
    serializer_class = InvitationSerializer

    @extend_schema(responses=InvitationSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The invitations that still work."""
        return self.paged(members.open_invitations().filter(project=self.project))

    @extend_schema(request=RoleSerializer, responses={201: LinkSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Make a link with which one person can join within seven days."""
        role = Role(self.parsed(RoleSerializer)["role"])
        return self.link("invitation", members.invite(project=self.project, role=role, user=self.user))


class OneInvitation(AdminView):
    @extend_schema(responses={204: None})
    def delete(self, request: Request, invitation: int, **_: Any) -> Response:
        """Withdraw an invitation."""
        found = get_object_or_404(members.open_invitations(), project=self.project, pk=invitation)
        members.withdraw(invitation=found, user=self.user)
        return Response(status=204)

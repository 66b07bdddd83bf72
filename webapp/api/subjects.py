"""A project's subjects."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.errors import Conflict
from labeling.models import Role, Subject
from labeling.subjects import subjects
from webapp.api.base import ProjectView
from webapp.api.errors import refusal
from webapp.api.fields import WAS_HELP


class SubjectSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    code = serializers.CharField(max_length=100, help_text="The study code. A released subject keeps it.")
    age = serializers.IntegerField(min_value=0, max_value=130, allow_null=True, required=False)
    sex = serializers.ChoiceField(Subject.Sex.choices, allow_blank=True, required=False)
    notes = serializers.CharField(max_length=5000, allow_blank=True, required=False)
    split = serializers.CharField(read_only=True)


class SubjectDetailsSerializer(SubjectSerializer):
    code = serializers.CharField(max_length=100, required=False)


class SubjectChangeSerializer(SubjectDetailsSerializer):
    was = SubjectDetailsSerializer(required=False, help_text=WAS_HELP)


class SubjectQuerySerializer(serializers.Serializer):
    q = serializers.CharField(default="", allow_blank=True, help_text="Words in the code or the notes.")


class Subjects(ProjectView):
    role = Role.REVIEWER
    serializer_class = SubjectSerializer

    @extend_schema(parameters=[SubjectQuerySerializer], responses=SubjectSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The project's subjects, by their codes."""
        return self.paged(subjects.search_subjects(self.project, **self.parsed(SubjectQuerySerializer)))

    @extend_schema(responses={201: SubjectSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Add a subject."""
        details = self.parsed(SubjectSerializer)
        subject = subjects.save_subject(subject=Subject(project=self.project), user=self.user, **details)
        return Response(SubjectSerializer(subject).data, status=201)


class OneSubject(ProjectView):
    role = Role.REVIEWER

    @extend_schema(responses=SubjectSerializer)
    def get(self, request: Request, subject: int, **_: Any) -> Response:
        """A subject."""
        return Response(SubjectSerializer(get_object_or_404(self.project.subjects, pk=subject)).data)

    @extend_schema(request=SubjectChangeSerializer, responses=SubjectSerializer)
    def patch(self, request: Request, subject: int, **_: Any) -> Response:
        """Change the details that are given."""
        found = get_object_or_404(self.project.subjects, pk=subject)
        try:
            subjects.save_subject(subject=found, user=self.user, **self.parsed(SubjectChangeSerializer))
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=SubjectSerializer(found).data)
        return Response(SubjectSerializer(found).data)

"""Flags and questions."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.models import Remark, Role, Thread
from labeling.review import discussions
from webapp.api.base import ProjectView, RecordingView
from webapp.api.fields import whole_number
from webapp.links import thread_url

MAX_TEXT_LENGTH = 5000


class RemarkSerializer(serializers.ModelSerializer):
    user = serializers.CharField(source="user.username")

    class Meta:
        model = Remark
        fields = ("user", "text", "created")


class ThreadSerializer(serializers.ModelSerializer):
    opened_by = serializers.CharField(source="opened_by.username")
    resolved_by = serializers.CharField(source="resolved_by.username", allow_null=True, default=None)
    remarks = RemarkSerializer(many=True)
    url = serializers.SerializerMethodField()

    class Meta:
        model = Thread
        fields = (
            "id",
            "recording",
            "segment",
            "sample",
            "kind",
            "opened_by",
            "resolved_by",
            "remarks",
            "url",
        )

    def get_url(self, thread: Thread) -> str:
        return thread_url(thread)


class ThreadQuerySerializer(serializers.Serializer):
    recording = whole_number(required=False)
    segment = whole_number(required=False)
    resolved = serializers.BooleanField(allow_null=True, default=None)


class NewThreadSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(Thread.Kind.choices)
    sample = whole_number(help_text="The beat's R, or any sample of the segment.")
    text = serializers.CharField(max_length=MAX_TEXT_LENGTH)


class ReplySerializer(serializers.Serializer):
    text = serializers.CharField(max_length=MAX_TEXT_LENGTH, allow_blank=True, default="")
    remarks = whole_number(
        allow_null=True,
        default=None,
        help_text="How many remarks the caller has read. If there are more, resolving gets 409.",
    )
    resolved = serializers.BooleanField(allow_null=True, default=None)


class Threads(ProjectView):
    role = Role.ANNOTATOR
    serializer_class = ThreadSerializer

    @extend_schema(parameters=[ThreadQuerySerializer], responses=ThreadSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The flags and questions that the caller may see, the last discussed first."""
        asked = self.parsed(ThreadQuerySerializer)
        if (resolved := asked.pop("resolved")) is not None:
            asked["resolved_by__isnull"] = not resolved
        return self.paged(discussions.visible_threads(self.user, self.project).filter(**asked))


class NewThread(RecordingView):
    @extend_schema(request=NewThreadSerializer, responses={201: ThreadSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Flag a segment, or ask about a beat."""
        thread = discussions.open_thread(
            recording=self.recording, user=self.user, **self.parsed(NewThreadSerializer)
        )
        return Response(ThreadSerializer(thread).data, status=201)


class Reply(ProjectView):
    role = Role.ANNOTATOR

    @extend_schema(request=ReplySerializer, responses=ThreadSerializer)
    def post(self, request: Request, thread: int, **_: Any) -> Response:
        """Reply in a thread, resolve it, or both."""
        found = get_object_or_404(discussions.visible_threads(self.user, self.project), pk=thread)
        discussions.reply(thread=found, user=self.user, **self.parsed(ReplySerializer))
        return Response(ThreadSerializer(Thread.objects.get(pk=thread)).data)

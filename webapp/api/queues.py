"""An admin's control of the work: built queues, leases and gold segments."""

from dataclasses import fields
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.errors import InputError
from labeling.errors import Conflict
from labeling.models import Assignment, Order, Queue, Role, User
from labeling.models.queues import DISAGREEMENT, QUEUE_ORDERS
from labeling.outside.disagreement import queue_disagreements
from labeling.queues import built_queues, gold, leases
from labeling.readings.staleness import Seen
from webapp.api import bounded_fields
from webapp.api.base import ProjectView, RecordingView
from webapp.api.errors import refusal
from webapp.api.fields import WAS_HELP, FieldFiltersSerializer, name_list, whole_number
from webapp.api.jobs import JobSerializer, accepted
from webapp.api.review import LastDecisionSerializer, SegmentsSerializer


def _percent(default: int) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=100, default=default)


class ChoiceSerializer(FieldFiltersSerializer):
    """The percentages refer to the proposal: to a segment's beats or, for rhythm, to its time."""

    recordings = name_list(default=list, help_text="Recording names. Default: all.")
    subjects = name_list(default=list, help_text="Subject codes. Default: all.")
    least_a_percent = _percent(0)
    least_v_percent = _percent(0)
    least_af_percent = _percent(0)
    most_unreadable_percent = _percent(100)
    sample = serializers.IntegerField(
        min_value=1, max_value=built_queues.MAX_SEGMENTS, allow_null=True, default=None
    )
    seed = whole_number(default=0)


class AssigneesSerializer(serializers.Serializer):
    assignees = name_list(default=list, help_text="User names. If empty, the queue is for everyone.")


class ReassignSerializer(AssigneesSerializer):
    was = AssigneesSerializer(required=False, help_text=WAS_HELP)


class HolderSerializer(serializers.Serializer):
    holder = serializers.CharField(
        default="", help_text="The holder that the caller saw. If it has changed, the answer is 409."
    )


class NewQueueSerializer(ChoiceSerializer, AssigneesSerializer):
    name = serializers.CharField(max_length=100)
    order = serializers.ChoiceField(QUEUE_ORDERS, default=Order.RANDOM.value)
    versions = bounded_fields.ListField(
        child=whole_number(), max_length=2, default=list, help_text="For `disagreement`, two versions' ids."
    )
    double_percent = serializers.IntegerField(
        min_value=0, max_value=100, allow_null=True, default=None, help_text="Default: the project's."
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["versions"] and attrs["order"] != DISAGREEMENT:
            raise serializers.ValidationError({"versions": f"Only the order {DISAGREEMENT} takes versions."})
        return attrs


class ChosenSegmentsSerializer(serializers.Serializer):
    matching = serializers.IntegerField()
    count = serializers.IntegerField(help_text="The number of segments after sampling.")
    subjects = serializers.IntegerField()


class QueueSerializer(serializers.ModelSerializer):
    assignees: Any = serializers.SlugRelatedField(slug_field="username", many=True, read_only=True)
    wanted = serializers.IntegerField(help_text="The number of segment readings that the queue asks for.")
    left = serializers.IntegerField()

    class Meta:
        model = Queue
        fields = (
            "id",
            "name",
            "chosen_by",
            "order",
            "double_percent",
            "assignees",
            "wanted",
            "left",
            "created",
        )


class LeaseSerializer(serializers.ModelSerializer):
    holder = serializers.CharField(source="holder.username")

    class Meta:
        model = Assignment
        fields = ("id", "recording", "first", "stop", "kind", "queue", "holder", "expires")


class GoldSerializer(SegmentsSerializer, LastDecisionSerializer):
    gold = serializers.BooleanField(default=True)


class QueueView(ProjectView):
    role = Role.ADMIN
    serializer_class = QueueSerializer

    def members(self, names: list[str]) -> list[User]:
        found = {row.user.username: row.user for row in self.project.memberships.select_related("user")}
        if unknown := [name for name in names if name not in found]:
            raise InputError(f"{unknown[0]} is not a member of {self.project.name}.")
        return [found[name] for name in dict.fromkeys(names)]

    def described(self, queue: Queue, status: int = 200) -> Response:
        return Response(
            QueueSerializer(built_queues.with_progress(self.project).get(pk=queue.pk)).data, status
        )


class Queues(QueueView):
    @extend_schema(responses=QueueSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The built queues, in the order in which they go out."""
        return self.paged(built_queues.with_progress(self.project))

    @extend_schema(request=NewQueueSerializer, responses={201: QueueSerializer, 202: JobSerializer})
    def post(self, request: Request, **_: Any) -> Response:
        """Build a queue from a filter and a sample. With the order `disagreement`, a job builds it."""
        asked = self.parsed(NewQueueSerializer)
        choice = built_queues.Choice(
            **{each.name: asked.pop(each.name) for each in fields(built_queues.Choice)}
        )
        asked["assignees"] = self.members(asked["assignees"])
        asked |= {"project": self.project, "user": self.user, "choice": choice}
        order, versions = asked.pop("order"), asked.pop("versions")
        if order == DISAGREEMENT:
            return accepted(queue_disagreements(versions=versions, **asked))
        return self.described(built_queues.build(order=order, **asked), 201)


class Preview(QueueView):
    @extend_schema(request=ChoiceSerializer, responses=ChosenSegmentsSerializer)
    def post(self, request: Request, **_: Any) -> Response:
        """Count what a filter and a sample would choose. Nothing changes."""
        choice = built_queues.Choice(**self.parsed(ChoiceSerializer))
        chosen = built_queues.choose(project=self.project, user=self.user, choice=choice)
        return Response(ChosenSegmentsSerializer(chosen).data)


class OneQueue(QueueView):
    def queue(self) -> Queue:
        return get_object_or_404(self.project.queues, pk=self.kwargs["queue"])

    @extend_schema(request=ReassignSerializer)
    def put(self, request: Request, **_: Any) -> Response:
        """Assign or reassign the queue's remaining work."""
        queue = self.queue()
        asked = self.parsed(ReassignSerializer)
        was = asked["was"]["assignees"] if "was" in asked else None
        try:
            built_queues.assign(
                queue=queue, user=self.user, assignees=self.members(asked["assignees"]), was=was
            )
        except Conflict as conflict:
            return refusal(409, conflict.code, str(conflict), current=self.described(queue).data)
        return self.described(queue)

    @extend_schema(responses={204: None})
    def delete(self, request: Request, **_: Any) -> Response:
        """Delete a queue and return its work to the general pool. No label changes."""
        built_queues.dissolve(queue=self.queue(), user=self.user)
        return Response(status=204)


class Leases(ProjectView):
    role = Role.ADMIN
    serializer_class = LeaseSerializer

    @extend_schema(responses=LeaseSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The leases that have not expired."""
        return self.paged(leases.running(self.project).select_related("holder").order_by("id"))


class OneLease(ProjectView):
    role = Role.ADMIN

    @extend_schema(request=HolderSerializer, responses={204: None})
    def delete(self, request: Request, lease: int, **_: Any) -> Response:
        """Take work back from its holder, for someone else. The body may name that `holder`."""
        row = get_object_or_404(leases.running(self.project), pk=lease)
        leases.take_back(row=row, user=self.user, **self.parsed(HolderSerializer))
        return Response(status=204)


class Gold(RecordingView):
    role = Role.ADMIN

    @extend_schema(responses=SegmentsSerializer(many=True))
    def get(self, request: Request, **_: Any) -> Response:
        """The runs of gold segments."""
        runs = [{"first": first, "stop": stop} for first, stop in gold.segments_of(self.recording)]
        return self.get_paginated_response(self.paginate_queryset(runs))

    @extend_schema(request=GoldSerializer, responses={204: None})
    def post(self, request: Request, **_: Any) -> Response:
        """Make the approved labels of these segments gold, or ordinary again."""
        asked = self.parsed(GoldSerializer)
        seen = Seen(last_decision=asked.pop("last_decision"))
        gold.mark(recording=self.recording, user=self.user, seen=seen, **asked)
        return Response(status=204)

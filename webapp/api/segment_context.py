"""The context of a segment's labels: who has it, who labelled and approved it, and its discussions."""

from copy import copy
from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labeling.access import at_least
from labeling.models import Decision, Role
from labeling.queues import leases
from labeling.readings.notes import notes_shown
from labeling.readings.visibility import view_of
from labeling.releases.provenance import provenance
from labeling.review import discussions
from webapp.api.discussions import ThreadSerializer
from webapp.api.review import SegmentsSerializer
from webapp.api.segments import LabelsView


class OwnLeaseSerializer(SegmentsSerializer):
    expires = serializers.DateTimeField()


class StandingSerializer(serializers.Serializer):
    lease = OwnLeaseSerializer(
        allow_null=True, help_text="The caller's lease, if the queue handed the segment out."
    )
    taken = serializers.BooleanField(
        help_text="Whether others hold it or have submitted it. It can still be edited."
    )
    provenance = serializers.ListField(
        child=serializers.DictField(), help_text="The provenance of each approved layer."
    )
    gold = serializers.BooleanField(help_text="For reviewers: whether its approved labels are gold.")
    returned = serializers.CharField(
        help_text="For reviewers: why each layer was last returned, a line for each."
    )
    threads = ThreadSerializer(many=True)
    notes = serializers.ListField(child=serializers.DictField(), help_text="The notes of all imported files.")


class Standing(LabelsView):
    @extend_schema(responses=StandingSerializer)
    def get(self, request: Request, index: int, **_: Any) -> Response:
        """A segment's lease, provenance, flags and questions."""
        self.check_index(index)
        recording = self.recording
        stretch = view_of(recording, self.user, index, index + 1).at(index)
        approved = [copy(row) for row in stretch.accepted.values() if not row.reopened]
        for row in approved:
            row.first, row.stop = index, index + 1
        untouched = not all(map(stretch.closed, stretch.labelled)) and not stretch.adjudicated
        returns = Decision.objects.overlapping(index, index + 1).filter(recording=recording, action="return")
        reviews = at_least(self.own_role, Role.REVIEWER)
        # The latest return of each layer of each reading.
        latest = {
            (each.author_id, layer): each
            for each in (returns.order_by("id") if reviews and not stretch.blind else ())
            for layer in each.layers
        }
        standing = {
            "returned": "\n".join(
                f"Returned to {each.author} by {each.user}: {each.comment}"
                for each in dict.fromkeys(latest.values())
            ),
            "notes": [
                {"sample": note.sample, "symbol": note.symbol, "text": note.text}
                for note in notes_shown(recording, self.user, stretch)
                if note.sample // recording.segment_samples == index
            ],
            "gold": reviews and any(row.gold for row in approved),
            "lease": leases.handed_to(self.user, recording, index),
            "taken": untouched and leases.with_others(self.user, recording, index),
            "provenance": [asdict(each) for each in provenance(recording, approved)],
            "threads": discussions.visible_threads(self.user, self.project).filter(
                recording=recording, segment=index
            ),
        }
        return Response(StandingSerializer(standing).data)

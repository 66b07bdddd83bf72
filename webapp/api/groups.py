"""A recording's beats in groups of like shape and prematurity."""

from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.assist.group_tallies import GroupSummary, largest_groups
from inference.formats.source import Lead
from labeling.editing.beat_groups import groups_of
from labeling.storage import files
from webapp.api import bounded_fields
from webapp.api.fields import group_key
from webapp.api.segments import LabelsView, WhoseSerializer
from webapp.api.snippets import SnippetsSerializer, snippets_json

MAX_SPLITS = 100


class GroupsQuerySerializer(WhoseSerializer):
    split = bounded_fields.ListField(
        child=group_key(),
        default=list,
        max_length=MAX_SPLITS,
        help_text="The keys of groups to split into their halves.",
    )
    limit = serializers.IntegerField(
        min_value=0,
        max_value=1000,
        default=None,
        help_text="The maximum number of groups. Each class's largest come first.",
    )


class GroupSerializer(serializers.Serializer):
    key = serializers.CharField(
        help_text="Edits do not change the key. A split group's halves are KEY.0 and KEY.1."
    )
    count = serializers.IntegerField()
    counts = serializers.DictField(
        child=serializers.IntegerField(), help_text="The members' current number in each class."
    )
    symbol = serializers.CharField(help_text="The members' most common symbol.")
    proposed = serializers.IntegerField(help_text="How many members still have the proposal's class mark.")
    rr_ratio = serializers.FloatField(
        help_text="The members' median preceding RR interval, divided by the usual one."
    )
    odd = serializers.IntegerField(help_text="How many members are unlike the rest.")
    assorted = serializers.BooleanField(
        help_text="True for the beats that fit no shape. Check them before relabelling."
    )
    splittable = serializers.BooleanField()
    representative = serializers.IntegerField(help_text="The most typical member's sample.")
    overlay = serializers.ListField(
        child=serializers.IntegerField(),
        help_text="The samples of the representative and of some other members.",
    )
    odd_overlay = serializers.ListField(
        child=serializers.IntegerField(), help_text="The samples of the least typical members."
    )
    snippets = SnippetsSerializer(help_text="The signal of each beat in `overlay`, then in `odd_overlay`.")

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {
            "class": serializers.CharField(help_text="The members' most common class.")
        }


class GroupsSerializer(serializers.Serializer):
    version = serializers.CharField(help_text="The base for a bulk edit of these groups.")
    total = serializers.IntegerField(help_text="How many groups there are without a `limit`.")
    groups = GroupSerializer(many=True)


class Groups(LabelsView):
    @extend_schema(parameters=[GroupsQuerySerializer], responses=GroupsSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The groups, which hold every beat once, each with some members' signal."""
        asked, outline = self.parsed(GroupsQuerySerializer), self.outline()
        groups = groups_of(outline, asked["split"])
        shown = groups if asked["limit"] is None else largest_groups(groups, asked["limit"])
        lead = files.samples_of(self.recording).lead(self.recording.lead)
        listed = [_group_json(group, lead) for group in shown]
        return Response({"version": outline.version, "total": len(groups), "groups": listed})


def _group_json(group: GroupSummary, lead: Lead) -> dict[str, Any]:
    return {
        "key": group.cluster.key,
        "count": group.count,
        "counts": group.counts,
        "class": max(group.counts, key=group.counts.__getitem__),
        "symbol": group.symbol,
        "proposed": group.proposed,
        "rr_ratio": round(group.rr_ratio, 2),
        "odd": group.odd,
        "assorted": group.cluster.assorted,
        "splittable": group.count > 1 and group.cluster.splittable,
        "representative": group.overlay[0],
        "overlay": group.overlay,
        "odd_overlay": group.odd_overlay,
        "snippets": snippets_json(lead, np.array([*group.overlay, *group.odd_overlay]), lead.fs),
    }

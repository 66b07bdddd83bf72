"""A recording's beats in groups of like shape and prematurity."""

from collections import Counter
from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.assist.features import ReadingFeatures
from inference.assist.groups import Group, Grouping, largest_groups
from inference.assist.shapes import spread
from inference.formats.source import Lead
from inference.labels.schema import SUBTYPES, Origin
from labeling.editing.beat_shapes import traits_of
from labeling.storage import files
from webapp.api import bounded_fields
from webapp.api.browsing import WholeRecordingView
from webapp.api.fields import group_key
from webapp.api.segments import WhoseSerializer
from webapp.api.snippets import SnippetsSerializer, snippets_json

OVERLAID, ODD_OVERLAID = 12, 4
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


class Groups(WholeRecordingView):
    @extend_schema(parameters=[GroupsQuerySerializer], responses=GroupsSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """The groups, which hold every beat once, each with some members' signal."""
        asked, view = self.parsed(GroupsQuerySerializer), self.whole()
        traits = traits_of(view)
        groups = Grouping(traits).groups(asked["split"])
        shown = groups if asked["limit"] is None else largest_groups(groups, asked["limit"])
        lead = files.samples_of(self.recording).lead(self.recording.lead)
        listed = [_group_json(group, traits, lead) for group in shown]
        return Response({"version": view.version, "total": len(groups), "groups": listed})


def _group_json(group: Group, traits: ReadingFeatures, lead: Lead) -> dict[str, Any]:
    classes, odd = traits.classes[group.rows], group.odd
    counts = {name: int(np.sum(classes == name)) for name in SUBTYPES}
    representative = group.rows[np.argmin(group.distances)]
    others = spread(group.rows[~odd & (group.rows != representative)], OVERLAID - 1)
    overlay = traits.samples[[representative, *others]]
    oddest = group.rows[odd][np.argsort(-group.distances[odd])]
    odd_overlay = traits.samples[oddest[oddest != representative][:ODD_OVERLAID]]
    earliness = traits.timing.rr[group.rows] - traits.timing.usual[group.rows]
    return {
        "key": group.key,
        "count": len(group.rows),
        "counts": counts,
        "class": max(counts, key=counts.__getitem__),
        "symbol": Counter(traits.beats["symbol"][group.rows].tolist()).most_common(1)[0][0],
        "proposed": int(np.sum(traits.beats["origin"][group.rows] == Origin.PROPOSED)),
        "rr_ratio": round(float(np.exp(np.median(earliness))), 2),
        "odd": int(odd.sum()),
        "assorted": group.assorted,
        "splittable": group.splittable,
        "representative": int(overlay[0]),
        "overlay": overlay.tolist(),
        "odd_overlay": odd_overlay.tolist(),
        "snippets": snippets_json(lead, np.concatenate([overlay, odd_overlay]), traits.fs),
    }

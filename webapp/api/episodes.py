"""A recording's episodes, verdicts on them, and the summary of what a reading changed."""

from typing import Any

import numpy as np
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from inference.episodes import ordering
from inference.episodes.finding import Episodes, rates_bpm
from inference.episodes.kinds import KINDS, NUMBERS, OUTCOMES
from inference.episodes.verdicts import Episode
from labeling.episodes import changes
from labeling.episodes.listing import SHOWN, STATUSES, EpisodeList, counts_by_kind
from labeling.models import State
from labeling.storage import files
from webapp.api.bulk import BulkSerializer, BulkView
from webapp.api.fields import whole_number
from webapp.api.segments import LabelsView, WhoseSerializer
from webapp.api.snippets import SnippetsSerializer, snippets_json
from webapp.api.strips import LeadsSerializer, PaperRowSerializer, PaperView

MAX_EPISODES = 50


class EpisodesQuerySerializer(LeadsSerializer):
    kind = serializers.ChoiceField(
        list(KINDS), default="", allow_blank=True, help_text="Default: every kind."
    )
    show = serializers.ChoiceField(
        SHOWN, default="all", help_text="`removed` and `added` compare with what the reading started from."
    )
    order = serializers.ChoiceField(
        ordering.ORDERS,
        default="kind",
        help_text="`kind` puts the most urgent first, and each kind's longest.",
    )
    offset = whole_number(default=0)
    after = serializers.RegexField(
        r"^-?[0-9]{1,17}:[0-9]{1,17}\Z",
        default=None,
        help_text="An episode's `cursor`, in place of `offset`. It holds while verdicts change the list.",
    )
    limit = serializers.IntegerField(min_value=0, max_value=MAX_EPISODES, default=10)


class EpisodeSerializer(serializers.Serializer):
    kind = serializers.CharField()
    start = serializers.IntegerField()
    stop = serializers.IntegerField(help_text="A rhythm's stop, or the R of the last beat.")
    beats = serializers.IntegerField(help_text="Of bigeminy and trigeminy, only the ectopic beats.")
    bpm = serializers.FloatField(allow_null=True)
    status = serializers.ChoiceField([*STATUSES, "removed"])
    submitted = serializers.BooleanField(help_text="Whether a verdict would withdraw a submitted layer.")
    cursor = serializers.CharField()
    rows = PaperRowSerializer(
        many=True, help_text="The whole episode, or if it is long, its onset and its end."
    )


class KindCountSerializer(serializers.Serializer):
    kind = serializers.CharField()
    count = serializers.IntegerField()
    unchecked = serializers.IntegerField()


class EpisodesSerializer(serializers.Serializer):
    version = serializers.CharField(help_text="The base for a verdict.")
    kinds = KindCountSerializer(many=True)
    count = serializers.IntegerField(help_text="How many episodes match `kind` and `show`.")
    offset = serializers.IntegerField()
    episodes = EpisodeSerializer(many=True)


class EpisodeVerdictSerializer(BulkSerializer):
    kind = serializers.ChoiceField(list(KINDS))
    start = whole_number()
    stop = whole_number()
    outcome = serializers.ChoiceField(
        list(OUTCOMES),
        allow_null=True,
        help_text="The episode's own kind confirms it, null rejects it, and another renames it.",
    )


class ReadingChangesSerializer(serializers.Serializer):
    groups = serializers.ListField(child=serializers.DictField(), help_text="The most changed first.")
    snippets = SnippetsSerializer(help_text="The signal of each group's representative.")
    added_beats = serializers.IntegerField()
    episodes = serializers.ListField(
        child=serializers.DictField(), help_text="By kind, the most urgent first."
    )


class EpisodesView(PaperView):
    @extend_schema(parameters=[EpisodesQuerySerializer], responses=EpisodesSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """Count the runs, patterns, pauses, rhythms and patient events, and give a page of them as strips."""
        asked, found = self.parsed(EpisodesQuerySerializer), EpisodeList(self.outline())
        table, statuses = found.now, found.statuses
        if asked["show"] == "removed":
            table, statuses = found.removed, np.full(len(found.removed), len(STATUSES))
        elif asked["show"] == "added":
            table, statuses = table[found.is_added], statuses[found.is_added]
        counts, unchecked = counts_by_kind(table), counts_by_kind(table, statuses == 0)

        chosen = statuses == 0 if asked["show"] == "unchecked" else np.ones(len(table), bool)
        rows = np.flatnonzero(chosen & (table["kind"] == NUMBERS[asked["kind"]]) if asked["kind"] else chosen)
        keys = ordering.sort_keys(table.take(rows), asked["order"], self.recording.fs)
        after = asked["after"] and [int(key) for key in asked["after"].split(":")]
        offset = ordering.count_up_to(keys, after) if after else asked["offset"]
        on_page = ordering.page_of(keys, offset, asked["limit"])
        page = table.take(rows[on_page])
        submitted = found.in_state(page, State.SUBMITTED).tolist()
        listed = [
            episode
            | {"status": (*STATUSES, "removed")[statuses[rows[at]]], "submitted": is_submitted}
            | {"cursor": f"{keys[0][at]}:{keys[1][at]}"}
            for episode, at, is_submitted in zip(
                self._episodes_json(page, asked["lead"]), on_page, submitted, strict=True
            )
        ]
        kinds = [
            {"kind": key, "count": count, "unchecked": unchecked[key]}
            for key, count in counts.items()
            if count
        ]
        return Response(
            {
                "version": found.outline.version,
                "kinds": kinds,
                "count": len(rows),
                "offset": offset,
                "episodes": listed,
            }
        )

    def _episodes_json(self, page: Episodes, lead_names: list[str]) -> list[dict[str, Any]]:
        fs, leads, kinds = self.recording.fs, self.leads_named(lead_names), list(KINDS.values())
        return [
            {"kind": kinds[number].key, "start": start, "stop": stop, "beats": beats}
            | {"bpm": None if np.isnan(bpm) else round(bpm, 1)}
            | {
                "rows": [
                    self.row_json(part, leads)
                    for part in Episode(kinds[number], start, stop).rows(fs, self.recording.length)
                ]
            }
            for (number, start, stop, beats, *_), bpm in zip(
                page.tolist(), rates_bpm(page, fs).tolist(), strict=True
            )
        ]


class Decide(BulkView):
    """Confirm, reject or rename one episode."""

    action_name = "episode"
    serializer_class = EpisodeVerdictSerializer


class Changes(LabelsView):
    @extend_schema(parameters=[WhoseSerializer], responses=ReadingChangesSerializer)
    def get(self, request: Request, **_: Any) -> Response:
        """What the reading changed in the labels that it started from, by beat group and kind of episode."""
        outline, recording = self.outline(), self.recording
        groups, added = changes.changes_by_group(outline)
        samples = np.array([group["representative"] for group in groups], np.int64)
        snippets = snippets_json(files.samples_of(recording).lead(recording.lead), samples, recording.fs)
        episodes = changes.changes_by_kind(outline)
        return Response({"groups": groups, "snippets": snippets, "added_beats": added, "episodes": episodes})

"""A recording's episodes as one person sees them, joined from its blocks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.episodes import finding, ordering
from inference.episodes.finding import EPISODE, Episodes, Mask
from inference.episodes.kinds import KINDS, NUMBERS
from inference.episodes.verdicts import Episode
from inference.labels.schema import Labels, Layer
from labeling.models import State
from labeling.readings.blind_reading import blind_segments
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content

#: `removed` and `added` compare the labels with those that the reading started from.
SHOWN = ("all", "unchecked", "removed", "added")
STATUSES = UNCHECKED, CONFIRMED, DISMISSED, APPROVED = "unchecked", "confirmed", "dismissed", "approved"


def _summarise(block: Block) -> Content:
    def pieces(labels: Labels) -> Episodes:
        return finding.pieces_of(
            labels, block.start, block.stop, block.recording.fs, block.recording.gap_ranges
        )

    now = pieces(block.labels)
    is_untouched = all(stretch.sources == stretch.start for stretch in block.view.stretches)
    return {"now": now, "began": now if is_untouched else pieces(block.view.started_from)}


EPISODES = SummaryKind("episodes", _summarise, variant=lambda *_: finding.FORMAT, title="Find the episodes")


@dataclass(frozen=True, eq=False)
class EpisodeList:
    outline: Outline

    @cached_property
    def now(self) -> Episodes:
        return self._joined("now")

    @cached_property
    def began(self) -> Episodes:
        return self._joined("began")

    @cached_property
    def removed(self) -> Episodes:
        return self.began[~ordering.overlapping(self.began, self.now)]

    @cached_property
    def is_added(self) -> Mask:
        return ~ordering.overlapping(self.now, self.began)

    @cached_property
    def decided(self) -> NDArray[np.uint8]:
        """The author's decision on each episode, as an index into `STATUSES`."""
        kept, dismissed = self._verdicts()
        statuses = ((self.now["unchecked"] == 0) | ordering.among(self.now, kept)).astype(np.uint8)
        statuses[ordering.among(self.now, dismissed)] = STATUSES.index(DISMISSED)
        return statuses

    @cached_property
    def statuses(self) -> NDArray[np.uint8]:
        is_approved = self.in_state(self.now, State.APPROVED) & (self.decided != STATUSES.index(DISMISSED))
        return np.where(is_approved, STATUSES.index(APPROVED), self.decided).astype(np.uint8)

    def in_state(self, episodes: Episodes, state: State) -> Mask:
        """Which episodes start where their layer is in this state."""
        found = np.zeros(len(episodes), bool)
        for layer in (Layer.BEATS, Layer.RHYTHM):
            if samples := self.outline.samples_where(layer, [state]):
                of_layer = np.array([kind.layer == layer for kind in KINDS.values()])[episodes["kind"]]
                found |= of_layer & ranges.contains(samples, episodes["start"])
        return found

    def holds(self, episode: Episode) -> bool:
        asked = _table([(episode.kind.key, episode.start, episode.stop)])
        return bool(ordering.among(self.now, asked).any())

    @cached_property
    def _summaries(self) -> list[Content]:
        return summaries_of(self.outline, EPISODES)

    def _joined(self, name: str) -> Episodes:
        recording = self.outline.recording
        events = [event["sample"] for event in recording.events]
        return finding.episodes_of([each[name] for each in self._summaries], recording.fs, events)

    def _verdicts(self) -> tuple[Episodes, Episodes]:
        """Return the episodes that were last confirmed or renamed, and the patient events last dismissed."""
        recording, author, user = self.outline.recording, self.outline.author, self.outline.user
        rows = recording.episode_verdicts.filter(author=author, undone=False)
        fields = rows.values_list("kind", "start", "stop", "outcome")
        latest = {(kind, start, stop): outcome for kind, start, stop, outcome in fields}
        # A verdict is part of a reading, so it is hidden wherever that is.
        if author and user and author.user_id != user.pk:
            blind = blind_segments(recording, 0, recording.segments)
            hidden = [recording.samples_of(*run) for run in blind]
            latest = {
                key: each for key, each in latest.items() if not ranges.clip(hidden, key[1], key[2] + 1)
            }
        kept = [
            (key, start, stop)
            for (kind, start, stop), outcome in latest.items()
            if outcome
            for key in {kind, outcome}
        ]
        dismissed = [key for key, outcome in latest.items() if key[0] == "event" and not outcome]
        return _table(kept), _table(dismissed)


def counts_by_kind(episodes: Episodes, chosen: Mask | slice = slice(None)) -> dict[str, int]:
    counts = np.bincount(episodes["kind"][chosen], minlength=len(KINDS))
    return dict(zip(KINDS, counts.tolist(), strict=True))


def _table(rows: list[tuple[str, int, int]]) -> Episodes:
    known = [(NUMBERS[key], start, stop) for key, start, stop in rows if key in NUMBERS]
    table = np.zeros(len(known), EPISODE)
    table["kind"], table["start"], table["stop"] = np.array(known, np.int64).reshape(-1, 3).T
    return table

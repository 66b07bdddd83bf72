"""Summaries of a recording's blocks. A request joins them, and computes only those that an edit outdated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from inference.assist.features import Mask, ReadingFeatures
from inference.labels.schema import Labels
from labeling.jobs.progress import Progress
from labeling.models import Recording
from labeling.readings.outline import BlockOutline, Outline
from labeling.readings.visibility import View
from labeling.summaries import editing_jobs, store
from labeling.summaries.features import Features, features_of
from labeling.summaries.store import Content, Key

#: A request on a long recording computes at most this many blocks itself, and leaves more to a job.
MAX_BLOCKS_PER_REQUEST = 8
#: A job stores this many summaries in each transaction.
SAVED_TOGETHER = 48


@dataclass(frozen=True)
class Block:
    """A block's labels, with one segment of context on each side."""

    outline: Outline
    place: BlockOutline
    view: View
    features: Features | None = None

    @property
    def recording(self) -> Recording:
        return self.outline.recording

    @property
    def labels(self) -> Labels:
        return self.view.labels

    @property
    def start(self) -> int:
        return self.recording.samples_of(self.place.first, self.place.stop)[0]

    @property
    def stop(self) -> int:
        return self.recording.samples_of(self.place.first, self.place.stop)[1]

    @cached_property
    def own(self) -> Mask:
        """Which of the beats are the block's own, and not its context."""
        samples = np.ascontiguousarray(self.labels.beats["sample"])
        return (self.start <= samples) & (samples < self.stop)

    @cached_property
    def reading(self) -> ReadingFeatures:
        """The beats' features, for a kind that `needs_features`."""
        assert self.features
        return self.features.reading_of(self.view)


def _same_everywhere(outline: Outline, place: BlockOutline) -> str:
    return ""


@dataclass(frozen=True)
class SummaryKind:
    """`compute` may read the block's labels, the labels that they started from, and the signal."""

    name: str
    compute: Callable[[Block], Content]
    needs_features: bool = False
    #: Names anything else that `compute` reads, such as a project's setting, in a few characters.
    variant: Callable[[Outline, BlockOutline], object] = _same_everywhere
    #: What its job is called, before "of" and the recording's name.
    title: str = "Summarise the labels"

    def key(self, outline: Outline, place: BlockOutline, features: Features | None) -> Key:
        table = features.digest if features and self.needs_features else ""
        return store.key_of(self.name, place.digest, f"{table}{self.variant(outline, place)}")


def summaries_of(outline: Outline, kind: SummaryKind, indices: Sequence[int] | None = None) -> list[Content]:
    """Return the summary of each block, or of those with these indices.

    Raises NotReady if that is too much work for a request.
    """
    recording, features = outline.recording, features_of(outline) if kind.needs_features else None
    wanted = range(len(outline.blocks)) if indices is None else indices
    keys = {index: kind.key(outline, outline.blocks[index], features) for index in wanted}
    found = store.find(recording, list(keys.values()))
    missing = [index for index, key in keys.items() if key not in found]
    if recording.is_long and not outline.progress and len(missing) > MAX_BLOCKS_PER_REQUEST:
        raise editing_jobs.not_prepared(outline, [kind.name], kind.title)
    for index, view in outline.views_of_blocks(missing):
        if outline.progress:
            outline.progress(0.0)
        block = block_of(outline, index, view, features)
        found[keys[index]] = store.remember(
            recording, kind.key(outline, block.place, features), kind.compute(block)
        )
    return [found[key] for key in keys.values()]


def block_of(outline: Outline, index: int, view: View, features: Features | None) -> Block:
    """The view was read after the outline and may be newer, so the block's digest is taken from the view."""
    place = outline.blocks[index]
    return Block(outline, BlockOutline.of(view, place.first, place.stop), view, features)


def store_summaries(outline: Outline, kinds: Sequence[SummaryKind], progress: Progress) -> None:
    """Compute and store those of the summaries that the database lacks. This is a job's work."""
    recording = outline.recording
    features = features_of(outline) if any(kind.needs_features for kind in kinds) else None
    keys = [{kind: kind.key(outline, place, features) for kind in kinds} for place in outline.blocks]
    stored = store.stored_keys(recording, {key.kind for each in keys for key in each.values()})
    missing = [index for index, each in enumerate(keys) if not stored.issuperset(each.values())]
    unsaved: dict[Key, Content] = {}
    for done, (index, view) in enumerate(outline.views_of_blocks(missing), 1):
        block = block_of(outline, index, view, features)
        for kind in kinds:
            if (key := kind.key(outline, block.place, features)) not in stored:
                unsaved[key] = kind.compute(block)
        progress(done / len(missing))
        if len(unsaved) >= SAVED_TOGETHER or done == len(missing):
            store.save(recording, outline.author, unsaved)
            unsaved = {}

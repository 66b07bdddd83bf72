"""An outline of what a person sees of a whole recording, which is found without reading any labels.

A recording is cut into blocks of segments. The outline has a digest of each block's labels, by which anything
that was computed from the block can be found again.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import Any, NamedTuple

from django.conf import settings
from django.db import connection

from inference import ranges
from inference.labels.schema import Layer
from inference.ranges import Range, Ranges
from labeling.access import require
from labeling.models import Author, Recording, Role, State, User, frequent_queries
from labeling.readings import blocks
from labeling.readings.blind_reading import may_read_window
from labeling.readings.rereading import author_for
from labeling.readings.segment_state import OFF, Stretch
from labeling.readings.visibility import View, labelled_pieces, view_of

MAX_CACHED = 64
#: Blocks that are read together share their queries, and are all in memory at once.
BLOCKS_PER_READ = 12


class StateRun(NamedTuple):
    first: int
    stop: int
    states: tuple[str, ...]  # of each layer


@dataclass(frozen=True)
class BlockOutline:
    first: int
    stop: int
    #: Changes with the block's labels and locks.
    version: str
    #: Changes with the labels and the starting labels, of the block and of the segment on each side of it.
    digest: str
    runs: tuple[StateRun, ...]
    #: The first segment of each run that started from the same labels, with the identity of those labels.
    starts: tuple[tuple[int, Hashable], ...]
    is_labelled: bool

    @classmethod
    def of(cls, view: View, first: int, stop: int) -> "BlockOutline":
        part = view.part(first, stop)
        own = part.between(first, stop)
        sources = blocks.changes_of(part.stretches, lambda each: (each.sources.identity, each.start.identity))
        states = blocks.changes_of(own, lambda each: tuple(str(each.state(layer)) for layer in Layer))
        stops = [*(at for at, _ in states[1:]), stop]
        return cls(
            first,
            stop,
            version=blocks.version_of(own),
            digest=blocks.digest((first, stop, sources)),
            runs=tuple(StateRun(at, end, each) for (at, each), end in zip(states, stops, strict=True)),
            starts=blocks.changes_of(own, lambda each: each.start.identity),
            is_labelled=all(each.proposal or each.unaided or each.reading or each.accepted for each in own),
        )


@dataclass(frozen=True)
class Outline:
    recording: Recording
    #: Who is looking, and at whose reading. Both are None for a proposal by itself.
    user: User | None
    author: Author | None
    blocks: tuple[BlockOutline, ...]
    #: Returns the view of the segments from a first up to a stop.
    view: Callable[[int, int], View]
    #: Set in a job, which computes whatever is missing itself. It is called with the fraction done.
    progress: Callable[[float], None] | None = None

    @cached_property
    def version(self) -> str:
        """The `version` of the view of the whole recording."""
        return blocks.digest([block.version for block in self.blocks])

    @cached_property
    def digest(self) -> str:
        """Changes with the labels, the labels that they started from, and the state of any layer."""
        return blocks.digest([(block.digest, block.runs) for block in self.blocks])

    @cached_property
    def start_digest(self) -> str:
        starts = (start for block in self.blocks for start in block.starts)
        return blocks.digest([next(run) for _, run in groupby(starts, key=lambda start: start[1])])

    @cached_property
    def runs(self) -> list[StateRun]:
        joined: list[StateRun] = []
        for run in (run for block in self.blocks for run in block.runs):
            if joined and joined[-1].states == run.states:
                joined[-1] = StateRun(joined[-1].first, run.stop, run.states)
            else:
                joined.append(run)
        return joined

    def samples_where(self, layer: Layer, states: Collection[str], runs: Sequence[StateRun] = ()) -> Ranges:
        """The samples in which the layer is in one of these states, in all `runs` or the given ones."""
        at = list(Layer).index(layer)
        found = (run for run in runs or self.runs if run.states[at] in states)
        return ranges.union(self.recording.samples_of(run.first, run.stop) for run in found)

    def locked(self, layer: Layer) -> Ranges:
        return self.samples_where(layer, [State.APPROVED, OFF])

    def whole(self) -> View:
        """The view of every segment. Its labels grow with the recording, so only a job should read them."""
        return self.view(0, self.recording.segments)

    def frozen(self) -> "Outline":
        """Read the whole view once, so that the outline and every part of the view agree from then on."""
        view = self.whole()
        outlines = (BlockOutline.of(view, *bounds) for bounds in blocks.blocks_of(self.recording))
        return replace(self, blocks=tuple(outlines), view=view.part)

    def view_of_runs(self, runs: Iterable[Range]) -> View:
        """A view of only these runs of segments, with their context. A short recording is viewed whole."""
        if not self.recording.is_long:
            return self.whole()
        # Runs whose contexts would touch are read as one.
        widened = ranges.union((first - 1, stop + 1) for first, stop in runs) or ((-1, 2),)
        views = [self.view(first + 1, stop - 1) for first, stop in widened]
        return replace(views[0], stretches=tuple(each for view in views for each in view.stretches))

    def views_of_blocks(self, indices: Iterable[int]) -> Iterator[tuple[int, View]]:
        """Yield each of these blocks' index with a view of it."""
        return _views_of_blocks(self.view, blocks.blocks_of(self.recording), indices)


@dataclass(frozen=True)
class _Remembered:
    rows: frozenset[tuple[Any, ...]]
    blocks: tuple[BlockOutline, ...]


_cache: OrderedDict[Hashable, _Remembered] = OrderedDict()
_cache_lock = threading.Lock()


def outline_of(recording: Recording, user: User, *, author: Author | None = None) -> Outline:
    """Return the outline of the user's own view, or for a reviewer, of `author`'s view.

    Only the blocks whose rows have changed since this process last looked are viewed again.
    """
    inspecting = author is not None and author.user_id != user.pk
    role = require(user, Role.REVIEWER if inspecting else Role.ANNOTATOR, recording.project)
    own = author_for(recording, user)
    author = author if author and inspecting else own
    read, bounds = partial(view_of, recording, user, author=author), blocks.blocks_of(recording)

    # The key and the rows hold everything that `view_of` reads.
    rows = frozenset(frequent_queries.rows_behind_view(recording.pk, author.pk))
    labelled = recording.project.labelled, recording.project.labelled_after_first_segment
    rules = role, labelled, own.rereads, not inspecting and may_read_window(recording, user, role)
    key = settings.DATA_DIR, recording.pk, recording.created, recording.proposal_id, user.pk, author.pk, rules
    with _cache_lock:
        before = _cache.get(key)
    if before and before.rows == rows:
        return Outline(recording, user, author, before.blocks, read)

    found = dict(enumerate(before.blocks)) if before else {}
    changed = (
        [(first - 1, stop + 1) for first, stop, *_ in before.rows ^ rows] if before else [(0, bounds[-1][1])]
    )
    for index, view in _views_of_blocks(read, bounds, blocks.indices_of(recording, changed)):
        found[index] = BlockOutline.of(view, *bounds[index])
    outline = Outline(recording, user, author, tuple(found.values()), read)
    if connection.in_atomic_block:  # it may be rolled back, and its ids then used again
        return outline
    # The rows may have changed while the blocks were being viewed.
    if rows == frozenset(frequent_queries.rows_behind_view(recording.pk, author.pk)):
        with _cache_lock:
            _cache[key] = _Remembered(rows, outline.blocks)
            _cache.move_to_end(key)
            if len(_cache) > MAX_CACHED:
                _cache.popitem(last=False)
    return outline


def outline_of_proposal(recording: Recording) -> Outline:
    """Return the outline that everyone has before they, or anyone else, have labelled anything."""
    untouched = tuple(
        Stretch(first, stop, None, {}, recording.proposal, labelled=labelled)
        for first, stop, labelled in labelled_pieces(recording, [(0, recording.segments)])
    )
    return Outline(recording, None, None, (), View(recording, Author(), untouched).part).frozen()


def _views_of_blocks(
    read: Callable[[int, int], View], bounds: Sequence[Range], indices: Iterable[int]
) -> Iterator[tuple[int, View]]:
    for first, stop in ranges.union((index, index + 1) for index in indices):
        for start in range(first, stop, BLOCKS_PER_READ):
            together = range(start, min(start + BLOCKS_PER_READ, stop))
            view = read(bounds[together[0]][0], bounds[together[-1]][1])
            yield from ((index, view.part(*bounds[index])) for index in together)

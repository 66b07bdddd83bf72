"""Storing and reading what the live models found: a running test's blocks, and its events."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet, Subquery

from inference.labels.beat_layouts import BEAT_LAYOUTS, as_current_beats
from inference.labels.schema import Labels, Rhythm, Span
from inference.live import blocks
from inference.live.blocks import Block
from inference.live.events import Event, Kind, Memory
from labeling.errors import Conflict
from labeling.models import LiveBlock, LiveEvent, LiveState, LiveTest
from labeling.storage.row_batches import in_batches

#: Format 2 added each span's text, and the memory of rhythms other than AF. Format 3 has wider beats.
FORMAT = 3
#: The layout of a beat in each format.
LAYOUTS = {1: BEAT_LAYOUTS[1], 2: BEAT_LAYOUTS[1], 3: BEAT_LAYOUTS[2]}


def store_blocks(live_state: LiveState, made: Sequence[Block], old: Mapping[int, Block] | None) -> None:
    """Store new blocks and their events.

    `old` holds the blocks they replace; None drops all earlier results.
    """
    if old is None:
        delete_results(live_state.test)
    rows = [
        LiveBlock(
            live_state=live_state,
            index=block.index,
            beats=block.labels.beats.tobytes(),
            details=_details(block),
        )
        for block in made
    ]
    LiveBlock.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["live_state", "index"], update_fields=["beats", "details"]
    )
    for block in made:
        if block.events != (old[block.index].events if old and block.index in old else ()):
            live_state.events.filter(block=block.index).delete()
            LiveEvent.objects.bulk_create(
                LiveEvent(live_state=live_state, block=block.index, **asdict(event)) for event in block.events
            )


def delete_results(test: LiveTest, *, keep_events: bool = False) -> None:
    LiveBlock.objects.filter(live_state=test.pk).delete()
    if not keep_events:
        LiveEvent.objects.filter(live_state=test.pk).delete()


def blocks_around(live_state: LiveState, index: int, count: int) -> dict[int, Block]:
    """Return the last stored block before `index`, and up to `count` blocks from `index` on."""
    rows = live_state.blocks.all()
    found = [*rows.filter(index__lt=index).reverse()[:1], *rows.filter(index__gte=index)[:count]]
    return {row.index: _block(row) for row in found}


def blocks_of(test: LiveTest, start: int, stop: int) -> Iterator[Block]:
    """Return the blocks that cover these samples, which are counted from the test's first sample."""
    assert test.fs
    indexes = blocks.index_of(start, test.fs), blocks.index_of(stop - 1, test.fs)
    # If a chunk arrived from before the first sample, the stored blocks count from the old first sample until
    # the worker catches up, so they are left out.
    rows = LiveBlock.objects.filter(live_state=test.pk, live_state__first=test.first, index__range=indexes)
    return map(_block, in_batches(rows, 500, "index"))


def require_running(test: LiveTest) -> None:
    """Raise Conflict unless the test is running and has samples. Only such a test has blocks to read."""
    if test.stopped:
        raise Conflict(f"Test {test.pk} has stopped. Its labels will be in its recording.", "test_stopped")
    if not test.received:
        raise Conflict(f"Test {test.pk} has received nothing yet.", "empty")


def events_of(test: LiveTest, kind: str = "") -> QuerySet[Any]:
    """Return the test's events, latest first, as dictionaries of `kind`, `sample` and `figure`."""
    rows = LiveEvent.objects.filter(live_state=test.pk, **({"kind": kind} if kind else {})).values(
        "kind", "sample"
    )
    return rows.annotate(figure=Max("value")).order_by("-sample", "kind")


def latest_events(tests: Sequence[int]) -> dict[int, Any]:
    """Return the latest event of each of these tests that has one, by test id.

    VT is also a ventricular run, whose first beat comes a little later. Such a run is passed over.
    """
    vt = LiveEvent.objects.filter(
        live_state=OuterRef("live_state"), block=OuterRef("block"), kind=Kind.VT.value
    )
    own = LiveEvent.objects.filter(~Q(kind=Kind.V_RUN.value) | ~Exists(vt), live_state=OuterRef("pk"))
    latest = own.order_by("-sample", "-pk").values("pk")[:1]
    rows = LiveEvent.objects.filter(
        pk__in=LiveState.objects.filter(pk__in=tests).values(event=Subquery(latest))
    )
    return {row["live_state"]: row for row in rows.values("live_state", "kind", "sample", figure=F("value"))}


def _details(block: Block) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "spans": [(span.start, span.stop, span.rhythm, span.text) for span in block.labels.spans],
        "events": [(event.kind, event.sample, event.value) for event in block.events],
        "memory": asdict(block.memory),
    }


def _block(row: LiveBlock) -> Block:
    spans = tuple(
        Span(start, stop, Rhythm(rhythm), *text) for start, stop, rhythm, *text in row.details["spans"]
    )
    beats = as_current_beats(np.frombuffer(row.beats, LAYOUTS[row.details["format"]]))
    labels = Labels(beats, spans, ((spans[0].start, spans[-1].stop),))
    events = tuple(Event(Kind(kind), sample, value) for kind, sample, value in row.details["events"])
    return Block(row.index, spans[-1].stop, labels, Memory(**row.details["memory"]), events)

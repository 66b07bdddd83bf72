"""Finding the marks that most need checking."""

from collections.abc import Collection, Sequence

import numpy as np

from inference import ranges
from inference.assist.beat_sample import SampledReading, sample_of
from inference.assist.doubts import CHANGE, Found, doubtful_changes, doubts_of
from inference.assist.features import ReadingFeatures
from inference.labels.schema import Layer
from inference.ranges import Ranges
from labeling.editing.rhythms import rhythms_of
from labeling.editing.selections import segments_of
from labeling.models import State
from labeling.readings import blocks
from labeling.readings.outline import BlockOutline, Outline
from labeling.readings.segment_state import OFF
from labeling.summaries.blocks import Block, SummaryKind, block_of, summaries_of
from labeling.summaries.features import features_of
from labeling.summaries.store import Content

CLOSED = (State.SUBMITTED, State.APPROVED, OFF)


def doubts_in(
    outline: Outline, layers: Collection[Layer], limit: int, among: Sequence[int] | None = None
) -> Found:
    """Rank a short recording's doubts from all its beats, and a long one's from a sample of them."""
    closed = {layer: outline.samples_where(layer, CLOSED) for layer in layers}
    recording, features, rhythms = outline.recording, features_of(outline), rhythms_of(outline)
    if recording.is_long:
        parts = summaries_of(outline, SAMPLE)
        holding = blocks.indices_of(recording, segments_of(recording, np.array(among or [], dtype=np.int64)))
        for index, view in outline.views_of_blocks(holding):
            parts[index] = _summarise(block_of(outline, index, view, features), among or ())
        changes = np.concatenate([part["changes"] for part in parts], dtype=CHANGE)
        samples = [{name: part[name] for name in part if name != "changes"} for part in parts]
        reading: ReadingFeatures = SampledReading(
            samples, rhythms.labels.spans, features.table, features.recorded
        )
    else:
        reading, changes = features.reading_of(outline.whole()), None
    chosen = None if among is None else np.isin(reading.samples, among)
    return doubts_of(reading, closed, limit, chosen, rhythms.dangers, changes, rhythms.unseen_spans)


def closed_share(outline: Outline, layer: Layer) -> float:
    """Return the share of the recording in which the layer has no doubts, and no estimate of its errors."""
    return ranges.total(outline.samples_where(layer, CLOSED)) / outline.recording.length


def _summarise(block: Block, also: Sequence[int] = ()) -> Content:
    assert block.features
    reading, closed = block.reading, _partly_closed(block.outline, block.place)
    parts, included = len(block.outline.blocks), np.isin(reading.samples, also)
    changes = doubtful_changes(block.labels, reading.fs)
    own_changes = changes[ranges.contains([(block.start, block.stop)], changes["sample"])]
    return sample_of(reading, block.features.table, block.own, closed, parts, included) | {
        "changes": own_changes
    }


def _partly_closed(outline: Outline, place: BlockOutline) -> dict[Layer, Ranges]:
    """Closed marks must not take the open ones' places in a sample. A closed block has no open ones."""
    if len(place.runs) == 1:
        return dict.fromkeys(Layer, ())
    whole = (outline.recording.samples_of(place.first, place.stop),)
    closed = {layer: outline.samples_where(layer, CLOSED, place.runs) for layer in Layer}
    return {layer: () if parts == whole else parts for layer, parts in closed.items()}


def _variant(outline: Outline, place: BlockOutline) -> str:
    closed = [] if len(place.runs) == 1 else list(_partly_closed(outline, place).values())
    return blocks.digest(closed) if any(closed) else ""


SAMPLE = SummaryKind("sample", _summarise, needs_features=True, variant=_variant, title="Find the doubts")

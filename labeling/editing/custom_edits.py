"""Where a reading has marks of the project's label sets that a person made or changed."""

import numpy as np
from numpy.typing import NDArray

from inference.labels.schema import Layer, Origin
from labeling.readings.outline import Outline
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content


def custom_edits_of(outline: Outline) -> NDArray[np.int64]:
    """Return the sample at which each such mark starts. "None here" is not a mark to go and look at."""
    if Layer.CUSTOM not in outline.recording.project.labelled:
        return np.zeros(0, dtype=np.int64)
    return np.concatenate([summary["starts"] for summary in summaries_of(outline, CUSTOM_EDITS)])


def _summarise(block: Block) -> Content:
    marks = block.labels.within(block.start, block.stop).custom
    starts = [mark.start for mark in marks if mark.origin == Origin.EDITED and (mark.label or mark.text)]
    return {"starts": np.array(starts, dtype=np.int64)}


CUSTOM_EDITS = SummaryKind("custom_edits", _summarise, title="Find the edited marks")

"""A summary of a whole recording, which has about the same size for one minute as for 14 days."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.labels.schema import SUBTYPES, Layer, beat_classes
from inference.ranges import Range
from labeling.editing.beat_index import BeatIndex
from labeling.editing.rhythms import rhythms_of
from labeling.editing.viewings import samples_shown, segments_shown
from labeling.models import State
from labeling.readings import blocks
from labeling.readings.outline import Outline
from labeling.readings.segment_state import OFF, PROPOSED
from labeling.summaries.blocks import Block, SummaryKind, summaries_of
from labeling.summaries.store import Content

MAX_INTERVALS = 6000
COLUMNS = 2000  # no screen shows more ticks than this side by side


def overview_of(outline: Outline) -> dict[str, Any]:
    parts, whole = summaries_of(outline, OVERVIEW), (0, outline.recording.length)
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return _beats_json(joined, whole) | {
        "counts": dict(zip(SUBTYPES, joined["counts"].sum(axis=0).tolist(), strict=True)),
        "rhythm": rhythms_of(outline).episodes,
        "dangers": _dangers(outline),
        "states": _states(outline),
        "shown": [{"first": first, "stop": stop} for first, stop in segments_shown(outline)],
        "version": outline.version,
    }


def detail_of(outline: Outline, first: int, stop: int) -> dict[str, Any]:
    """Return the overview's intervals and ectopic beats for only these segments, and so in more detail."""
    recording = outline.recording
    index, part = (
        BeatIndex(outline, blocks.indices_of(recording, [(first - 1, stop)])),
        recording.samples_of(first, stop),
    )
    own = ranges.contains([part], index.samples)
    return _beats_json(
        _thinned_beats(index.samples, index.classes, own, part, recording.fs, MAX_INTERVALS), part
    )


def _summarise(block: Block) -> Content:
    beats, recording = block.labels.beats, block.recording
    samples, classes = np.ascontiguousarray(beats["sample"]), beat_classes(beats)
    most = -(-MAX_INTERVALS * (block.stop - block.start) // recording.length)
    counts = np.array([[np.sum(classes[block.own] == name) for name in SUBTYPES]])
    return _thinned_beats(samples, classes, block.own, (0, recording.length), recording.fs, most) | {
        "counts": counts
    }


OVERVIEW = SummaryKind("overview", _summarise, title="Draw the overview")


def _thinned_beats(
    samples: NDArray[np.int64],
    classes: NDArray[np.str_],
    own: NDArray[np.bool_],
    width: Range,
    fs: float,
    most: int,
) -> Content:
    rows = np.flatnonzero(own[1:]) + 1
    shown = rows[:: max(1, -(-len(rows) // most))]
    rr_ms = np.round((samples[shown] - samples[shown - 1]) * 1000 / fs).astype(int)
    ectopic = {name: _one_a_column(samples[own & (classes == name)], width) for name in "AV"}
    return {"sample": samples[shown], "rr_ms": rr_ms, "class": classes[shown], **ectopic}


def _beats_json(beats: Content, width: Range) -> dict[str, Any]:
    rr = {
        "sample": beats["sample"].tolist(),
        "rr_ms": beats["rr_ms"].tolist(),
        "class": "".join(beats["class"].tolist()),
    }
    return {"rr": rr, "ectopic": {name: _one_a_column(beats[name], width).tolist() for name in "AV"}}


def _one_a_column(samples: NDArray[np.int64], width: Range) -> NDArray[np.int64]:
    return samples[np.unique((samples - width[0]) * COLUMNS // (width[1] - width[0]), return_index=True)[1]]


def _dangers(outline: Outline) -> list[dict[str, Any]]:
    """List the dangerous episodes. One is unseen until its onset is approved or has been on screen."""
    found = rhythms_of(outline).dangers
    known = [*samples_shown(outline), *outline.samples_where(Layer.RHYTHM, [State.APPROVED])] if found else []
    is_known = ranges.contains(known, np.array([danger.start for danger in found], np.int64)).tolist()
    return [
        {
            "start": danger.start,
            "stop": danger.stop,
            "text": danger.text,
            "name": danger.name,
            "unseen": danger.unseen and not was_shown,
        }
        for danger, was_shown in zip(found, is_known, strict=True)
    ]


def _states(outline: Outline) -> list[dict[str, Any]]:
    runs: list[dict[str, Any]] = []
    for run in outline.runs:
        state = _state(
            {
                state
                for layer, state in zip(Layer, run.states, strict=True)
                if layer in outline.recording.project.labelled and state != OFF
            }
        )
        if runs and (runs[-1]["stop"], runs[-1]["state"]) == (run.first, state):
            runs[-1]["stop"] = run.stop
        elif state != PROPOSED:
            runs.append({"first": run.first, "stop": run.stop, "state": state})
    return runs


def _state(states: set[str]) -> str:
    """Return the state of the layer that most needs attention."""
    if states == {State.APPROVED, PROPOSED}:
        return "partly_approved"
    urgent = (State.RETURNED, State.DRAFT, State.SUBMITTED, State.APPROVED)
    return next((state.value for state in urgent if state in states), PROPOSED)

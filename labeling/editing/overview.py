"""A summary of a whole recording, which has about the same size for one minute as for 14 days."""

from typing import Any

import numpy as np

from inference.labels.schema import Rhythm, beat_classes
from labeling.editing.viewings import segments_shown
from labeling.models import State
from labeling.readings.segment_state import PROPOSED, Stretch
from labeling.readings.visibility import View

MAX_INTERVALS = 6000
COLUMNS = 2000  # no screen shows more ticks than this side by side


def overview_of(view: View) -> dict[str, Any]:
    recording, labels = view.recording, view.labels
    samples, classes = np.ascontiguousarray(labels.beats["sample"]), beat_classes(labels.beats)
    shown = np.arange(1, len(samples), max(1, -(-len(samples) // MAX_INTERVALS)))
    rhythm = [
        {"start": start, "stop": stop, "rhythm": name.value}
        for name in Rhythm
        for start, stop in labels.ranges_of(name)
    ]
    return {
        "rr": {
            "sample": samples[shown].tolist(),
            "rr_ms": np.round((samples[shown] - samples[shown - 1]) * 1000 / recording.fs)
            .astype(int)
            .tolist(),
            "class": "".join(classes[shown]),
        },
        "ectopic": {name: _thinned(samples[classes == name], recording.length) for name in "AV"},
        "counts": {name: int(np.sum(classes == name)) for name in "NAVQ"},
        "rhythm": sorted(rhythm, key=lambda span: span["start"]),
        "states": _states(view),
        "shown": [{"first": first, "stop": stop} for first, stop in segments_shown(view)],
        "version": view.version,
    }


def _thinned(samples: np.ndarray, length: int) -> list[int]:
    return samples[np.unique(samples * COLUMNS // length, return_index=True)[1]].tolist()


def _states(view: View) -> list[dict[str, Any]]:
    runs: list[dict[str, Any]] = []
    for stretch in view.stretches:
        state = _state(stretch)
        if runs and (runs[-1]["stop"], runs[-1]["state"]) == (stretch.first, state):
            runs[-1]["stop"] = stretch.stop
        elif state != PROPOSED:
            runs.append({"first": stretch.first, "stop": stretch.stop, "state": state})
    return runs


def _state(stretch: Stretch) -> str:
    """Return the state of the layer that most needs attention."""
    states = {stretch.state(layer) for layer in stretch.labelled}
    if states == {State.APPROVED, PROPOSED}:
        return "partly_approved"
    urgent = (State.RETURNED, State.DRAFT, State.SUBMITTED, State.APPROVED)
    return next((state.value for state in urgent if state in states), PROPOSED)

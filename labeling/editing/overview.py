"""A summary of a whole recording, which has about the same size for one minute as for 14 days."""

from typing import Any

import numpy as np

from inference import ranges
from inference.labels.episodes import other_episodes
from inference.labels.rhythm_subtypes import PLAIN_OTHER
from inference.labels.schema import Layer, Rhythm, beat_classes
from labeling.editing.viewings import samples_shown, segments_shown
from labeling.models import State
from labeling.readings.dangers import dangers_in
from labeling.readings.segment_state import PROPOSED, Stretch
from labeling.readings.visibility import View

MAX_INTERVALS = 6000
COLUMNS = 2000  # no screen shows more ticks than this side by side


def overview_of(view: View) -> dict[str, Any]:
    recording, labels = view.recording, view.labels
    samples, classes = np.ascontiguousarray(labels.beats["sample"]), beat_classes(labels.beats)
    shown = np.arange(1, len(samples), max(1, -(-len(samples) // MAX_INTERVALS)))
    rhythm = [
        {"start": start, "stop": stop, "rhythm": name.value, "text": ""}
        for name in Rhythm
        if name != Rhythm.OTHER
        for start, stop in labels.ranges_of(name)
    ]
    rhythm += [
        {
            "start": start,
            "stop": stop,
            "rhythm": Rhythm.OTHER.value,
            "text": "" if text == PLAIN_OTHER else text,
        }
        for text, episodes in other_episodes(labels).items()
        for start, stop in episodes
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
        "dangers": _dangers(view),
        "states": _states(view),
        "shown": [{"first": first, "stop": stop} for first, stop in segments_shown(view)],
        "version": view.version,
    }


def _dangers(view: View) -> list[dict[str, Any]]:
    """List the dangerous episodes. One is unseen until its onset is approved or has been on screen."""
    found = dangers_in(view.labels, view.recording)
    known = [*samples_shown(view), *view.samples_where(Layer.RHYTHM, [State.APPROVED])] if found else []
    is_known = ranges.contains(known, np.array([danger.start for danger in found], np.int64)).tolist()
    return [
        {"start": danger.start, "stop": danger.stop, "text": danger.text, "name": danger.name}
        | {"unseen": danger.unseen and not was_shown}
        for danger, was_shown in zip(found, is_known, strict=True)
    ]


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

"""How much each approved mark says. One that was approved unseen is only a model's own guess."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from inference import ranges
from inference.examples.example import Example
from inference.labels.optional_marks import OptionalMark, marks_in
from inference.labels.rules import concatenate
from inference.labels.schema import Beats, Labels, Layer, Origin, Span, has_waves
from inference.ranges import Ranges

Weights = NDArray[np.float64]

#: The weight of a mark that a person made, saw or imported; that they labelled in a group without seeing it;
#: that followed from their correction of a similar mark; and that is still as it was proposed.
CHECKED, IN_A_GROUP, CARRIED, UNSEEN = 1.0, 0.5, 0.25, 0.02
#: Labelled signal is chosen in pieces of this length.
PIECE_S = 30


def beat_weights(beats: Beats) -> Weights:
    return _weights(beats["origin"], beats["seen"], np.isnan(beats["confidence"]))


def wave_weights(beats: Beats, origin: str = "t_origin") -> Weights:
    """Weigh the T-ends, or with `onset_origin` the QRS onsets. A beat with no such mark gets 0."""
    return _weights(beats[origin], beats["waves_seen"], np.isnan(beats["t_confidence"]))


def mark_weights(beats: Beats, mark: OptionalMark) -> Weights:
    """Weigh the P onsets, P ends or QRS ends. Such a mark in bulk was always carried."""
    return _weights(beats[mark.origin], beats[mark.seen], np.zeros(len(beats), bool))


def span_weights(spans: tuple[Span, ...]) -> Weights:
    origins, seen = np.array([(span.origin, span.seen) for span in spans], int).reshape(-1, 2).T
    return _weights(origins, seen > 0, np.ones(len(spans), bool))


def with_guesses_capped(weights: Weights, counts: Weights) -> Weights:
    """Scale down one subject's guesses, so that together they weigh at most half of the people's marks.

    Each weight is that of `counts` marks.
    """
    guesses = weights < IN_A_GROUP
    most, total = weights[~guesses] @ counts[~guesses] / 2, weights[guesses] @ counts[guesses]
    return np.where(guesses, weights * most / total, weights) if total > most else weights


def checked_ranges(labels: Labels, fs: float, layers: tuple[Layer, ...], most_s: float) -> Ranges:
    """Return up to `most_s` seconds of signal in which people checked marks of these layers.

    If there is more, pieces with corrections get up to half, and the rest is spread over the recording.
    """
    size, beats = round(PIECE_S * fs), labels.beats
    pieces, edited = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    for layer, origin in ((Layer.BEATS, "origin"), (Layer.WAVES, "t_origin")):
        if layer in layers:
            if layer == Layer.BEATS:
                weights = beat_weights(beats) * ranges.contains(labels.covered, beats["sample"])
            else:
                weights = np.maximum(wave_weights(beats), wave_weights(beats, "onset_origin"))
                for mark in marks_in(beats):
                    weights = np.maximum(weights, mark_weights(beats, mark))
                    edited.append(beats["sample"][beats[mark.origin] == Origin.EDITED] // size)
            pieces.append(beats["sample"][weights >= CARRIED] // size)
            edited.append(beats["sample"][(weights > 0) & (beats[origin] == Origin.EDITED)] // size)
    for span, weight in zip(labels.spans, span_weights(labels.spans), strict=True):
        if Layer.RHYTHM in layers and weight >= CARRIED:
            pieces.append(np.arange(span.start // size, -(-span.stop // size)))
            edited += [pieces[-1][[0, -1]]] * (span.origin == Origin.EDITED)
    chosen, most = np.unique(np.concatenate(pieces)), max(round(most_s / PIECE_S), 2)
    if len(chosen) > most:
        first = _in_runs(np.unique(np.concatenate(edited)), most // 2, run=1)
        chosen = np.union1d(first, _in_runs(np.setdiff1d(chosen, first), most - len(first), run=8))
    return ranges.union((index * size, (index + 1) * size) for index in chosen.tolist())


def without_unseen(example: Example, layers: tuple[Layer, ...]) -> Example:
    """Leave out the pieces of signal in which nobody looked at any mark of these layers."""
    labels = example.labels
    parts = checked_ranges(labels, example.fs, layers, most_s=example.length / example.fs + PIECE_S)
    labelled = [*labels.covered, *((span.start, span.stop) for span in labels.spans)]
    waves = labels.beats["sample"][has_waves(labels.beats)]
    if not ranges.without(labelled, parts) and ranges.contains(parts, waves).all():
        return example
    return replace(example, labels=concatenate([Labels(), *(labels.within(*part) for part in parts)]))


def _weights(origins: NDArray, seen: NDArray[np.bool_], is_stated: NDArray[np.bool_]) -> Weights:
    """A bulk mark is a person's own statement unless it has a confidence, which a model gave it."""
    in_bulk = origins == Origin.BULK
    is_checked = seen | (origins == Origin.IMPORTED) | (origins == Origin.EDITED)
    cases = [origins == Origin.NONE, is_checked, in_bulk & is_stated, in_bulk]
    return np.select(cases, [0.0, CHECKED, IN_A_GROUP, CARRIED], UNSEEN)


def _in_runs(pieces: NDArray[np.int64], most: int, run: int) -> NDArray[np.int64]:
    """Choose at most `most` pieces, evenly. They come in runs, since each needs context around it."""
    if len(pieces) <= most:
        return pieces
    run = min(run, most)
    firsts = np.linspace(0, len(pieces) - run, most // run).astype(np.int64)
    return np.unique(pieces[firsts[:, None] + np.arange(run)])

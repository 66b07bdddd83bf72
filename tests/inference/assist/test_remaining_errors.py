"""The errors that are expected to remain, and a label that contradicts many like beats."""

from dataclasses import replace

import numpy as np
import pytest

from inference.assist.doubts import doubts_of
from inference.assist.features import ReadingFeatures, StartingLabels
from inference.assist.own_marks import labelled_singly
from inference.labels.schema import STANDARD_LAYERS, Labels, Layer, Rhythm, Span, new_beats

FS, BEATS = 250, 300
OPEN = dict.fromkeys(Layer, ())


def started(confidence):
    """Five minutes of like beats, each with a T-end that is right four times in five."""
    samples = FS // 2 + FS * np.arange(BEATS)
    beat = np.exp(-np.square((np.arange(FS) - FS // 2) / 4))
    signal = (np.tile(beat, BEATS) + np.random.default_rng(0).normal(0, 0.02, FS * BEATS)).astype(np.float32)
    beats = new_beats(
        samples, confidence=confidence, qrs_onset=samples - 10, t_end=samples + 90, t_confidence=0.8
    )
    spans = (Span(0, FS * BEATS, Rhythm.NSR, confidence=0.95),)
    return StartingLabels(Labels(beats, spans, ((0, FS * BEATS),)), [signal], FS)


def found_in(start, labels=None, closed=OPEN):
    return doubts_of(ReadingFeatures(start, labels or start.labels), closed, 5)


def test_each_layer_expects_errors_only_where_nobody_has_looked_or_submitted():
    start = started(0.9999)
    remaining = found_in(start).remaining
    assert [remaining[layer].errors for layer in STANDARD_LAYERS] == pytest.approx([0.03, 60, 15], abs=0.01)
    assert not any(each.worth_looking for each in remaining.values())

    beats = start.labels.beats.copy()
    beats["waves_seen"][-50:] = True
    first_third = dict.fromkeys(Layer, ((0, 100 * FS),))
    remaining = found_in(start, replace(start.labels, beats=beats), first_third).remaining
    assert (remaining[Layer.WAVES].errors, remaining[Layer.RHYTHM].errors) == pytest.approx(
        (30, 10), abs=0.01
    )


def test_looking_pays_while_the_model_is_unsure_and_no_longer_once_such_beats_are_confirmed():
    start = started(0.6)
    before = found_in(start).remaining[Layer.BEATS]
    after = found_in(start, labelled_singly(start.labels, np.arange(BEATS) % 3 == 0, "N")).remaining[
        Layer.BEATS
    ]
    assert (before.worth_looking, after.worth_looking) == (True, False)
    assert after.errors < before.errors / 5


def test_a_lone_label_is_pointed_to_and_adds_no_doubts_until_a_second_one_backs_it():
    start = started(0.9999)
    slip = found_in(start, labelled_singly(start.labels, np.arange(BEATS) == 40, "V"))
    (contradiction,) = slip.contradictions
    assert (contradiction.sample, slip.doubtful) == (start.samples[40], found_in(start).doubtful)
    assert contradiction.text == "You labelled one beat V, but 299 beats like it are N"

    meant = found_in(start, labelled_singly(start.labels, np.isin(np.arange(BEATS), [40, 90]), "V"))
    assert (meant.contradictions, meant.doubtful > 200) == ([], True)

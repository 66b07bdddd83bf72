from dataclasses import replace

import numpy as np
import pytest

from inference.assist.classes import ClassLearner
from inference.assist.dangers import dangers_of, is_moving
from inference.assist.doubts import doubts_of
from inference.assist.features import ReadingFeatures, StartingLabels
from inference.assist.own_marks import labelled_singly
from inference.labels.bulk_edits import painted
from inference.labels.schema import Labels, Layer, Origin, Rhythm, Span
from tests.inference.assist.proposals import FS, everything, only, rows_of, start_with, truth


def spans_of(*parts):
    return tuple(Span(start * FS, stop * FS, Rhythm(rhythm), text) for start, stop, rhythm, text in parts)


SPANS = spans_of(
    (0, 20, "NSR", ""),
    (20, 40, "unreadable", ""),
    (40, 60, "other", ""),
    (60, 62, "other", "(VT"),
    (62, 100, "other", "(AFL"),
    (100, 110, "other", "(VF"),
    (110, 113, "unreadable", ""),
    (113, 180, "NSR", ""),
)


def doubts_with(spans, closed=()):
    start = start_with({"V": "N"})
    labels = replace(start.labels, spans=spans)
    dangers = dangers_of(labels, FS, lambda part: True)
    layers = {Layer.BEATS: (), Layer.RHYTHM: closed}
    return doubts_of(ReadingFeatures(start, labels), layers, 100, dangers=dangers)[1]


def test_dangers_come_before_all_other_doubts_and_the_most_urgent_first():
    doubts = doubts_with(SPANS)
    assert [(doubt.sample // FS, doubt.text.partition(".")[0]) for doubt in doubts[:4]] == [
        (100, "Ventricular flutter or fibrillation for 10 s"),
        (60, "Ventricular tachycardia for 2 s"),
        (40, "Other rhythm for 20 s"),
        (20, "Unreadable signal that is not flat for 20 s"),
    ]
    assert {doubt.layer for doubt in doubts[4:]} == {Layer.BEATS}


def test_a_danger_that_was_seen_painted_or_submitted_is_no_doubt():
    changes = {100: {"seen": True}, 60: {"origin": Origin.EDITED}}
    spans = tuple(replace(span, **changes.get(span.start // FS, {})) for span in SPANS)
    found = [each.sample for each in doubts_with(spans, ((30 * FS, 60 * FS),)) if each.layer == Layer.RHYTHM]
    assert found == [20 * FS]


def test_a_change_between_two_named_rhythms_is_a_doubt_in_words():
    doubts = doubts_with(spans_of((0, 90, "other", "(AFL"), (90, 180, "other", "(P")))
    assert "Does atrial flutter change to paced rhythm here?" in [doubt.text for doubt in doubts]


@pytest.mark.parametrize(("moving_s", "expected"), [(0, False), (3, False), (8, True)])
def test_a_flat_line_or_a_gap_hides_nothing(moving_s, expected):
    signal = np.zeros(200 * FS)
    signal[: 20 * FS] = np.nan
    signal[150 * FS : (150 + moving_s) * FS] = np.sin(np.arange(moving_s * FS) / 8)
    assert is_moving(signal, FS, (0, 200 * FS)) is expected


def test_painting_a_long_stretch_keeps_a_dangerous_rhythm_unless_it_is_meant_for_it():
    labels = Labels(spans=spans_of((0, 50, "NSR", ""), (50, 53, "other", "(VT"), (53, 100, "NSR", "")))
    flutter = painted(labels, 0, 100 * FS, Rhythm.OTHER, "(AFL")
    assert [span.text for span in flutter.spans] == ["(AFL", "(VT", "(AFL"]
    assert not painted(labels, 49 * FS, 54 * FS, Rhythm.NSR).ranges_of(Rhythm.OTHER)


def paced_start():
    """The drawn V beats stand in for paced ones, which are as wide."""
    start = start_with()
    beats = start.labels.beats.copy()
    beats["symbol"][truth() == "V"] = "/"
    return StartingLabels(replace(start.labels, beats=beats), start.leads, FS)


def test_learning_from_other_beats_leaves_paced_beats_paced_and_sure_ones_are_no_doubts():
    start = paced_start()
    labels = labelled_singly(start.labels, np.isin(np.arange(len(truth())), rows_of("N")[:20]), "N")
    reading = ReadingFeatures(start, labels)
    learned = ClassLearner(reading).proposed(everything(labels))
    assert learned.beats["symbol"].tolist() == start.labels.beats["symbol"].tolist()
    assert doubts_of(reading, {Layer.BEATS: ()}, 10)[0] == 0


def test_a_beat_that_is_labelled_paced_makes_those_like_it_paced():
    start = start_with({"V": "N"})
    labels = start.labels
    for row in rows_of("V")[:3]:
        labels = labelled_singly(labels, only(row, labels), "/")
    symbols = ClassLearner(ReadingFeatures(start, labels)).proposed(everything(labels)).beats["symbol"]
    assert set(symbols[truth() == "V"]) == {"/"}
    assert "/" not in symbols[truth() != "V"]

from dataclasses import replace

from inference.assist.doubts import doubts_of
from inference.assist.features import ReadingFeatures
from inference.labels.schema import Layer
from tests.inference.assist.proposals import FS, rows_of, start_with, truth

OPEN = {Layer.BEATS: ()}


def classes_at(start, doubts):
    return [truth()[list(start.samples).index(doubt.sample)] for doubt in doubts]


def test_the_first_doubts_are_one_of_each_kind_of_mistake():
    start = start_with({"V": "N", "A": "N"})
    doubts = doubts_of(ReadingFeatures(start, start.labels), OPEN, 2).doubts
    assert sorted(classes_at(start, doubts)) == ["A", "V"]
    assert {doubt.text for doubt in doubts} == {"This N may be an A", "This N may be a V"}


def test_seen_and_submitted_beats_are_no_doubts():
    start, rows = start_with({"V": "N"}), rows_of("V")
    beats = start.labels.beats.copy()
    beats["seen"][rows[-2:]] = True
    closed = {Layer.BEATS: ((0, start.samples[rows[3]]),)}
    doubts = doubts_of(ReadingFeatures(start, replace(start.labels, beats=beats)), closed, 100).doubts
    assert {doubt.sample for doubt in doubts} & set(start.samples[rows]) == set(start.samples[rows[3:-2]])


def test_the_edges_of_a_proposed_episode_are_doubts():
    start = start_with(af=(60, 120))
    count, doubts, *_ = doubts_of(ReadingFeatures(start, start.labels), {Layer.RHYTHM: ()}, 10)
    assert count == 2
    assert {doubt.sample: doubt.text for doubt in doubts} == {
        60 * FS: "Does sinus rhythm change to AF here?",
        120 * FS: "Does AF change to sinus rhythm here?",
    }


def test_the_first_t_end_is_of_the_commonest_shape_among_those_asked_about():
    start = start_with()
    traits = ReadingFeatures(start, start.labels)
    assert classes_at(start, doubts_of(traits, {Layer.WAVES: ()}, 1)[1]) == ["N"]
    count, doubts, *_ = doubts_of(traits, {Layer.WAVES: ()}, 3, among=truth() == "V")
    assert (count, classes_at(start, doubts)) == (len(rows_of("V")), ["V"] * 3)

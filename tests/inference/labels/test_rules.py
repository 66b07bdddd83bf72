"""The label rules, against plain restatements of them."""

import zlib
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference import ranges
from inference.errors import InputError
from inference.labels.edits import apply_edit
from inference.labels.rules import cut_overruns, match
from inference.labels.schema import BEAT_CLASS, NOWHERE, Labels, Layer, Note, Origin, Rhythm, Span, new_beats
from inference.labels.stitching import stitch
from inference.labels.storage import open_labels, packed, unpacked, write_labels

FS, LENGTH = 100, 600

some_ranges = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)
positions = st.sets(st.integers(0, LENGTH - 1), max_size=12).map(sorted)


@st.composite
def any_beats(draw, origin=Origin.PROPOSED):
    """Beats whose waves lie anywhere near them, possible or not."""
    samples = draw(positions)

    def near(low, high):
        return [max(draw(st.just(-LENGTH) | st.integers(low, high)) + r, NOWHERE) for r in samples]

    symbols = [draw(st.sampled_from(sorted(BEAT_CLASS))) for _ in samples]
    return new_beats(samples, origin, symbol=symbols, qrs_onset=near(-20, 2), t_end=near(-2, 60))


def members(parts):
    return {position for start, stop in parts for position in range(start, stop)}


def is_possible(beats):
    """Whether each onset, R and T-end comes after the mark before it. Only an onset may be at its R."""
    marks = [
        (int(beat[name]), name)
        for beat in beats
        for name in ("qrs_onset", "sample", "t_end")
        if beat[name] != NOWHERE
    ]
    return all(a < b or (a == b and name == "qrs_onset") for (a, name), (b, _) in pairwise(marks))


@given(some_ranges, st.integers(0, 15), st.integers(15, 30))
def test_ranges_behave_as_sets_of_positions(parts, start, stop):
    inside, window = members(parts), set(range(start, stop))
    assert all(a[1] < b[0] for a, b in pairwise(ranges.union(parts)))
    assert (members(ranges.union(parts)), ranges.total(parts)) == (inside, len(inside))
    assert members(ranges.clip(parts, start, stop)) == inside & window
    assert members(ranges.complement(parts, start, stop)) == window - inside
    assert members(ranges.runs(ranges.contains(parts, np.arange(31)))) == inside


@given(any_beats())
def test_cutting_overruns_removes_impossible_waves_and_moves_nothing(beats):
    cut = cut_overruns(beats)
    assert is_possible(cut)
    for name in ("sample", "qrs_onset", "t_end"):
        assert ((cut[name] == beats[name]) | (cut[name] == NOWHERE)).all()
    assert not is_possible(beats) or cut.tobytes() == beats.tobytes()


@given(positions, positions)
def test_matched_beats_are_one_to_one_nearest_and_within_150_ms(ours, theirs):
    mine, other = match(np.array(ours, int), np.array(theirs, int), FS)
    assert len(set(mine)) == len(set(other)) == len(mine)
    for a, b in zip(mine, other, strict=True):
        assert abs(ours[a] - theirs[b]) == min(abs(ours[a] - each) for each in theirs) <= 15
    assert set(ours) & set(theirs) <= {ours[a] for a in mine}


@given(any_beats().map(cut_overruns), st.data())
def test_an_edit_is_refused_or_leaves_possible_labels_with_every_changed_beat_the_persons(proposed, data):
    before = Labels(proposed, (), ((0, LENGTH),))
    sent = proposed.copy()
    for row in data.draw(st.sets(st.integers(0, len(sent) - 1), max_size=2)) if len(sent) else ():
        name = data.draw(st.sampled_from(["sample", "qrs_onset", "t_end"]))
        sent[name][row] = max(sent["sample"][row] + data.draw(st.integers(-30, 30)), 0)
    sent = np.sort(sent, order="sample")
    try:
        (edited,) = apply_edit(
            [Labels(sent, (), before.covered)], before=before, start=before, proposed_waves=new_beats(), fs=FS
        )
    except InputError:
        assert sent.tobytes() != proposed.tobytes()
        return
    beats = edited.labels.beats
    moved = beats["sample"] != beats["id"]
    assert is_possible(beats)
    assert beats["sample"].tolist() == sent["sample"].tolist()
    assert (beats["origin"] == np.where(moved, Origin.EDITED, Origin.PROPOSED)).all()
    assert (Layer.BEATS in edited.changed) == moved.any()


@given(any_beats(), any_beats(Origin.EDITED), st.integers(1, LENGTH - 1))
def test_stitching_gives_possible_labels_and_lists_every_beat_that_it_drops(beats, waves, edge):
    edges = dict.fromkeys(Layer, (0, edge))
    labels, repairs = stitch(Labels(beats, (), ((0, LENGTH),)), waves, edges, FS)
    kept, merged = labels.beats["sample"].tolist(), [r.sample for r in repairs if r.kind == "beats_merged"]
    assert is_possible(labels.beats)
    assert sorted(kept + merged) == beats["sample"].tolist()
    marked = labels.beats[labels.beats["t_origin"] != Origin.NONE]
    assert set(marked["t_origin"]) <= {Origin.EDITED}
    assert set(marked["t_end"]) <= {NOWHERE, *waves["t_end"]}


@given(any_beats(), st.text(max_size=8), st.sampled_from(Rhythm))
def test_labels_survive_being_stored(tmp_path_factory, beats, text, rhythm):
    spans = (Span(3, 9, rhythm, text, Origin.BULK, True, 0.25),)
    labels = Labels(beats, spans, ((0, LENGTH),), (Note(4, "~", text, -1, 2, 3),))
    folder = tmp_path_factory.mktemp("labels")
    write_labels(labels, folder)
    for read in (open_labels(folder), unpacked(packed(labels))):
        assert read.beats.tobytes() == beats.tobytes()
        assert (read.spans, read.covered, read.notes) == (spans, labels.covered, labels.notes)


def test_labels_from_a_newer_beatmark_are_refused():
    with pytest.raises(InputError, match="format 99, from a newer Beatmark"):
        unpacked(zlib.compress(b'{"format": 99}\nrows of another width'))

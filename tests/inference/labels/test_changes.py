"""Bulk edits as changes that can be limited and taken back."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from inference.labels import bulk_edits
from inference.labels.changes import applied, difference
from inference.labels.rules import cut_overruns
from inference.labels.schema import Labels, Layer, Origin, Rhythm, Span, new_beats
from tests.inference.labels.test_rules import FS, LENGTH, any_beats, is_possible, members, positions

OPEN = dict.fromkeys(Layer, ())
a_range = st.sets(st.integers(0, LENGTH), min_size=2, max_size=2).map(sorted)


@st.composite
def any_labels(draw):
    kinds = st.tuples(st.sampled_from(Rhythm), st.just(""), st.sampled_from([Origin.PROPOSED, Origin.EDITED]))
    spans = [Span(*part, *draw(kinds)) for part in pairwise(draw(positions)) if draw(st.booleans())]
    return Labels(cut_overruns(draw(any_beats())), tuple(spans))


@st.composite
def labels_and_edited(draw):
    labels = draw(any_labels())
    chosen = np.array([draw(st.booleans()) for _ in labels.beats], dtype=bool)
    edits = [
        bulk_edits.relabelled(labels, chosen, draw(st.sampled_from("NAVL"))),
        bulk_edits.without(labels, chosen),
        bulk_edits.painted(labels, *draw(a_range), draw(st.sampled_from(Rhythm))),
    ]
    return labels, draw(st.sampled_from(edits))


def by_sample(labels):
    """Each sample's rhythm, and each beat's whole row."""
    assert all(a.start < a.stop <= b.start < b.stop for a, b in pairwise(labels.spans))
    rhythm = {at: (s.rhythm, s.origin) for s in labels.spans for at in range(s.start, s.stop)}
    return rhythm, {int(beat["sample"]): beat.tobytes() for beat in labels.beats}


@given(labels_and_edited())
def test_a_change_leads_from_before_to_after_and_back(pair):
    before, after = pair
    change = difference(before, after)
    assert by_sample(applied(change, before, OPEN, FS)) == by_sample(after)
    assert by_sample(applied(change.reversed(), after, OPEN, FS)) == by_sample(before)


@given(labels_and_edited(), a_range)
def test_a_change_stops_at_a_lock_and_nowhere_else(pair, lock):
    before, after = pair
    result = applied(difference(before, after), before, dict.fromkeys(Layer, (tuple(lock),)), FS)
    locked = members([lock])
    for was, wanted, got in zip(by_sample(before), by_sample(after), by_sample(result), strict=True):
        assert got == {at: v for at, v in was.items() if at in locked} | {
            at: v for at, v in wanted.items() if at not in locked
        }


@given(labels_and_edited(), any_labels())
def test_taking_a_change_back_from_any_labels_leaves_them_possible(pair, since):
    result = applied(difference(*pair).reversed(), since, OPEN, FS)
    by_sample(result)
    assert is_possible(result.beats)
    assert len(set(result.beats["id"])) == len(result.beats)


def test_a_deleted_beat_stays_away_once_another_has_taken_its_place():
    before = Labels(new_beats([100, 200, 300, 400]))
    after = bulk_edits.without(before, np.array([False, True, True, False]))
    since = replace(after, beats=new_beats([100, 205, 400]))
    restored = applied(difference(before, after).reversed(), since, OPEN, FS)
    assert restored.beats["sample"].tolist() == [100, 205, 300, 400]


def test_painting_af_makes_its_proposed_a_beats_normal():
    beats = new_beats([100, 200, 300, 400], symbol=list("AAVA"))
    beats["origin"][1] = Origin.EDITED
    assert "".join(bulk_edits.painted(Labels(beats), 0, 350, Rhythm.AF).beats["symbol"]) == "NAVA"

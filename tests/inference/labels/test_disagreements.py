from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score, confusion_matrix

from inference import ranges
from inference.evaluation.agreement import Agreement, agreement
from inference.labels.disagreements import Side, Tolerances, disagreements, disagreements_among
from inference.labels.schema import NOWHERE, Labels, Origin, Rhythm, Span, new_beats

FS, END = 1000, 100_000
TOLERANCES = Tolerances(wave_ms=20, rhythm_ms=1000)


def side(samples=(), spans=(), seen=True, **columns):
    beats = new_beats(samples, **{"seen": seen, "waves_seen": seen} | columns)
    spans = tuple(Span(start, stop, Rhythm(name), seen=seen) for start, stop, name in spans)
    return Side.of(Labels(beats, spans, ((0, END),)))


def found(one, other):
    return [(each.kind, each.sample) for each in disagreements(one, other, FS, TOLERANCES)]


@given(st.lists(st.tuples(st.sampled_from("NNNAVQ"), st.sampled_from("NNNAVQ")), min_size=1, max_size=90))
def test_kappa_and_the_confusion_are_scikit_learns(pairs):
    ours, theirs = zip(*pairs, strict=True)
    samples = np.arange(len(pairs)) * 1000 + 500
    result = agreement(side(samples, symbol=ours), side(samples + 40, symbol=theirs), FS)
    assert (result.confusion[:4, :4] == confusion_matrix(ours, theirs, labels=list("NAVQ"))).all()
    undefined = len({*ours, *theirs}) == 1
    assert result.figures()["kappa"] == (
        None if undefined else pytest.approx(cohen_kappa_score(ours, theirs))
    )


def test_beats_are_the_same_within_150_ms():
    one, other = side([1000, 2000, 3000]), side([1150, 2151], symbol=["V", "N"])
    assert found(one, other) == [("symbol", 1000), ("beat", 2000), ("beat", 2151), ("beat", 3000)]
    assert agreement(one, other, FS).figures()["matched_percent"] == 25


def test_marks_that_nobody_saw_count_for_nothing():
    marks = {"samples": [1000, 2000], "spans": [(0, 5000, "AF")], "t_end": [1300, 2300]}
    assert not agreement(side(**marks), side(**marks, seen=False), FS)
    assert not agreement(side([500, 1000]), side([1000], seen=False), FS)
    assert (
        agreement(side(**marks), side(**marks, seen=False, origin=Origin.IMPORTED), FS).figures()["t_ends"]
        == 2
    )


def test_t_ends_give_bland_and_altmans_figures_however_they_are_added_up():
    samples, differences = np.arange(1, 9) * 1000, np.array([4, -12, 30, 0, 8, 16, -2, 22])
    parts = [
        agreement(side(at, t_end=at + 300), side(at, t_end=at + 300 + by), FS)
        for at, by in zip(np.split(samples, [3]), np.split(differences, [3]), strict=True)
    ]
    figures = sum((Agreement.from_lists(part.as_lists()) for part in parts), Agreement()).figures()
    mean, sd = differences.mean(), differences.std(ddof=1)
    expected = [mean, sd, np.abs(differences).mean(), mean - 1.96 * sd, mean + 1.96 * sd]
    assert [figures[f"t_{name}_ms"] for name in ("bias", "sd", "mae", "low", "high")] == pytest.approx(
        expected
    )


def test_af_overlap_is_the_time_that_both_call_af_of_the_time_that_either_does():
    one = side(spans=[(0, 30_000, "AF"), (30_000, 90_000, "NSR")])
    other = side(spans=[(0, 10_000, "NSR"), (10_000, 40_000, "AF"), (40_000, 60_000, "other")])
    figures = agreement(one, other, FS).figures()
    assert (figures["af_s"], figures["af_overlap_percent"]) == (40, 50)


def test_waves_differ_past_the_tolerance_or_where_one_is_unmeasurable():
    samples = [1000, 2000, 3000]
    one, other = side(samples, t_end=[1300, 2300, 3300]), side(samples, t_end=[1320, 2321, NOWHERE])
    assert found(one, other) == [("t_end", 2000), ("t_end", 3000)]
    assert len(found(one, side(samples))) == 3
    assert found(one, replace(side(samples), partial=True)) == []


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([(0, 5900, "NSR"), (5900, 9000, "AF")], []),
        ([(0, 6100, "NSR"), (6100, 9000, "AF")], [("rhythm", 5000)]),
        ([(0, 2000, "NSR"), (2000, 2500, "AF"), (2500, 5000, "NSR"), (5000, 9000, "AF")], [("rhythm", 2000)]),
    ],
)
def test_a_change_of_rhythm_has_a_tolerance_but_a_short_episode_has_none(spans, expected):
    assert found(side(spans=[(0, 5000, "NSR"), (5000, 9000, "AF")]), side(spans=spans)) == expected


def test_among_three_each_place_is_listed_once_with_all_that_they_say():
    sides = [
        side([1000, 2000], [(0, 9000, "NSR")]),
        side([1020, 2000], [(0, 9000, "NSR")]),
        side([1040], [(0, 3000, "AF"), (3000, 9000, "NSR")], symbol=["V"]),
    ]
    rhythm, symbol, beat = disagreements_among(sides, FS, TOLERANCES)
    assert (rhythm.stop, [span.rhythm for span in rhythm.marks]) == (3000, ["NSR", "NSR", "AF"])
    assert [mark["symbol"][0] for mark in symbol.marks] == ["N", "N", "V"]
    assert (beat.sample, [mark is None for mark in beat.marks]) == (2000, [False, False, True])


BEATS = st.dictionaries(st.integers(1, 300), st.sampled_from("NAV"), max_size=20)


@given(BEATS, BEATS)
def test_disagreement_is_mutual_and_nothing_disagrees_with_itself(ours, theirs):
    one, other = (
        side([100 * n for n in sorted(each)], symbol=[each[n] for n in sorted(each)])
        for each in (ours, theirs)
    )
    assert sorted(kind for kind, _ in found(one, other)) == sorted(kind for kind, _ in found(other, one))
    assert (agreement(one, other, FS).confusion == agreement(other, one, FS).confusion.T).all()
    assert found(one, one) == []


RANGES = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=5)


@given(RANGES, RANGES)
def test_ranges_are_shared_and_taken_away_as_sets_are(ours, theirs):
    def positions(parts):
        return {position for part in parts for position in range(*part)}

    assert positions(ranges.shared(ours, theirs)) == positions(ours) & positions(theirs)
    assert positions(ranges.without(ours, theirs)) == positions(ours) - positions(theirs)

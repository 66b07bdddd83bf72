from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.curation.balance import balanced, bands_of
from inference.curation.left_out import seconds_in, seconds_left_out
from inference.curation.selection import KINDS, Selection
from inference.curation.windows import WINDOW, candidates
from inference.formats import read_labels
from inference.labels.schema import Labels, Rhythm, Span, new_beats

FS = 100


def labels_of(symbols, *spans):
    """A beat in the middle of every second."""
    end = FS * len(symbols)
    beats = new_beats(np.arange(FS // 2, end, FS), symbol=list(symbols))
    spans = tuple(Span(FS * start, FS * stop, Rhythm(name)) for start, stop, name in spans)
    return Labels(beats, spans or (Span(0, end, Rhythm.NSR),), ((0, end),))


def found(labels, gaps=(), **choices):
    windows = candidates(labels, FS, Selection(**{"window_s": 5, "kinds": KINDS} | choices), gaps).passing
    return [(start / FS, kind) for start, kind, _ in windows.tolist()]


@pytest.mark.reference
def test_the_long_term_af_annotations_give_the_known_numbers_of_windows(databases):
    counts = {}
    for header in sorted((databases / "ltafdb").glob("*.hea")):
        lead = SimpleNamespace(fs=128, length=int(header.read_text().split()[3]))
        labels, _ = read_labels(header, "atr", lead)
        # The known numbers let the last rhythm run to the end of the record, past where the beats stop.
        spans = (*labels.spans[:-1], replace(labels.spans[-1], stop=lead.length))
        labels = replace(labels, spans=spans, covered=((0, lead.length),))
        windows = candidates(labels, 128, Selection(window_s=30, plain_sinus=True)).passing
        counts[header.stem] = Counter(windows["kind"].tolist())
    totals = counts["00"], counts["01"], sum(counts.values(), Counter())
    assert [(each["NSR"], each["AF"]) for each in totals] == [(2146, 54), (3, 1876), (66_108, 92_387)]


def test_windows_lie_end_to_end_from_the_start_of_each_rhythm_and_avoid_gaps_and_noise():
    spans = (0, 7, "NSR"), (7, 12, "NSR"), (12, 23, "AF"), (23, 29, "unreadable"), (29, 40, "other")
    labels = labels_of("N" * 20 + "V" + "N" * 19, *spans)
    assert found(labels, gaps=((3850, 3860),)) == [
        (0, "NSR"),
        (5, "NSR"),
        (12, "AF"),
        (17, "AF-ectopy"),
        (29, "other"),
    ]


def test_ectopic_windows_go_by_their_share_and_purity():
    labels = labels_of("NANNN" + "VNAVN" + "NNNNN")
    assert [kind for _, kind in found(labels)] == ["PAC", "PVC", "NSR"]
    assert [kind for _, kind in found(labels, pure=True)] == ["PAC", "mixed", "NSR"]
    assert [kind for _, kind in found(labels, ectopic_percent=21)] == ["mixed", "PVC", "NSR"]


def test_sliding_finds_what_windows_end_to_end_cut_in_two():
    labels = labels_of("NNNNVVNNNN")
    assert found(labels, kinds=("PVC",), ectopic_percent=40) == []
    assert found(labels, kinds=("PVC",), ectopic_percent=40, sliding=True) == [
        (n + 0.5, "PVC") for n in range(1, 5)
    ]


def test_heart_rate_and_quality_are_conditions_too():
    labels = labels_of("NNNNQNNNNN")
    labels.beats["seen"][:8] = True
    assert [len(found(labels, **rule)) for rule in ({"most_bpm": 60}, {"least_bpm": 61})] == [2, 0]
    assert found(labels, most_q_percent=19) == [(5, "NSR")]
    assert found(labels, least_seen_percent=61) == [(0, "NSR")]


RECORDINGS = st.lists(
    st.lists(st.tuples(st.sampled_from(KINDS[:3]), st.sampled_from([50, 70, 120])), max_size=30), max_size=5
)


@given(RECORDINGS, st.booleans(), st.booleans(), st.sampled_from([None, 1, 4]))
def test_balancing_evens_out_classes_and_bands_within_each_subjects_cap(rows, kinds, rates, cap):
    offered = [np.array([(at, *row) for at, row in enumerate(each)], WINDOW) for each in rows]
    subjects = [at // 2 for at in range(len(rows))]
    selection = Selection(balance_kinds=kinds, balance_rates=rates, most_a_subject=cap)
    kept = balanced(offered, subjects, selection)
    assert all(set(some.tolist()) <= set(each.tolist()) for some, each in zip(kept, offered, strict=True))
    taken = [
        (s, *row)
        for s, each in zip(subjects, kept, strict=True)
        for row in zip(each["kind"], bands_of(each), strict=True)
    ]

    by_kind = Counter(kind for _, kind, _ in taken)
    assert set(by_kind) == {kind for each in rows for kind, _ in each}
    assert max(Counter(row[:2] for row in taken).values(), default=0) <= (cap or 60)
    assert len(set(by_kind.values())) <= 1 or not kinds
    for kind in by_kind if rates else ():
        assert np.ptp(list(Counter(band for _, its, band in taken if its == kind).values())) <= kinds
    if not (kinds or rates or cap):
        assert len(taken) == sum(map(len, rows))


def test_each_second_outside_the_windows_is_put_down_to_one_reason():
    spans = (10, 22, "NSR"), (22, 28, "unreadable"), (28, 38, "other"), (38, 50, "AF")
    labels = replace(labels_of("N" * 50, *spans), covered=((0, 46 * FS),))
    selection, gaps = Selection(window_s=5), ((44 * FS, 45 * FS),)
    left_out = seconds_left_out(labels, candidates(labels, FS, selection, gaps), FS, selection, gaps)
    assert {reason: seconds for reason, seconds in left_out.items() if seconds} == {
        "no_rhythm": 10,
        "no_beats": 4,
        "unreadable": 6,
        "gaps": 1,
        "too_short": 2 + 2,
        "class": 10,
    }


@given(
    st.text("NNNAVQ", min_size=20, max_size=60),
    st.lists(st.sampled_from([None, "NSR", "NSR", "AF", "other", "unreadable"]), min_size=4, max_size=4),
    st.booleans(),
)
def test_the_time_in_windows_and_the_time_left_out_add_up_to_all_that_is_labelled(symbols, rhythms, sliding):
    edges = np.linspace(0, len(symbols), 5).astype(int).tolist()
    spans = [(edges[at], edges[at + 1], rhythm) for at, rhythm in enumerate(rhythms) if rhythm]
    labels, selection = labels_of(symbols, *spans), Selection(window_s=3, sliding=sliding, most_q_percent=0)
    laid = candidates(labels, FS, selection)
    left_out = seconds_left_out(labels, laid, FS, selection)
    kept = seconds_in(laid.passing, FS, selection)
    assert min(left_out.values()) >= 0
    assert kept + sum(left_out.values()) == pytest.approx(len(symbols))


def test_no_window_of_a_named_rhythm_or_with_a_paced_beat_is_nsr():
    samples = np.arange(50, 4000, 100)
    beats = new_beats(samples, symbol=np.where(samples == 1550, "/", "N"))
    others = (Span(2000, 3000, Rhythm.OTHER, "(AFL"), Span(3000, 4000, Rhythm.OTHER))
    labels = Labels(beats, (Span(0, 2000, Rhythm.NSR), *others), ((0, 4000),))
    windows, _ = candidates(labels, 100, Selection(window_s=10))
    assert windows["kind"].tolist() == ["NSR", "other", "other", "other"]

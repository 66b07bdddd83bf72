"""A verdict changes its own episode, and claims as seen only what the strips showed."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inference.episodes.kinds import KINDS, OUTCOMES, renames_of
from inference.episodes.verdicts import Episode, Verdict
from inference.labels.episodes import other_episodes
from inference.labels.rules import check_spans
from inference.labels.schema import Origin, Rhythm
from tests import depth
from tests.inference.episodes.test_finding import FS, STRETCHES, drawn, listed

RUN_IN_AF = ("NNNN", 80, "AF"), ("VVVV", 40, "(VT"), ("NNNN", 80, "AF")


def decide(labels, length, key, outcome, gaps=()):
    _, start, stop, *_ = next(each for each in listed(labels, length) if each[0] == key)
    return Verdict(Episode(KINDS[key], start, stop), OUTCOMES.get(outcome), FS, length, gaps).applied(labels)


@pytest.mark.parametrize("key", ["vt", "v_run"])
@pytest.mark.parametrize(
    ("outcome", "symbols", "rhythm"),
    [
        ("same", "VVVV", (Rhythm.OTHER, "(VT")),
        (None, "NNNN", (Rhythm.AF, "")),
        ("A", "AAAA", (Rhythm.OTHER, "(SVTA")),
        ("P", "////", (Rhythm.OTHER, "(P")),
        ("U", "", (Rhythm.OTHER, "(VF")),
        ("X", "", (Rhythm.UNREADABLE, "")),
    ],
)
def test_a_run_and_its_rhythm_are_decided_together(key, outcome, symbols, rhythm):
    outcome = key if outcome == "same" else outcome and renames_of(KINDS[key])[outcome].key
    after = decide(*drawn(*RUN_IN_AF), key, outcome)
    run = after.within(320, 480)
    assert "".join(after.beats["symbol"]) == f"NNNN{symbols}NNNN"
    assert {(span.kind, span.origin, span.seen) for span in run.spans} == {(rhythm, Origin.EDITED, True)}
    assert np.sum((after.beats["origin"] == Origin.EDITED) & after.beats["seen"]) == len(symbols)


def test_confirming_a_long_episode_claims_only_its_two_rows():
    after = decide(*drawn(("N" * 5, 100, "N"), ("N" * 100, 100, "AF"), ("N" * 5, 100, "N")), "af", "af")
    assert [(span.start, span.stop) for span in after.spans if span.seen] == [(500, 1300), (9700, 10_500)]


def test_rejecting_a_long_episode_spares_a_run_inside_it_and_beats_labelled_out_of_sight():
    labels, length = drawn(("N" * 40, 100, "AF"), ("VVV", 40, "(VT"), ("N" * 40, 100, "AF"))
    after = decide(labels, length, "af", None)
    assert (after.ranges_of(Rhythm.AF), other_episodes(after)) == ((), {"(VT": ((4000, 4120),)})

    labels, length = drawn(("NV" * 40, 100, "N"))
    labels.beats["origin"][41] = Origin.EDITED
    assert np.flatnonzero(decide(labels, length, "v_bigeminy", None).beats["symbol"] == "V").tolist() == [41]


def test_a_rejected_run_in_af_becomes_af_despite_a_moment_of_sinus_rhythm_beside_it():
    after = decide(*drawn(*RUN_IN_AF[:2], ("N", 50, "N"), RUN_IN_AF[2]), "vt", None)
    assert after.ranges_of(Rhythm.NSR) == ((480, 530),)


def test_a_gap_stays_unreadable():
    after = decide(
        *drawn(("NN", 100, "N"), ("", 500, "X"), ("NN", 100, "N")), "unreadable", None, ((300, 400),)
    )
    assert after.ranges_of(Rhythm.UNREADABLE) == ((300, 400),)


@settings(max_examples=depth.examples(24), derandomize=True, deadline=None)
@given(st.lists(STRETCHES, min_size=1, max_size=6), st.randoms())
def test_any_verdict_leaves_valid_labels_and_a_rejected_episode_is_gone(stretches, random):
    labels, length = drawn(*stretches)
    for key, start, stop, *_ in listed(labels, length):
        outcome = random.choice([None, KINDS[key], *renames_of(KINDS[key]).values()])
        for each in (outcome, None):
            after = Verdict(Episode(KINDS[key], start, stop), each, FS, length).applied(labels)
            check_spans(after.spans, 0, length)
            assert sum(span.stop - span.start for span in after.spans) == length
            for part in ((0, start - FS), (stop + FS, length)):
                assert after.within(*part).beats.tobytes() == labels.within(*part).beats.tobytes()
        assert (key, start, stop) not in [each[:3] for each in listed(after, length)]

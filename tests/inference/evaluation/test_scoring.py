from dataclasses import replace

import numpy as np
import pytest

from inference.analysis.calibration import calibrated, calibration_error, fit_calibration
from inference.evaluation import scoring
from inference.evaluation.comparing import Tally, compare_af, compare_ectopy
from inference.evaluation.scoring import score
from inference.examples.example import Example
from inference.labels.schema import Flutter, Labels, Origin, Rhythm, Span, new_beats
from tests.inference.drawn import fixed_version

FS = 100
R = np.arange(1, 11) * FS


def example(labels, name="one", subject=None):
    return Example(name, subject or name, name, np.sin(np.arange(120.0 * FS)), FS, labels)


def beat_labels(origin=Origin.IMPORTED, **columns):
    return Labels(new_beats(R, origin, **columns), covered=((0, 11 * FS),))


@pytest.fixture(autouse=True)
def earlier_tasks(monkeypatch):
    versions = {
        "waves": fixed_version("waves", new_beats(R, confidence=1)),
        "af": fixed_version("af", {0: 0}),
    }
    monkeypatch.setattr(scoring, "default_versions", lambda: versions)


def test_waves_count_missed_and_invented_beats_and_t_end_errors():
    found = np.array([*R[:8], 850])
    late = np.array([0, 0, 0, 0, 0, 1, 3, 4, 0])  # in samples of 10 ms
    version = fixed_version("waves", new_beats(found, confidence=1, t_end=found + 30 + late, t_confidence=1))
    figures = score(version, [example(beat_labels(t_end=R + 30))])
    assert (figures["qrs_se"], figures["qrs_ppv"], figures["f1"]) == (80, 88.89, 84.21)
    assert (figures["t_se"], figures["t_within_30ms"], figures["t_mae_ms"]) == (80, 70, 10)


def test_ectopy_is_scored_beside_the_majority_class_and_ignores_unknown_beats():
    chances = np.eye(3)[[0, 0, 0, 0, 0, 1, 1, 2, 0, 2]]
    figures = score(fixed_version("ectopy", chances), [example(beat_labels(symbol=list("NNNLLNAVVF")))])
    assert figures["confusion"]["counts"] == [[5, 1, 0, 0], [0, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 0]]
    assert (figures["n_f1"], figures["a_f1"], figures["v_f1"], figures["f1"]) == (83.33, 66.67, 66.67, 72.22)
    assert (figures["accuracy"], figures["majority_accuracy"], figures["majority_f1"]) == (
        77.78,
        66.67,
        26.67,
    )


@pytest.mark.parametrize(
    ("flutter", "se", "ppv"), [(Flutter.NEITHER, 75, 100), (Flutter.AF, 83.33, 100), (Flutter.NON_AF, 75, 60)]
)
def test_af_is_scored_by_time_with_flutter_as_the_project_says(flutter, se, ppv):
    spans = (
        Span(0, 60 * FS, Rhythm.NSR, origin=Origin.IMPORTED),
        Span(60 * FS, 100 * FS, Rhythm.AF, origin=Origin.IMPORTED),
        Span(100 * FS, 120 * FS, Rhythm.OTHER, "(AFL", Origin.IMPORTED),
    )
    figures = score(
        fixed_version("af", {0: 0.1, 70 * FS: 0.9}), [example(Labels(spans=spans))], flutter=flutter
    )
    assert (figures["af_se"], figures["af_ppv"]) == (se, ppv)


def test_marks_that_nobody_saw_grade_nothing():
    version = fixed_version("ectopy", (1, 0, 0))
    assert score(version, [example(beat_labels(Origin.PROPOSED))]) == {}
    figures = score(version, [example(beat_labels(Origin.PROPOSED, seen=R <= 3 * FS))])
    assert np.sum(figures["confusion"]["counts"]) == 3


def test_no_recording_of_a_subject_that_was_learned_from_is_scored():
    version = fixed_version("ectopy", (1, 0, 0), learned_from=["first"])
    examples = [example(beat_labels(), name, "ann") for name in ("first", "second")]
    assert score(version, examples) == {}
    assert score(version, [*examples, example(beat_labels(), "third", "bob")])["subjects"] == 1


def test_beats_outside_the_approved_ranges_are_not_invented():
    labels = beat_labels()
    part = replace(labels, beats=labels.beats[:4], covered=((0, 450),))
    assert score(fixed_version("waves", new_beats(R, confidence=1)), [example(part)])["f1"] == 100


def test_calibration_brings_an_overconfident_model_down_to_its_accuracy():
    raw = np.repeat([0.9, 0.999], 1000)
    right = np.concatenate([np.arange(1000) < 600, np.arange(1000) < 900])
    line = fit_calibration(raw, right)
    assert calibrated([0.9, 0.999], line) == pytest.approx([0.6, 0.9], abs=0.01)
    assert calibration_error([0.65] * 10, [1] * 4 + [0] * 6) == pytest.approx(0.25)


def test_a_paced_beat_called_paced_is_no_error_but_a_normal_one_is():
    tally, truth = Tally(), example(beat_labels(symbol=list("//NNNNNNNN")))
    compare_ectopy(truth, beat_labels(Origin.PROPOSED, symbol=list("////NNNNNN")), tally)
    figures = scoring.class_figures(tally.pairs, ("N", "A", "V"))
    assert (figures["n_se"], figures["n_ppv"], tally.errors.total()) == (75, 100, 2)


@pytest.mark.parametrize(("flutter", "pair"), [("af", ("AF", "AF")), ("non_af", ("non-AF", "non-AF"))])
def test_flutter_that_is_proposed_as_flutter_is_right_whatever_it_counts_as(flutter, pair):
    span, tally = Span(0, 60 * FS, Rhythm.OTHER, "(AFL"), Tally()
    truth = example(Labels(spans=(replace(span, origin=Origin.IMPORTED),)))
    compare_af(truth, Labels(spans=(span,), covered=((0, 60 * FS),)), tally, Flutter(flutter))
    assert +tally.pairs == {pair: 60}

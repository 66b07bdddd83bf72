from collections import Counter

import numpy as np
import pytest
from sklearn.metrics import accuracy_score, f1_score

from inference.analysis.cascade import screened
from inference.analysis.verdicts import verdicts
from inference.errors import InputError
from inference.evaluation.cascade import score_cascade
from inference.evaluation.confusion import level_figures
from inference.evaluation.subject_statistics import score_subjects
from inference.labels.schema import Labels, Rhythm, Span, new_beats
from inference.recipes import Task
from inference.versions import default_versions
from tests.inference.drawn import drawn_example, fixed_version


def test_the_figures_of_a_level_are_scikit_learns():
    rng = np.random.default_rng(0)
    true, called = rng.choice(list("NAV"), (6, 50), p=[0.7, 0.1, 0.2]), rng.choice(list("NAV-"), (6, 50))
    figures = level_figures(
        [Counter(zip(*pair, strict=True)) for pair in zip(true, called, strict=True)], "NAV"
    )
    assert figures["accuracy"] == pytest.approx(100 * accuracy_score(true.ravel(), called.ravel()), abs=0.01)
    expected = f1_score(true.ravel(), called.ravel(), labels=list("NAV"), average="macro")
    assert figures["f1"] == pytest.approx(100 * expected, abs=0.01)
    assert figures["confusion"]["classes"] == ["N", "A", "V", "-"]
    low, high = figures["intervals"]["accuracy"]
    by_subject = 100 * (true == called).mean(axis=1)
    assert by_subject.min() < low < figures["accuracy"] < high < by_subject.max()


def test_a_model_that_calls_every_beat_normal_is_scored_by_sample_beat_and_segment():
    example = drawn_example(seconds=90)
    beats = example.labels.beats
    beats["symbol"] = "N"
    beats["symbol"][(beats["sample"] // (30 * example.fs) == 1) & (np.arange(len(beats)) % 3 == 0)] = "V"
    wrong = int(np.sum(beats["symbol"] == "V"))
    scores, counts = score_subjects(fixed_version("ectopy", [1, 0, 0]), [example])
    assert counts["drawn"]["worst"] == [["drawn", 30, wrong]]
    assert scores["corrections"] == pytest.approx(1000 * wrong / len(beats), abs=0.01)
    assert scores["levels"]["segment"]["confusion"] == {
        "classes": ["PVC", "neither"],
        "counts": [[0, 1], [0, 2]],
    }
    assert scores["levels"]["sample"]["accuracy"] == pytest.approx(100 * (1 - wrong / len(beats)), abs=3)


@pytest.mark.parametrize(
    ("symbols", "af_until", "verdict"),
    [
        ("NNNNNNNNNV", 0, "NSR"),
        ("NNNNNNNNAA", 0, "PAC"),
        ("NNNNNNAAVV", 0, "PVC"),
        ("NNNNNAAAVV", 500, "PAC"),
        ("NNNNNNNVVV", 501, "AF"),
    ],
)
def test_a_segment_is_af_by_more_than_half_and_otherwise_goes_by_a_fifth_of_its_beats(
    symbols, af_until, verdict
):
    spans = (Span(0, af_until, Rhythm.AF), Span(af_until, 1000, Rhythm.NSR))
    labels = Labels(new_beats(np.arange(50, 1000, 100), symbol=list(symbols)), spans, ((0, 1000),))
    assert verdicts(labels, np.array([0, 1000]), np.array([1000, 2000])).tolist() == [verdict, ""]


def test_the_cascade_finds_af_only_where_the_screen_lets_it_through():
    example = drawn_example(af=(60, 120))
    stages = default_versions() | {
        Task.AF: fixed_version("af", {0: 0.9}),
        Task.ECTOPY: fixed_version("ectopy", [1, 0, 0]),
    }
    screen = fixed_version("af", {0: 0.1, 30 * example.fs: 0.9})
    with pytest.raises(InputError, match="cannot be the screen"):
        screened(stages, screen)
    vars(screen)["architecture"] = "pnn50-lda"
    alone, behind = (score_cascade(stages, each, [example])["confusion"] for each in (None, screen))
    assert alone == {"classes": ["AF", "NSR"], "counts": [[2, 0], [2, 0]]}
    assert behind["counts"] == [[2, 0], [1, 1]]
    vars(screen)["records"] = {example.fingerprint: ""}
    vars(screen).pop("learned_from")
    assert score_cascade(stages, screen, [example]) == {}

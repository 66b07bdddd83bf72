from dataclasses import replace

import pytest

from inference.errors import InputError
from inference.labels.schema import Flutter, Labels, Rhythm, Span
from inference.training import Recipe, check_trainable, trainable
from inference.training.datasets import divide
from tests.inference.drawn import drawn_example

SINUS = [drawn_example(f"sinus-{index}") for index in range(8)]
IN_AF = drawn_example("af", af=(30, 90))


@pytest.mark.parametrize(
    ("recipe", "train", "reason"),
    [
        (Recipe("af", "tcn"), [], "0 seconds of AF"),
        (Recipe("af", "tcn"), SINUS, "0 seconds of AF approved, and at least 30"),
        (Recipe("ectopy", "lstm"), [drawn_example(seconds=10)], "N beats approved, and at least 50"),
        (Recipe("ectopy", "lstm"), SINUS[:1], "spared for validation"),
        (Recipe("ectopy", "tcn"), [replace(example, signal=None) for example in SINUS], "0 N beats"),
        (Recipe("waves", "lstm"), SINUS, "lstm cannot be trained for waves"),
        (Recipe("af", "baseline"), SINUS, "baseline cannot be trained"),
        (Recipe("af", "transformer"), SINUS, "transformer cannot be trained for af"),
        (Recipe("af", "tcn", "huge"), SINUS, "no preset 'huge'"),
        (Recipe("af", "tcn", epochs=0), SINUS, "from 1 to"),
    ],
)
def test_what_cannot_be_trained_is_refused_with_the_reason(recipe, train, reason):
    with pytest.raises(InputError, match=reason):
        check_trainable(recipe, train, [])


def test_a_subject_cannot_validate_what_it_trained():
    with pytest.raises(InputError, match="sinus-0 is in both"):
        check_trainable(Recipe("ectopy", "tcn"), SINUS, SINUS[:1])


def test_flutter_is_af_only_where_the_project_says_so():
    flutter = replace(IN_AF, labels=Labels(spans=(Span(0, 30_000, Rhythm.OTHER, "(AFL"),)))
    check_trainable(Recipe("af", "tcn", flutter=Flutter.AF), [*SINUS, flutter], [])
    with pytest.raises(InputError, match="0 seconds of AF"):
        check_trainable(Recipe("af", "tcn"), [*SINUS, flutter], [])


@pytest.mark.parametrize("seed", range(10))
def test_whole_subjects_are_set_aside_and_never_the_only_one_with_af(seed):
    examples = [IN_AF, *SINUS, *(replace(example, name="second lead") for example in SINUS)]
    train, validation = divide(Recipe("af", "tcn", seed=seed), examples, [], keep_unlabelled=False)
    assert IN_AF in train
    assert (len(train), len(validation)) == (13, 4)
    assert not {example.subject for example in train} & {example.subject for example in validation}


def test_the_thesis_networks_are_offered_with_both_presets():
    offered = {kind.name: kind for kind in trainable()}
    assert "baseline" not in offered
    for name in ("tcn", "lstm", "bilstm"):
        assert {"fast", "paper"} <= set(offered[name].presets)
        assert {"af", "ectopy"} <= set(offered[name].tasks)

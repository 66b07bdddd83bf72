"""Real networks, trained briefly on drawn ECGs whose V beats can be told at a glance."""

from dataclasses import replace

import numpy as np
import pytest

from inference.architectures.tcn import FAST, Tcn
from inference.training import Recipe
from labeling.errors import Conflict
from labeling.registry import model_versions, promotion
from labeling.releases import examples
from labeling.training import runs, scoring
from tests.inference.drawn import drawn_example
from tests.labeling.training.test_runs import released

EXAMPLES = [drawn_example(f"subject-{seed}", seed=seed) for seed in range(8)]


def shuffled(example):
    beats = example.labels.beats.copy()
    beats["symbol"] = np.random.default_rng(0).permutation(beats["symbol"])
    return replace(example, labels=replace(example.labels, beats=beats))


@pytest.mark.training
def test_a_model_trained_on_shuffled_labels_is_refused_where_one_on_true_labels_is_promoted(
    study, monkeypatch
):
    tiny = replace(FAST, blocks=3, window_s=16, batch=8, steps=10, learning_rate=0.01)
    monkeypatch.setitem(Tcn.presets, "tiny", tiny)
    release = released(study)
    splits = {"train": EXAMPLES[:2], "validation": EXAMPLES[2:3], "test": EXAMPLES[3:]}
    for module in (examples, scoring):
        monkeypatch.setattr(module, "examples_of", lambda release, split: splits[split])
    recipe = Recipe("ectopy", "tcn", "tiny", epochs=6)

    sound = runs.train_version(release=release, recipe=recipe, user=study.admin)
    promotion.promote(version=sound, user=study.admin, reason="The first of our own.")
    for split in ("train", "validation"):
        splits[split] = [shuffled(example) for example in splits[split]]
    spoilt = runs.train_version(release=release, recipe=recipe, user=study.admin)

    with pytest.raises(Conflict, match=r"tcn-v2 is worse than tcn-v1\. On 5 test subjects.*give a reason"):
        promotion.promote(version=spoilt, user=study.admin)
    assert promotion.verdict_on(spoilt).duel.p_value < 0.05
    low, high = model_versions.scores_of(spoilt)["intervals"]["f1"]
    assert low <= model_versions.scores_of(spoilt)["f1"] <= high < model_versions.scores_of(sound)["f1"]

    promotion.promote(version=spoilt, user=study.admin, reason="To see what happens.")
    assert study.project.audit.first().detail.endswith("Reason: To see what happens.")
    promotion.promote(version=sound, user=study.admin)

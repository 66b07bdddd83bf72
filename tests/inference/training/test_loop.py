"""The loop's options, on a network of three weights whose batches are known."""

from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest

from inference.architectures import architecture_named
from inference.architectures.interface import Architecture, Preset
from inference.architectures.unet.strips import strip_samples
from inference.errors import InputError
from inference.recipes import Recipe
from inference.training import loop
from inference.training.loop import Schedule, fit, start_tensorflow
from inference.training.recipe_checks import architecture_for, fine_tuning
from inference.versions import choose_versions
from tests.inference.drawn import drawn_example

SCHEDULE = Schedule(epochs=4, steps=10, rate=0.1)


class Line(Architecture):
    """It learns to answer with the number that is given as its examples."""

    presets = {"fast": Preset(epochs=4, steps=10, batch=1)}

    def build(self):
        start_tensorflow(0)
        import keras

        x = keras.Input((2,), name="x")
        return keras.Model({"x": x}, {"y": keras.layers.Dense(1, kernel_initializer="zeros")(x)})

    def batches(self, examples, rng, *, augment):
        return repeat(({"x": np.ones((1, 2))}, {"y": np.array([examples])}))

    def loss(self, targets, outputs):
        return ((targets["y"] - outputs["y"]) ** 2)[0, 0]


def fitted(schedule, validation=9.0, progress=lambda step: None):
    line = Line(Recipe("af", "line"))
    model = line.build()
    curve = fit(line, model, [9.0], [validation], schedule, progress)
    return float(model({"x": np.ones((1, 2))})["y"][0, 0]), curve


@pytest.mark.parametrize("reports", [7, 10, 25])
def test_a_killed_run_goes_on_from_its_checkpoint_to_the_same_end(tmp_path, monkeypatch, reports):
    monkeypatch.setattr(loop, "CHECKPOINT_EVERY_S", 0)
    monkeypatch.setattr(loop, "REPORT_EVERY_S", 0)
    schedule, heard = replace(SCHEDULE, checkpoint=tmp_path / "fit.npz"), []

    def die(step):
        if round(40 * step.fraction) == reports:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fitted(schedule, progress=die)
    assert fitted(schedule, progress=heard.append) == fitted(SCHEDULE)
    assert sum(step.validation_loss is None for step in heard) == 36 - reports + reports // 10


def test_it_stops_when_validation_no_longer_gains_and_keeps_the_best_epoch():
    answer, curve = fitted(replace(SCHEDULE, epochs=20, rate=0.03, patience=2), validation=1.5)
    best = min(curve, key=lambda step: step.validation_loss)
    assert 1 < best.epoch == len(curve) - 2
    assert (answer - 1.5) ** 2 == pytest.approx(best.validation_loss, abs=1e-4)


def test_a_time_budget_ends_the_run(monkeypatch):
    ticks = iter(range(1000))
    monkeypatch.setattr(loop, "time", type("Clock", (), {"monotonic": staticmethod(lambda: next(ticks))}))
    _, curve = fitted(replace(SCHEDULE, epochs=50, seconds=15))
    assert [(step.epoch, step.fraction) for step in curve] == [(1, 9 / 15), (2, 1)]


@pytest.mark.parametrize("name", ["tcn", "beatnet", "beat-cnn"])
def test_a_class_weight_makes_errors_on_that_class_cost_more(name):
    start_tensorflow(0)
    costs = []
    for weights in ({}, {"V": 5}):
        settings = {"rhythms": "af"} if name == "beatnet" else {}  # the weights are for its beat branch
        recipe = Recipe("ectopy", name, settings=settings, class_weights=weights)
        architecture = architecture_named(name)(recipe)
        _, targets = next(architecture.batches([drawn_example()], np.random.default_rng(0), augment=False))
        shape = (*targets["allowed"].shape[:2], 1) if name == "beatnet" else targets["classes"].shape
        never_v = np.zeros((*shape, 4 if name == "beatnet" else len(architecture.classes)), np.float32)
        never_v[..., architecture.classes.index("V")] = -20
        costs.append(float(architecture.loss(loop._as_floats(({}, targets))[1], {"logits": never_v})))
    assert costs[1] > 1.5 * costs[0]


def test_waves_are_learned_from_a_bounded_handful_that_changes():
    examples = [drawn_example(f"subject-{seed}", seconds=240, seed=seed) for seed in range(10)]
    drawn = strip_samples(examples, np.random.default_rng(0), max_hours=0.1)
    held = [next(drawn) for _ in range(12)]
    assert {sum(len(strip.samples) for strip in strips) for strips in held} == {360 * 128}
    assert len({strip.subject for strips in held for strip in strips}) == 10


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        ({"settings": {"filters": 10**6}}, "filters cannot be 1000000. Give a whole number from 4 to 256"),
        ({"settings": {"filters": 8.5}}, "whole number"),
        ({"settings": {"learning_rate": float("nan")}}, "learning_rate cannot be nan"),
        ({"settings": {"stride": 2}}, "no setting 'stride'"),
        ({"settings": {"classes": "twelve"}}, "Choose one of: own, label"),
        ({"task": "waves", "settings": {"classes": "label"}}, "no setting 'classes'"),
        ({"class_weights": {"AF": 2}}, "has these: other, N, A, V"),
        ({"class_weights": {"A": 0}}, "The weight of A cannot be 0"),
        ({"minutes": 0}, "minutes cannot be 0"),
    ],
)
def test_a_recipe_that_makes_no_sense_is_refused_with_what_would(choices, reason):
    with pytest.raises(InputError, match=reason):
        architecture_for(Recipe(**{"task": "ectopy", "architecture": "tcn"} | choices))


def test_fine_tuning_keeps_the_parents_network_and_may_change_how_it_learns():
    parent = choose_versions(["tcn"])["af"]
    assert fine_tuning(parent, Recipe("af", "tcn", "paper", settings={"batch": 4})) == Recipe(
        "af", "tcn", settings={"classes": "rhythms", "filters": 48, "batch": 4}
    )
    with pytest.raises(InputError, match="has filters 48, and fine-tuning cannot change that"):
        fine_tuning(parent, Recipe("af", "tcn", settings={"filters": 8}))

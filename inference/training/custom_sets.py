"""Training a model of one of a project's label sets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from inference.custom_models.networks import NETWORKS, TRAINABLE_KINDS, Question, SetNetwork, cases_of
from inference.custom_models.trained import SetModel
from inference.errors import InputError
from inference.examples.example import Example
from inference.labels.custom_sets import CustomSet, Kind
from inference.recipes import Recipe
from inference.training.datasets import VALIDATION_SHARE
from inference.training.loop import Schedule, Step, fit, start_tensorflow
from inference.training.model_storage import store
from inference.training.recipe_checks import checked

#: An epoch draws each choice, or each window's worth of spans, about this often, up to the preset's steps.
DRAWS_PER_EPOCH = 2
MIN_STEPS = 10


def prepared(
    recipe: Recipe, label_set: CustomSet, train: Sequence[Example], validation: Sequence[Example]
) -> tuple[SetNetwork, list[Example], list[Example]]:
    """Return the network and the examples that label the set, or say in an InputError why it cannot train.

    Without validation subjects, some training subjects are held out.
    """
    if label_set.kind not in TRAINABLE_KINDS:
        raise InputError(f"A model can learn spans or a choice, and {label_set.name} is neither.")
    if recipe.architecture not in NETWORKS:
        raise InputError(f"Choose the architecture {' or '.join(NETWORKS)} for a label set.")
    question = Question(label_set.id, label_set.kind)
    train, validation = ([each for each in part if cases_of(each, question)] for part in (train, validation))
    if not validation:
        subjects = np.random.default_rng(recipe.seed).permutation(sorted({each.subject for each in train}))
        held_out = set(subjects[: math.ceil(VALIDATION_SHARE * len(subjects))])
        train, validation = ([e for e in train if (e.subject in held_out) == side] for side in (False, True))
    found = {label for each in train for case in cases_of(each, question) for label in case.labels}
    if len(found) < 2:
        raise InputError(
            f"The training subjects need at least two different answers in {label_set.name}, and one more "
            "subject to validate on. Approve labels of more subjects, and make a new release."
        )
    classes = (
        found - {0}
        if label_set.kind == Kind.CHOICES
        else found | ({0} if label_set.kind == Kind.SPANS else set())
    )
    network = NETWORKS[recipe.architecture](recipe, replace(question, classes=tuple(sorted(classes))))
    return checked(network), train, validation


def train_set_model(
    network: SetNetwork,
    train: Sequence[Example],
    validation: Sequence[Example],
    out: Path,
    progress: Callable[[Step], None],
    checkpoints: Path | None = None,
) -> SetModel:
    """Train what `prepared` returned into the new folder `out`. The best epoch on `validation` is kept."""
    recipe, preset, steps = network.recipe, network.preset, network.preset.steps
    if "steps" not in recipe.settings:
        cases = [case for each in train for case in cases_of(each, network.question)]
        windows = sum((case.stop - case.start) / case.example.fs for case in cases) / preset.window_s
        draws = DRAWS_PER_EPOCH * max(len(cases), windows)
        steps = min(steps, max(MIN_STEPS, math.ceil(draws / preset.batch)))
    schedule = Schedule(
        epochs=recipe.epochs or preset.epochs,
        steps=steps,
        rate=preset.learning_rate,
        seconds=60 * (recipe.minutes or math.inf),
        patience=recipe.patience,
        checkpoint=checkpoints and checkpoints / "fit.npz",
    )
    start_tensorflow(recipe.seed)
    keras_model = network.build()
    fit(network, keras_model, train, validation, schedule, progress)
    out.mkdir(parents=True)
    network.network = store(network, keras_model, out)
    model = SetModel(network, frozenset(each.fingerprint for each in (*train, *validation)))
    model.save(out)
    return model

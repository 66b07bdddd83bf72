"""Training a model version from labelled examples. TensorFlow is imported only once `train` runs."""

import math
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version as installed
from pathlib import Path
from typing import Any

from inference.analysis import with_detected_beats
from inference.architectures import all_architectures
from inference.architectures.interface import Architecture
from inference.errors import InputError
from inference.examples import Example
from inference.networks import Network
from inference.recipes import Recipe
from inference.scoring import calibrate
from inference.training.export import load_weights, save_weights, to_litert
from inference.training.loop import Step, fit, start_tensorflow
from inference.training.sets import divide, labelled_seconds
from inference.versions import LITERT_FILE, WEIGHTS_FILE, Version, load_version, write_records

__all__ = ["Example", "Recipe", "Step", "check_trainable", "train", "trainable"]

MAX_EPOCHS = 1000

#: A set with less labelled signal than this gets shorter epochs, in proportion.
FULL_EPOCH_S = 4 * 3600
FEWEST_STEPS = 10


def trainable() -> list[type[Architecture]]:
    """What an admin may train. Each has a `name`, a `description`, `tasks` and `presets`."""
    return [architecture for architecture in all_architectures() if architecture.presets]


def check_trainable(recipe: Recipe, train: Sequence[Example], validation: Sequence[Example]) -> None:
    """Raise an InputError that says why, if `train` would refuse this."""
    _prepare(recipe, train, validation)


def train(
    recipe: Recipe,
    train: Sequence[Example],
    validation: Sequence[Example],
    out: Path,
    *,
    name: str,
    parent: Version | None = None,
    progress: Callable[[Step], None] | None = None,
) -> Version:
    """Train a version into the folder `out`, which appears whole or not at all.

    With a `parent`, training starts from its weights. With no `validation`, some training subjects
    are set aside. An exception from `progress` cancels the run and passes through.
    """
    started = time.monotonic()
    architecture, train, validation = _prepare(recipe, train, validation)
    if parent and (parent.task, parent.architecture) != (recipe.task, recipe.architecture):
        raise InputError(
            f"{parent.name} is a {parent.architecture} for {parent.task}, and can only start one."
        )
    if out.exists() and any(out.iterdir()):
        raise InputError(f"{out} is not empty. Give a new folder for the version.")
    if architecture.needs_beats:
        train, validation = ([with_detected_beats(e) for e in part] for part in (train, validation))

    start_tensorflow(recipe.seed)
    model = architecture.build()
    if parent:
        load_weights(model, parent.folder / WEIGHTS_FILE)
    epochs, steps = recipe.epochs or architecture.preset.epochs, _steps(architecture, train)
    refit_epochs = math.ceil(epochs * architecture.preset.refit_share)
    all_epochs = epochs + refit_epochs
    report = _reporter(progress, 0, epochs, all_epochs)
    curve = fit(architecture, model, train, validation, epochs=epochs, steps=steps, progress=report)

    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".training-", dir=out.parent) as scratch:
        folder = Path(scratch) / "version"
        folder.mkdir()
        architecture.network = _stored(architecture, model, folder)
        learned = {example.fingerprint: example.name for example in [*train, *validation]}
        write_records(folder, (parent.records if parent else {}) | learned)

        stated = asdict(replace(recipe, epochs=epochs)) | {"steps": steps, "delay_s": architecture.delay_s}
        draft = Version(
            recipe.task, recipe.architecture, name, folder, stated, tuning=architecture.tune(validation)
        )
        calibration = calibrate(draft, validation, flutter=recipe.flutter)
        if refit_epochs:
            report = _reporter(progress, epochs, refit_epochs, all_epochs)
            fit(
                architecture,
                model,
                [*train, *validation],
                (),
                epochs=refit_epochs,
                steps=steps,
                progress=report,
            )
            _stored(architecture, model, folder)
        story = {
            "parent": parent.name if parent else None,
            "weights": model.count_params(),
            "loss": [round(step.loss, 5) for step in curve],
            "validation_loss": [round(step.validation_loss or 0, 5) for step in curve],
            "refit_epochs": refit_epochs,
            "seconds": round(time.monotonic() - started),
            "libraries": {library: installed(library) for library in ("keras", "numpy", "ai-edge-litert")},
        }
        replace(draft, calibration=calibration, training=story).save()
        shutil.rmtree(out, ignore_errors=True)
        folder.rename(out)
    return load_version(out)


def _prepare(
    recipe: Recipe, train: Sequence[Example], validation: Sequence[Example]
) -> tuple[Architecture, list[Example], list[Example]]:
    kinds = {kind.name: kind for kind in trainable() if recipe.task in kind.tasks}
    if recipe.architecture not in kinds:
        raise InputError(
            f"{recipe.architecture} cannot be trained for {recipe.task}. Choose one of: {', '.join(kinds)}."
        )
    kind = kinds[recipe.architecture]
    if recipe.preset not in kind.presets:
        raise InputError(
            f"{kind.name} has no preset {recipe.preset!r}. Choose one of: {', '.join(kind.presets)}."
        )
    if recipe.epochs is not None and not 1 <= recipe.epochs <= MAX_EPOCHS:
        raise InputError(f"{recipe.epochs} epochs were asked for. Give a number from 1 to {MAX_EPOCHS}.")
    if kind.needs_signal:
        train, validation = ([e for e in part if e.signal is not None] for part in (train, validation))
    return kind(recipe), *divide(recipe, train, validation, keep_unlabelled=kind.uses_unlabelled)


def _steps(architecture: Architecture, train: Sequence[Example]) -> int:
    seconds = sum(labelled_seconds(example, architecture.recipe) for example in train)
    full = architecture.preset.steps
    return min(full, max(FEWEST_STEPS, math.ceil(full * seconds / FULL_EPOCH_S)))


def _stored(architecture: Architecture, model: Any, folder: Path) -> Network:
    save_weights(model, folder / WEIGHTS_FILE)
    litert = to_litert(model, architecture.input_shapes())
    (folder / LITERT_FILE).write_bytes(litert)
    return Network(litert)


def _reporter(
    progress: Callable[[Step], None] | None, done: int, epochs: int, all_epochs: int
) -> Callable[[Step], None]:
    """Reports the steps of `epochs` epochs that follow `done` others as part of the whole run."""

    def report(step: Step) -> None:
        if progress:
            progress(
                replace(step, fraction=(done + step.fraction * epochs) / all_epochs, epoch=done + step.epoch)
            )

    return report

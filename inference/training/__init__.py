"""Training a model version from labelled examples. TensorFlow is imported only once `train` runs."""

import math
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

from inference.analysis.pipeline import with_detected_beats
from inference.architectures.interface import Architecture
from inference.errors import InputError
from inference.evaluation.scoring import validate
from inference.examples.evidence import without_unseen
from inference.examples.example import Example
from inference.labels.schema import Layer
from inference.recipes import Recipe, Task, Tune
from inference.training.blending import blend
from inference.training.datasets import divide, labelled_seconds
from inference.training.loop import Schedule, Step, device, fit, start_tensorflow
from inference.training.model_storage import load_weights, store
from inference.training.recipe_checks import MAX_EPOCHS, architecture_for, fine_tuning, trainable
from inference.training.wave_bounds import with_labelled_bounds, with_proposed_bounds
from inference.versions import WEIGHTS_FILE, Version, load_version, write_records

__all__ = [
    "MAX_EPOCHS",
    "Example",
    "Recipe",
    "Step",
    "check_rankable",
    "check_trainable",
    "train",
    "trainable",
]

#: A set with less labelled signal than this gets shorter epochs, in proportion.
FULL_EPOCH_S = 4 * 3600
MIN_STEPS = 10
# Factors on the preset's learning rate. Large steps would undo what a parent has learned.
FINE_TUNING_RATE, REFIT_RATE = 0.3, 0.5
MAX_LISTED_SUBJECTS = 30
LAYERS = {Task.WAVES: (Layer.BEATS, Layer.WAVES), Task.AF: (Layer.RHYTHM,), Task.ECTOPY: (Layer.BEATS,)}
NO_BLEND_HELPED = (
    "The network's new weights did not help the validation subjects, so it keeps its parent's. Approve "
    "labels of more subjects, or tune an adapter."
)
LIBRARIES = ("beatmark", "keras", "numpy", "ai-edge-litert")


def check_trainable(recipe: Recipe, train: Sequence[Example], validation: Sequence[Example]) -> None:
    """Raise an InputError that says why, if `train` would refuse this."""
    _prepare(recipe, train, validation)


def check_rankable(
    recipe: Recipe, train: Sequence[Example], validation: Sequence[Example], parent: Version
) -> None:
    """Raise an InputError if fine-tuning `parent` would leave no validation subject to be scored on."""
    _, train, validation = _prepare(recipe, train, validation)
    if {example.subject for example in validation} <= _trained_on(parent, [*train, *validation]):
        raise InputError(
            f"{parent.name} has trained on every validation subject, so its fine-tunes could not be ranked. "
            "Approve labels of a subject that is new to it, or start anew."
        )


def train(
    recipe: Recipe,
    train: Sequence[Example],
    validation: Sequence[Example],
    out: Path,
    *,
    name: str,
    parent: Version | None = None,
    progress: Callable[[Step], None] | None = None,
    checkpoints: Path | None = None,
    upstream: Mapping[Task, Version] | None = None,
    allow_refit: bool = True,
    also_for_ectopy: bool = False,
) -> Version:
    """Train a version into the folder `out`, which appears complete or not at all, and return the version.

    With a `parent`, training starts from its weights. With no `validation`, some training subjects are held
    out. An exception from `progress` cancels the run and is raised again. The same call with the same
    `checkpoints` folder resumes a run that stopped. For calibration, the earlier tasks run the `upstream`
    versions, or else the defaults. Without `allow_refit`, no preset trains on the validation subjects.
    If the recipe's `tune` is `network`, the validation subjects decide how far the weights move.
    With `also_for_ectopy`, an `af` network that has learned both tasks is validated and calibrated on both.
    """
    started = time.monotonic()
    recipe = fine_tuning(parent, recipe) if parent else recipe
    given = list(train), list(validation)
    architecture, train, validation = _prepare(recipe, train, validation)
    if also_for_ectopy:  # examples with no rhythm labels still have beats to learn from
        train, validation = given
    if out.exists() and any(out.iterdir()):
        raise InputError(f"{out} is not empty. Give a new folder for the version.")
    if architecture.needs_beats:
        waves = (upstream or {}).get(Task.WAVES)
        train, validation = ([with_detected_beats(e, waves) for e in part] for part in (train, validation))
    if architecture.has_all_marks:
        train, validation = with_proposed_bounds(train, parent), with_labelled_bounds(validation)

    start_tensorflow(recipe.seed)
    model, origin = _initial_model(architecture, parent, train)
    schedule, refit = _schedules(architecture, train, parent is not None, checkpoints)
    parent_weights = model.get_weights() if recipe.tune == Tune.NETWORK and schedule.epochs else None
    refit = refit if allow_refit and parent_weights is None else replace(refit, epochs=0)
    all_epochs = schedule.epochs + refit.epochs

    def reporter(done: int, epochs: int) -> Callable[[Step], None]:
        def report(step: Step) -> None:
            fraction = (done + step.fraction * epochs) / all_epochs
            if progress:
                progress(replace(step, fraction=fraction, epoch=done + step.epoch, start=origin["start"]))

        return report

    curve = (
        fit(architecture, model, train, validation, schedule, reporter(0, schedule.epochs))
        if all_epochs
        else []
    )
    if parent and parent_weights:
        new = [e for e in validation if e.subject not in _trained_on(parent, [e])]
        share = blend(architecture, model, parent, parent_weights, new or validation, upstream)
        origin |= {"blend": share, "gained": share > 0, "advice": "" if share else NO_BLEND_HELPED}
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".training-", dir=out.parent) as scratch:
        folder = Path(scratch) / "version"
        folder.mkdir()
        architecture.network = store(architecture, model, folder)
        learned = {example.fingerprint: example.name for example in [*train, *validation]}
        trained_on = _trained_on(parent, [*train, *validation])
        trained = {e.fingerprint for e in train} | {
            e.fingerprint for e in validation if e.subject in trained_on
        }
        validated = {e.fingerprint for e in validation} | (parent.only_validated if parent else set())
        trained |= learned.keys() if refit.epochs else set()
        write_records(folder, (parent.records if parent else {}) | learned, validated - trained)

        # Only the name of a folder of ImageNet weights is stored, so that no local path is revealed.
        stored_recipe = asdict(
            replace(recipe, epochs=schedule.epochs or None, imagenet=origin.get("imagenet", ""))
        )
        stored_recipe |= {"steps": schedule.steps, "delay_s": architecture.delay_s}
        draft = Version(
            recipe.task,
            recipe.architecture,
            name,
            folder,
            stored_recipe,
            tuning=architecture.tune(validation),
        )
        calibration, figures = validate(draft, validation, recipe.flutter, upstream, trained_on)
        if also_for_ectopy:
            ectopy = replace(draft, task=Task.ECTOPY, recipe=stored_recipe | {"task": Task.ECTOPY})
            earlier = {**(upstream or {}), Task.AF: draft}
            lines, origin["ectopy_validation"] = validate(ectopy, validation, recipe.flutter, earlier)
            calibration |= lines
        if refit.epochs:
            fit(
                architecture, model, [*train, *validation], (), refit, reporter(schedule.epochs, refit.epochs)
            )
            store(architecture, model, folder)
        training_record = origin | {
            "parent": parent.name if parent else None,
            "weights": model.count_params(),
            "loss": [round(step.loss, 5) for step in curve],
            "validation_loss": [round(step.validation_loss or 0, 5) for step in curve],
            "validation": figures,
            "validated_on": sorted({example.subject for example in validation} - trained_on)[
                :MAX_LISTED_SUBJECTS
            ],
            "examples": architecture.counts(train),
            "preset": asdict(architecture.preset),
            "refit_epochs": refit.epochs,
            "seconds": round(time.monotonic() - started),
            "device": device(),
            "libraries": _libraries(),
        }
        replace(draft, calibration=calibration, training=training_record).save()
        shutil.rmtree(out, ignore_errors=True)
        folder.rename(out)
    return load_version(out)


def _prepare(
    recipe: Recipe, train: Sequence[Example], validation: Sequence[Example]
) -> tuple[Architecture, list[Example], list[Example]]:
    architecture = architecture_for(recipe)
    if architecture.needs_signal:
        train, validation = ([e for e in part if e.signal is not None] for part in (train, validation))
    if recipe.tune:
        train, validation = (
            [without_unseen(e, LAYERS[recipe.task]) for e in part] for part in (train, validation)
        )
    divided = divide(recipe, train, validation, keep_unlabelled=architecture.uses_unlabelled)
    architecture.check(*divided)
    return architecture, *divided


def _trained_on(parent: Version | None, examples: Sequence[Example]) -> set[str]:
    """Return the subjects that the parent's weights were trained on."""
    return {
        e.subject
        for e in examples
        if parent
        and parent.has_learned(e.fingerprint, e.name, e.fs, e.length)
        and e.fingerprint not in parent.only_validated
    }


def _initial_model(
    architecture: Architecture, parent: Version | None, train: Sequence[Example]
) -> tuple[Any, dict[str, Any]]:
    """Return the network with its initial weights, and a description of where they came from."""
    model = architecture.build()
    if parent and architecture.preset.epochs:
        load_weights(model, parent.folder / WEIGHTS_FILE)
        architecture.keep_from_parent(model)
        origin = {"start": f"the weights of {parent.name}", "imagenet": parent.training.get("imagenet", "")}
    else:
        origin = architecture.start(model, train)
    if origin.get("imagenet"):
        architecture.freeze(model)
    return model, origin


def _schedules(
    architecture: Architecture, train: Sequence[Example], has_parent: bool, checkpoints: Path | None
) -> tuple[Schedule, Schedule]:
    """Return the schedules of the training and of the refit that some presets add.

    They share the time limit.
    """
    recipe, preset = architecture.recipe, architecture.preset
    epochs, steps = preset.epochs and (recipe.epochs or preset.epochs), preset.steps
    if "steps" not in recipe.settings:
        seconds = sum(labelled_seconds(example, recipe) for example in train)
        steps = min(steps, max(MIN_STEPS, math.ceil(steps * seconds / FULL_EPOCH_S)))
    rate = preset.learning_rate * (
        FINE_TUNING_RATE if has_parent and "learning_rate" not in recipe.settings else 1
    )
    seconds = 60 * (recipe.minutes or math.inf) / (1 + preset.refit_share)
    first = Schedule(
        epochs=epochs,
        steps=steps,
        rate=rate,
        seconds=seconds,
        patience=recipe.patience,
        checkpoint=checkpoints and checkpoints / "fit.npz",
    )
    return first, Schedule(
        epochs=math.ceil(epochs * preset.refit_share),
        steps=steps,
        rate=rate * REFIT_RATE,
        seconds=seconds * preset.refit_share,
        checkpoint=checkpoints and checkpoints / "refit.npz",
    )


def _libraries() -> dict[str, str]:
    import tensorflow as tf

    found = {library: each.version for library in LIBRARIES for each in distributions(name=library)}
    return found | {"tensorflow": tf.__version__}

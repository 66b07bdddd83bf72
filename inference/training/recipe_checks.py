"""Checking a recipe before any time is spent on training it."""

from dataclasses import replace
from typing import TypeVar

from inference.architectures import all_architectures
from inference.architectures.hyperparameters import OPTIMISATION_SETTINGS, Bounds
from inference.architectures.interface import Architecture
from inference.errors import InputError
from inference.recipes import Recipe, Tune
from inference.versions import Version

AnArchitecture = TypeVar("AnArchitecture", bound=Architecture)

MAX_EPOCHS = 1000
MAX_SEED = 2**31 - 1
MINUTES = Bounds(0.01, 100_000, whole=False)
CLASS_WEIGHT = Bounds(0.01, 100, whole=False)


def trainable() -> list[type[Architecture]]:
    """List the architectures that can be trained. Each has a `name`, `description`, `tasks` and `presets`."""
    return [architecture for architecture in all_architectures() if architecture.presets]


def architecture_for(recipe: Recipe) -> Architecture:
    """Return the recipe's architecture, or raise an InputError that says what is wrong with the recipe."""
    kinds = {kind.name: kind for kind in trainable() if recipe.task in kind.tasks}
    if recipe.architecture not in kinds:
        raise InputError(
            f"{recipe.architecture} cannot be trained for {recipe.task}. Choose one of: {', '.join(kinds)}."
        )
    return checked(kinds[recipe.architecture](recipe))


def checked(architecture: AnArchitecture) -> AnArchitecture:
    """Return the architecture, or raise an InputError that says what is wrong with its recipe's values."""
    kind, recipe = type(architecture), architecture.recipe
    if recipe.preset not in kind.presets:
        raise InputError(
            f"{kind.name} has no preset {recipe.preset!r}. Choose one of: {', '.join(kind.presets)}."
        )
    if recipe.epochs is not None and not 1 <= recipe.epochs <= MAX_EPOCHS:
        raise InputError(f"{recipe.epochs} epochs were asked for. Give a number from 1 to {MAX_EPOCHS}.")
    if not 0 <= recipe.seed <= MAX_SEED:
        raise InputError(f"{recipe.seed} cannot be a seed. Give a number from 0 to {MAX_SEED:,}.")
    if recipe.tune not in ("", *Tune):
        raise InputError(f"{recipe.tune!r} cannot be tuned. Choose one of: {', '.join(Tune)}.")
    if recipe.patience is not None:
        Bounds(1, MAX_EPOCHS).check("The patience", recipe.patience)
    if recipe.minutes is not None:
        MINUTES.check("The minutes", recipe.minutes)
    _check_settings(architecture)
    for name, weight in recipe.class_weights.items():
        if name not in architecture.classes:
            known = ", ".join(architecture.classes) or "none"
            raise InputError(f"There is no class {name!r} to weigh. This {kind.name} has these: {known}.")
        CLASS_WEIGHT.check(f"The weight of {name}", weight)
    return architecture


def _check_settings(architecture: Architecture) -> None:
    tunables = architecture.tunables()
    for name, value in architecture.recipe.settings.items():
        allowed = tunables.get(name)
        if allowed is None:
            raise InputError(
                f"{architecture.name} has no setting {name!r}. It has: {', '.join(tunables) or 'none'}."
            )
        if isinstance(allowed, Bounds):
            allowed.check(name, value)
        elif value not in allowed:
            raise InputError(f"{name} cannot be {value!r}. Choose one of: {', '.join(allowed)}.")


def what_to_tune(parent: Version, recipe: Recipe) -> Tune:
    """Return the recipe's `tune`. By default that is an adapter, unless only the network will do."""
    of_network = {
        "epochs": recipe.epochs is not None,
        "a time limit": recipe.minutes is not None,
        "early stopping": recipe.patience is not None,
        "a fold": recipe.fold is not None,
        "settings": recipe.settings,
        "class weights": recipe.class_weights,
        "no augmentation": not recipe.augment,
    }
    reasons = [f"An adapter cannot be given {name}." for name, is_given in of_network.items() if is_given]
    if parent.model.delay_s is not None:
        reasons.append(f"An adapter looks ahead, so {parent.name} could no longer run live.")
    if not parent.model.serves:
        reasons.append(f"An adapter corrects proposals, and {parent.name} makes none.")
    if reasons and recipe.tune == Tune.ADAPTER:
        raise InputError(f"{reasons[0]} Tune the network instead.")
    return Tune.NETWORK if reasons or recipe.tune == Tune.NETWORK else Tune.ADAPTER


def fine_tuning(parent: Version, recipe: Recipe) -> Recipe:
    """Return the recipe changed to build the parent's network, keeping its own optimisation settings."""
    if (parent.task, parent.architecture) != (recipe.task, recipe.architecture):
        raise InputError(
            f"{parent.name} is a {parent.architecture} for {parent.task}, and can only start one."
        )
    theirs = parent.model
    # `shipped` is `fast` trained for an hour.
    preset = theirs.recipe.preset if theirs.recipe.preset != "shipped" else "fast"
    for name, value in recipe.settings.items():
        if name not in OPTIMISATION_SETTINGS and value != getattr(theirs.preset, name, value):
            raise InputError(
                f"{parent.name} has {name} {getattr(theirs.preset, name)}, and fine-tuning cannot change "
                "that. Start anew, or leave it as it is."
            )
    inherited = {
        name: value for name, value in theirs.recipe.settings.items() if name not in OPTIMISATION_SETTINGS
    }
    same_network = recipe.preset == theirs.recipe.preset or {recipe.preset, preset} <= {"fast", "shipped"}
    return replace(
        recipe, preset=recipe.preset if same_network else preset, settings={**inherited, **recipe.settings}
    )

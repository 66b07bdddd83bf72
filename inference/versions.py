"""Model versions on disk.

A version is a folder. `version.json` names a known architecture and holds its recipe, tuning,
calibration and scores; `learned_from.csv` lists the leads that it and its ancestors learned from,
and which of those they only validated on; `weights.npz` and `model.tflite` are the network, where
there is one.
"""

import csv
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from inference.adapters.adapter import Adapter
from inference.architectures import architecture_named
from inference.architectures.interface import Architecture
from inference.errors import InputError
from inference.examples.example import annotation_fingerprint
from inference.networks.runtime import network_of
from inference.recipes import Recipe, Task

__all__ = ["Task", "Version", "builtin_versions", "choose_versions", "default_versions", "load_version"]

FORMAT = 2
DESCRIPTION_FILE = "version.json"
RECORDS_FILE = "learned_from.csv"
WEIGHTS_FILE = "weights.npz"
LITERT_FILE = "model.tflite"

SHIPPED = Path(__file__).parent / "shipped"

#: The shipped version that a new project starts with: the first of these that serves the task.
PREFERRED = ("unet", "beatnet", "baseline")
# The shipped version for live tests. The LSTMs take thirty times as long per block.
PREFERRED_LIVE = "tcn"


@dataclass(frozen=True, eq=False)
class Version:
    """One trained model for one task, as stored in a folder. Get one from `load_version`.

    Attributes
    ----------
    task, architecture, name
        What the model decides, the name of its architecture, and its own name.
    folder
        The folder that holds its files.
    recipe
        The settings that it was trained with.
    scores
        Its scores on held-out subjects, in percent unless a key names another unit.
    tuning
        Values that were fitted besides the weights, such as thresholds or an adapter.
    calibration
        For each kind of mark, the slope and intercept that calibrate its confidence, in log odds.
    training
        Its parent version, learning curves, training time and library versions.

    Examples
    --------
    >>> version = default_versions()[Task.WAVES]
    >>> version.task.value, version.architecture
    ('waves', 'unet')
    """

    task: Task
    architecture: str
    name: str
    folder: Path
    recipe: dict[str, Any]
    scores: dict[str, Any] = field(default_factory=dict)
    tuning: dict[str, Any] = field(default_factory=dict)
    calibration: dict[str, list[float]] = field(default_factory=dict)
    training: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def records(self) -> dict[str, str]:
        """The name of each lead that this version or an ancestor learned from, by fingerprint."""
        return {row["fingerprint"]: row["record"] for row in self._record_rows()}

    @cached_property
    def only_validated(self) -> frozenset[str]:
        """The fingerprints in `records` that were used only to choose epochs and thresholds."""
        return frozenset(row["fingerprint"] for row in self._record_rows() if row.get("use") == "validation")

    def _record_rows(self) -> list[dict[str, str]]:
        with (self.folder / RECORDS_FILE).open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    @cached_property
    def learned_from(self) -> frozenset[str]:
        return frozenset(self.records)

    def has_learned(self, fingerprint: str, name: str, fs: float, length: int) -> bool:
        """Whether the version was trained on this lead, or on its record's annotations alone."""
        # An import renames records that share a name, to ltafdb_100 or 100-2.
        names = {name, name.rpartition("_")[2], name.partition("-")[0]}
        return not self.learned_from.isdisjoint(
            [fingerprint, *(annotation_fingerprint(each, fs, length) for each in names)]
        )

    @cached_property
    def model(self) -> Architecture:
        """The architecture with this version's network, ready to propose."""
        model = architecture_named(self.architecture)(Recipe.from_stored(self.recipe), self.tuning)
        if model.presets:
            model.network = network_of((self.folder / LITERT_FILE).read_bytes())
        return model

    @cached_property
    def adapter(self) -> Adapter:
        """The heads that correct the network's outputs. Most versions have none."""
        return Adapter.from_tuning(self.tuning)

    def with_adapter(self, adapter: Adapter) -> "Version":
        """Return a copy of this version that runs the same network with another adapter."""
        changed = self.with_model(self.model)
        vars(changed).update(adapter=adapter)
        return changed

    def with_model(self, model: Architecture) -> "Version":
        """Return a copy of this version that runs another model, such as an exported form of its own."""
        changed = replace(self)
        vars(changed).update(model=model, records=self.records)
        return changed

    def save(self) -> None:
        stored = {part.name: getattr(self, part.name) for part in fields(self) if part.name != "folder"}
        draft = self.folder / f"{DESCRIPTION_FILE}.part"
        draft.write_text(json.dumps({"format": FORMAT, **stored}, indent=1) + "\n", encoding="utf-8")
        draft.replace(self.folder / DESCRIPTION_FILE)

    def with_scores(self, scores: dict[str, Any]) -> "Version":
        """Return a copy of this version with these scores, and save them in its folder."""
        scored = replace(self, scores=scores)
        scored.save()
        return scored


def write_records(folder: Path, records: Mapping[str, str], only_validated: Collection[str] = ()) -> None:
    """Write learned_from.csv. `records` maps the fingerprint of each lead to its name."""
    with (folder / RECORDS_FILE).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["record", "fingerprint", "use"])
        for name, fingerprint in sorted((name, fingerprint) for fingerprint, name in records.items()):
            writer.writerow(
                [name, fingerprint, "validation" if fingerprint in only_validated else "training"]
            )


def load_version(folder: Path) -> Version:
    """Read a model version from its folder.

    Parameters
    ----------
    folder
        The folder that holds version.json.

    Returns
    -------
    The version. Its network is loaded on first use.

    Raises
    ------
    InputError
        If the folder is not a model version, or has a format that this Beatmark cannot read.

    Examples
    --------
    >>> folder = default_versions()[Task.AF].folder
    >>> load_version(folder).name
    'beatnet'
    """
    try:
        stored = json.loads((folder / DESCRIPTION_FILE).read_text(encoding="utf-8"))
        recipe = current_recipe(stored.pop("format"), stored["recipe"])
        return Version(**{**stored, "task": Task(stored["task"]), "folder": folder, "recipe": recipe})
    except InputError as error:
        raise InputError(f"{folder} cannot be opened. {error}") from error
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{folder} is not a model version: it needs a valid {DESCRIPTION_FILE}.") from error


def current_recipe(stored_format: object, recipe: dict[str, Any]) -> dict[str, Any]:
    """Return a stored recipe with the settings that build the same network today."""
    if stored_format not in (1, FORMAT):
        raise InputError(
            f"That model is of format {stored_format!r}; this Beatmark reads formats 1 to {FORMAT}."
        )
    if stored_format == FORMAT:
        return recipe
    implied = architecture_named(recipe["architecture"])(Recipe.from_stored(recipe)).implied_by_format_1()
    return recipe | {"settings": {**implied, **recipe.get("settings", {})}, "rhythm_rules": False}


def builtin_versions() -> list[Version]:
    """List the versions that ship with Beatmark.

    Returns
    -------
    The baselines and the trained networks. A name is unique within a task.

    Examples
    --------
    >>> [version.name for version in builtin_versions() if version.task == Task.AF]
    ['baseline', 'beatnet', 'lstm', 'tcn']
    """
    return list(shipped_versions())


def default_versions() -> dict[Task, Version]:
    """Get the shipped versions that `inference.analyze` and a new project use.

    Returns
    -------
    One version for each task.

    Examples
    --------
    >>> {task.value: version.name for task, version in default_versions().items()}
    {'waves': 'unet', 'af': 'beatnet', 'ectopy': 'beatnet'}
    """
    shipped = {(version.task, version.name): version for version in shipped_versions()}
    return {task: next(shipped[task, name] for name in PREFERRED if (task, name) in shipped) for task in Task}


def default_live_versions() -> dict[Task, Version]:
    """Return the shipped causal version of each task, which live tests use."""
    return {version.task: version for version in shipped_versions() if version.name == PREFERRED_LIVE}


def is_causal(architecture: str, recipe: Mapping[str, Any]) -> bool:
    """Whether the model can label a signal as it arrives, without looking ahead."""
    return architecture_named(architecture)(Recipe.from_stored(recipe)).delay_s is not None


def check_causal(version: Version) -> None:
    """Raise InputError if the version looks ahead, and so cannot label a live test."""
    if not is_causal(version.architecture, version.recipe):
        raise InputError(f"{version.name} looks ahead, so it cannot watch a live test. Use a tcn or an lstm.")


def choose_versions(choices: list[str]) -> dict[Task, Version]:
    """Choose a version for each task, starting from the defaults.

    Parameters
    ----------
    choices
        Applied in order. Each is a shipped name, which sets every task that has a version of that name,
        or TASK=NAME, or the path of a version's folder.

    Returns
    -------
    One version for each task, for the `versions` argument of `inference.analyze`.

    Raises
    ------
    InputError
        If a choice is neither a shipped version nor a version's folder.

    Examples
    --------
    >>> chosen = choose_versions(["tcn", "af=lstm"])
    >>> {task.value: version.name for task, version in chosen.items()}
    {'waves': 'tcn', 'af': 'lstm', 'ectopy': 'tcn'}
    """
    versions = default_versions()
    for choice in choices:
        found = [v for v in shipped_versions() if choice in (v.name, f"{v.task}={v.name}")]
        if not found and not Path(choice).is_dir():
            names = ", ".join(f"{version.task}={version.name}" for version in shipped_versions())
            raise InputError(f"There is no model {choice!r}. Give a version's folder, or one of: {names}.")
        versions |= {version.task: version for version in found or [load_version(Path(choice))]}
    return versions


@cache
def shipped_versions() -> tuple[Version, ...]:
    return tuple(load_version(path.parent) for path in sorted(SHIPPED.glob(f"[!.]*/{DESCRIPTION_FILE}")))

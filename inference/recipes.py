"""A training recipe: the task, the architecture, its preset, and any settings that override the preset."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from inference.labels.schema import Flutter

Setting = int | float | str


class Task(StrEnum):
    """The three stages of a proposal, in the order in which they run.

    `WAVES` detects beats with their QRS onsets and T-ends, `AF` detects atrial fibrillation, and `ECTOPY`
    classifies each beat as N, A or V.

    Examples
    --------
    >>> [task.value for task in Task]
    ['waves', 'af', 'ectopy']
    """

    WAVES = "waves"
    AF = "af"
    ECTOPY = "ectopy"


class Tune(StrEnum):
    """What fine-tuning changes: small heads on the parent's outputs, or the network's own weights."""

    ADAPTER = "adapter"
    NETWORK = "network"


@dataclass(frozen=True)
class Recipe:
    task: Task
    architecture: str
    preset: str = "fast"
    epochs: int | None = None  # None uses the preset's number
    seed: int = 0
    flutter: Flutter = Flutter.NEITHER
    #: Values that replace the preset's, such as `learning_rate`, `filters`, `classes` or `picture`.
    settings: Mapping[str, Setting] = field(default_factory=dict, hash=False)
    # The loss weight of each class, by default 1. Rare classes are oversampled in any case.
    class_weights: Mapping[str, float] = field(default_factory=dict, hash=False)
    augment: bool = True
    patience: int | None = None  # stop after this many epochs with no better validation loss
    minutes: float | None = None  # a time limit on the training steps
    imagenet: str = ""  # a name on the hub, a folder, `none`, or empty for the architecture's default
    fold: int | None = None  # the fold of the release that replaces the validation subjects
    # Whether proposals with this `af` version also name runs and pauses. Versions of format 1 do not.
    rhythm_rules: bool = True
    tune: str = ""  # a `Tune` for a fine-tuning on a site, and otherwise empty

    def __post_init__(self) -> None:
        # Recipes come back from JSON and from forms as plain strings.
        object.__setattr__(self, "task", Task(self.task))
        object.__setattr__(self, "flutter", Flutter(self.flutter))

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Recipe":
        """Build a recipe from a version's stored one, ignoring derived values such as its steps."""
        return cls(**{part.name: stored[part.name] for part in fields(cls) if part.name in stored})

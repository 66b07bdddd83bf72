"""What to train: a task, an architecture, one of its presets, and any changes to that."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any

from inference.labels.schema import Flutter

Setting = int | float | str


class Task(StrEnum):
    """The three decisions of a proposal, in the order in which they are made."""

    WAVES = "waves"
    AF = "af"
    ECTOPY = "ectopy"


@dataclass(frozen=True)
class Recipe:
    task: Task
    architecture: str
    preset: str = "fast"
    epochs: int | None = None  # None for the preset's own
    seed: int = 0
    flutter: Flutter = Flutter.NEITHER
    #: Values that replace the preset's, such as `learning_rate`, `filters`, `classes` or `picture`.
    settings: Mapping[str, Setting] = field(default_factory=dict, hash=False)
    #: What an error on a class costs, where that is not 1. Rare classes are drawn more often as it is.
    class_weights: Mapping[str, float] = field(default_factory=dict, hash=False)
    augment: bool = True
    patience: int | None = None  # stop after this many epochs with no better validation loss
    minutes: float | None = None  # the most that the steps of training may take
    imagenet: str = ""  # a name on the hub, a folder, `none`, or empty for the architecture's usual
    fold: int | None = None  # of its release, that validates in the place of the validation subjects

    def __post_init__(self) -> None:
        # Recipes come back from JSON and from forms as plain strings.
        object.__setattr__(self, "task", Task(self.task))
        object.__setattr__(self, "flutter", Flutter(self.flutter))

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Recipe":
        """A version's recipe also states what followed from it, such as its steps."""
        return cls(**{part.name: stored[part.name] for part in fields(cls) if part.name in stored})

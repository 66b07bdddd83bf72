"""What to train: a task, an architecture and one of its presets."""

from dataclasses import dataclass
from enum import StrEnum

from inference.labels import Flutter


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

    def __post_init__(self) -> None:
        # Recipes come back from JSON and from forms as plain strings.
        object.__setattr__(self, "task", Task(self.task))
        object.__setattr__(self, "flutter", Flutter(self.flutter))

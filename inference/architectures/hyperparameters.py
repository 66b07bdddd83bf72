"""The numeric settings of a preset that a recipe may change, and their bounds."""

from dataclasses import dataclass

from inference.errors import InputError


@dataclass(frozen=True)
class Bounds:
    least: float
    most: float
    whole: bool = True

    def check(self, name: str, value: object) -> None:
        allowed = (int,) if self.whole else (int, float)
        if not isinstance(value, allowed) or isinstance(value, bool) or not self.least <= value <= self.most:
            kind = "a whole number" if self.whole else "a number"
            raise InputError(
                f"{name} cannot be {value!r}. Give {kind} from {self.least:g} to {self.most:.10g}."
            )


NUMBERS = {
    "learning_rate": Bounds(1e-6, 0.1, whole=False),
    "weight_decay": Bounds(0, 1, whole=False),
    "dropout": Bounds(0, 0.9, whole=False),
    "batch": Bounds(2, 256),
    "steps": Bounds(1, 100_000),
    "filters": Bounds(4, 256),
    "kernel": Bounds(2, 24),
    "blocks": Bounds(1, 10),
    "width": Bounds(8, 256),
    "members": Bounds(1, 8),
    "units": Bounds(8, 2048),
    "size": Bounds(40, 240),
    "stages": Bounds(1, 6),
}
# These settings affect only optimisation. Any other defines the network, so fine-tuning cannot change it.
OPTIMISATION_SETTINGS = ("learning_rate", "weight_decay", "dropout", "batch", "steps", "frozen")

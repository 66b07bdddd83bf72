"""Saving a training run's state, so that another process can resume it."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

FORMAT = 1


@dataclass
class State:
    step: int = 0
    seconds: float = 0.0
    losses: list[float] = field(default_factory=list)  # the losses of the current epoch
    epochs: list[tuple[float, float, float | None]] = field(default_factory=list)  # fraction and both losses
    best_weights: list[Any] = field(default_factory=list)
    finished: bool = False


def save(path: Path, state: State, variables: Sequence[Any]) -> None:
    scalars = {name: value for name, value in vars(state).items() if name != "best_weights"}
    arrays: dict[str, Any] = {f"now{at}": variable.numpy() for at, variable in enumerate(variables)}
    arrays |= {f"best{at}": values for at, values in enumerate(state.best_weights)}
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    with draft.open("wb") as file:
        np.savez(
            file, state=json.dumps({"format": FORMAT, "best": len(state.best_weights), **scalars}), **arrays
        )
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def restore(path: Path | None, variables: Sequence[Any]) -> State:
    """Restore the variables and return the state. With no checkpoint of this format, the run starts anew."""
    if path is None or not path.exists():
        return State()
    with np.load(path, allow_pickle=False) as stored:
        scalars = json.loads(str(stored["state"]))
        if scalars.pop("format") != FORMAT:
            return State()
        for at, variable in enumerate(variables):
            variable.assign(stored[f"now{at}"])
        return State(best_weights=[stored[f"best{at}"] for at in range(scalars.pop("best"))], **scalars)

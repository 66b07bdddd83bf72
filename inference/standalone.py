"""A downloaded network's preprocessing and decoding, around whatever runs that network."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike, NDArray

from inference.architectures import architecture_named
from inference.architectures.interface import Curve
from inference.labels.schema import Beats, new_beats
from inference.networks.runtime import Arrays, Network
from inference.recipes import Recipe, Task
from inference.signal.chunks import Chunk, Floats


class OutsideNetwork(Network):
    """A function from named inputs to named outputs. `shape` is that of its first input."""

    def __init__(self, run: Callable[[Arrays], Arrays], shape: tuple[int, ...]) -> None:
        self._run, self._shape = run, shape

    def _runner(self) -> tuple[Any, tuple[int, ...]]:
        return lambda **inputs: self._run(inputs), self._shape


def apply(
    described: Mapping[str, Any],
    run: Callable[[Arrays], Arrays],
    ecg_mv: NDArray,
    fs: float,
    r: ArrayLike = (),
) -> Beats | Curve | Floats:
    """Give `run` each batch of inputs that one lead makes, and decode what it returns.

    `described` is the download's scores.json. `waves` gives a table of beats. The others need the beats'
    samples `r`: `af` gives the chance of AF along the signal, and `ectopy` each beat's of N, A and V.
    """
    recipe = Recipe.from_stored(described["recipe"])
    model = architecture_named(recipe.architecture)(recipe, described.get("tuning"))
    model.network = OutsideNetwork(run, next(iter(model.input_shapes().values())))
    chunk = Chunk(ecg_mv, fs)
    if recipe.task == Task.WAVES:
        return model.find_beats(chunk)
    chunk.beats = new_beats(r)
    return model.find_af(chunk) if recipe.task == Task.AF else model.classify_beats(chunk)

"""Preprocessing and decoding for a downloaded network, whichever runtime runs it."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike, NDArray

from inference.adapters.adapter import Adapter
from inference.architectures import architecture_named
from inference.architectures.interface import Curve
from inference.labels.schema import Beats, new_beats
from inference.networks.runtime import Arrays, Network
from inference.recipes import Recipe, Task
from inference.signal.chunks import Chunk, Floats


class OutsideNetwork(Network):
    """Wraps a function from named inputs to named outputs. `shape` is the shape of its first input."""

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
    """Preprocess one lead, run a downloaded network on it, and decode the network's outputs.

    Parameters
    ----------
    described
        The contents of the download's scores.json.
    run
        A function that runs the network on one batch, from named input arrays to named output arrays.
    ecg_mv
        One lead in millivolts, as a 1-D array.
    fs
        The sampling rate in Hz.
    r
        The sample index of each R peak. The `af` and `ectopy` tasks need these.

    Returns
    -------
    For `waves`, an array of dtype `BEAT`. For `af`, a step curve: `values[i]` is the probability of AF from
    sample `starts[i]` on. For `ectopy`, one row per beat with the probabilities of N, A and V.

    Examples
    --------
    A shipped version stands in for the download here.

    >>> from sleepecg import get_toy_ecg
    >>> from inference.versions import Task, default_versions
    >>> version = default_versions()[Task.WAVES]
    >>> ecg_mv, fs = get_toy_ecg()
    >>> described = {"recipe": version.recipe, "tuning": version.tuning}
    >>> beats = apply(described, version.model.network, ecg_mv[: 5 * fs], fs)
    >>> (beats["sample"][:4] / fs).round(1).tolist()
    [0.3, 1.0, 1.5, 2.1]
    """
    recipe = Recipe.from_stored(described["recipe"])
    model = architecture_named(recipe.architecture)(recipe, described.get("tuning"))
    model.network = OutsideNetwork(run, next(iter(model.input_shapes().values())))
    chunk, adapter = Chunk(ecg_mv, fs), Adapter.from_tuning(model.tuning)
    if recipe.task == Task.WAVES:
        return adapter.waves(chunk, model.find_beats(chunk))
    chunk.beats = new_beats(r)
    if recipe.task == Task.AF:
        return adapter.af(chunk, model)
    return adapter.beat_classes(chunk, model.classify_beats(chunk))

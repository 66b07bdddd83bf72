"""Keeping a fine-tuned network near its parent, by interpolating between their weights (WiSE-FT)."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

from inference.adapters.adapter import Adapter
from inference.architectures.interface import Architecture
from inference.evaluation.scoring import validate
from inference.examples.example import Example
from inference.recipes import Task
from inference.standalone import OutsideNetwork
from inference.versions import Version

#: The shares of the way from the parent's weights to the fine-tuned ones that are tried.
SHARES = (0.25, 0.5, 1.0)


def blend(
    architecture: Architecture,
    model: Any,
    parent: Version,
    parent_weights: Sequence[Any],
    validation: Sequence[Example],
    upstream: Mapping[Task, Version] | None,
) -> float:
    """Set the model's weights to the best blend, and return its share, which is 0 for the parent's own.

    The best needs the fewest corrections on the validation subjects, at no lower an F1 than the parent's.
    """
    import tensorflow as tf

    tuned, runner = model.get_weights(), copy(architecture)
    call = tf.function(lambda inputs: model(inputs, training=False), autograph=False)

    def move_to(share: float) -> None:
        model.set_weights([old + share * (new - old) for old, new in zip(parent_weights, tuned, strict=True)])

    def figures(share: float) -> tuple[float, float]:
        move_to(share)
        runner.network = OutsideNetwork(
            lambda inputs: {name: each.numpy() for name, each in call(inputs).items()},
            next(iter(architecture.input_shapes().values())),
        )
        version = parent.with_model(runner).with_adapter(Adapter())
        found = validate(version, validation, architecture.recipe.flutter, upstream)[1]
        return found["corrections"] or 0.0, -(found["f1"] or 0.0)

    scored = {share: figures(share) for share in (0.0, *SHARES)}
    # `waves` is judged by corrections alone: its F1 is near 100, and says nothing of T-ends.
    allowed = [s for s in scored if architecture.task == Task.WAVES or scored[s][1] <= scored[0.0][1]]
    best = min(allowed, key=scored.__getitem__)
    move_to(best)
    return best

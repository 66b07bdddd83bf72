"""The one training loop."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from inference.architectures.interface import Architecture, Batch
from inference.errors import InputError
from inference.examples import Example
from inference.networks import cores, silenced

REPORT_EVERY_S = 1.0
WARM_UP_SHARE = 0.05
REFIT_RATE_SHARE = 0.5


@dataclass(frozen=True)
class Step:
    """A report from a training run."""

    fraction: float
    epoch: int  # from 1
    loss: float  # the mean since the last report; at an epoch's end, over the epoch
    validation_loss: float | None = None  # only at an epoch's end, and not in a refit


def start_tensorflow(seed: int) -> None:
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with silenced():  # it logs while it loads, before that setting applies
        import keras
        import tensorflow as tf

    # TensorFlow refuses this once it has run anything, and then keeps the threads that it has.
    with contextlib.suppress(RuntimeError):
        tf.config.threading.set_intra_op_parallelism_threads(cores())
        tf.config.threading.set_inter_op_parallelism_threads(cores())
    keras.utils.set_random_seed(seed)


def fit(
    architecture: Architecture,
    model: Any,
    train: Sequence[Example],
    validation: Sequence[Example],
    *,
    epochs: int,
    steps: int,
    progress: Callable[[Step], None],
) -> list[Step]:
    """Train `model` in place, and return the step at the end of each epoch.

    With no `validation` this is a refit: it takes smaller steps, on batches of its own.
    """
    preset, seed = architecture.preset, architecture.recipe.seed
    rate = preset.learning_rate * (1 if validation else REFIT_RATE_SHARE)
    learn, check = _step_functions(architecture, model, rate, epochs * steps)
    batches = architecture.batches(train, np.random.default_rng([seed, 0 if validation else 2]), augment=True)
    checks = []
    if validation:
        held_out = architecture.batches(validation, np.random.default_rng([seed, 1]), augment=False)
        checks = [_as_floats(batch) for batch in islice(held_out, min(preset.validation_steps, steps))]

    curve: list[Step] = []
    least, best_weights = np.inf, None
    for epoch in range(1, epochs + 1):
        losses: list[float] = []
        reported, reported_at = 0, time.monotonic()
        for batch in _made_ahead(batches, steps):
            losses.append(float(learn(*batch)))
            if not np.isfinite(losses[-1]):
                raise InputError(f"Training diverged in epoch {epoch}. Try another seed or preset.")
            if time.monotonic() - reported_at >= REPORT_EVERY_S:
                fraction = (epoch - 1 + len(losses) / steps) / epochs
                progress(Step(fraction, epoch, float(np.mean(losses[reported:]))))
                reported, reported_at = len(losses), time.monotonic()
        validation_loss = float(np.mean([check(*batch) for batch in checks])) if checks else None
        curve.append(Step(epoch / epochs, epoch, float(np.mean(losses)), validation_loss))
        progress(curve[-1])
        if preset.keep_best and validation_loss is not None and validation_loss < least:
            least, best_weights = validation_loss, model.get_weights()
    if best_weights is not None:
        model.set_weights(best_weights)
    return curve


def _step_functions(
    architecture: Architecture, model: Any, rate: Any, total_steps: int
) -> tuple[Callable, Callable]:
    import keras
    import tensorflow as tf

    preset = architecture.preset
    if preset.anneal:
        warm_up = int(total_steps * WARM_UP_SHARE)
        rate = keras.optimizers.schedules.CosineDecay(
            rate / 20, total_steps - warm_up, alpha=0.01, warmup_target=rate, warmup_steps=max(1, warm_up)
        )
    optimizer = keras.optimizers.AdamW(rate, weight_decay=preset.weight_decay, global_clipnorm=1.0)
    optimizer.build(model.trainable_variables)

    def learn(inputs: Any, targets: Any) -> Any:
        with tf.GradientTape() as tape:
            loss = architecture.loss(targets, model(inputs, training=True))
            penalised = loss + sum(model.losses)
        optimizer.apply(tape.gradient(penalised, model.trainable_variables))
        return loss

    def check(inputs: Any, targets: Any) -> Any:
        return architecture.loss(targets, model(inputs, training=False))

    compile_step = tf.function(jit_compile=architecture.compiled, autograph=False)
    return compile_step(learn), compile_step(check)


def _made_ahead(batches: Iterator[Batch], count: int) -> Iterator[Batch]:
    """The next `count` batches, each made in another thread while the one before is learned."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches)
        for left in reversed(range(count)):
            batch = coming.result()
            if left:
                coming = pool.submit(next, batches)
            yield _as_floats(batch)


def _as_floats(batch: Batch) -> Batch:
    inputs, targets = (
        {name: np.asarray(v, dtype=np.float32) if v.dtype.kind in "fb" else v for name, v in arrays.items()}
        for arrays in batch
    )
    return inputs, targets

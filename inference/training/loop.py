"""The one training loop."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from inference.architectures.interface import Architecture, Batch
from inference.errors import InputError
from inference.examples.example import Example
from inference.networks.runtime import cores, silenced
from inference.training import checkpoints
from inference.training.checkpoints import State

REPORT_EVERY_S = 1.0
WARM_UP_SHARE = 0.05
CHECKPOINT_EVERY_S = 30.0


@dataclass(frozen=True)
class Step:
    """A report from a training run."""

    fraction: float
    epoch: int  # from 1
    loss: float  # the mean since the last report; at an epoch's end, over the epoch
    validation_loss: float | None = None  # only at an epoch's end, and not in a refit
    start: str = ""  # what the run started from


def start_tensorflow(seed: int) -> None:
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with silenced():  # TensorFlow logs while it loads, before that setting applies
        import keras
        import tensorflow as tf

    # TensorFlow refuses this once it has run anything, and then keeps the threads that it has.
    with contextlib.suppress(RuntimeError):
        tf.config.threading.set_intra_op_parallelism_threads(cores())
        tf.config.threading.set_inter_op_parallelism_threads(cores())
        # Otherwise the first worker takes all of a GPU's memory, and leaves the next none.
        for gpu in tf.config.list_physical_devices("GPU"):
            tf.config.experimental.set_memory_growth(gpu, True)
    keras.backend.clear_session()  # a worker builds one network after another
    keras.utils.set_random_seed(seed)


def device() -> str:
    import tensorflow as tf

    return "GPU" if tf.config.list_logical_devices("GPU") else "CPU"


@dataclass(frozen=True, kw_only=True)
class Schedule:
    epochs: int
    steps: int  # in an epoch
    rate: float
    seconds: float = math.inf  # the time limit
    patience: int | None = None
    checkpoint: Path | None = None

    def fraction(self, state: State) -> float:
        """Return the fraction done by steps or by time, so that a time-limited run still anneals fully."""
        return min(1.0, max(state.step / (self.epochs * self.steps), state.seconds / self.seconds))

    def annealed(self, fraction: float) -> float:
        if fraction < WARM_UP_SHARE:
            return self.rate * (0.05 + 0.95 * fraction / WARM_UP_SHARE)
        return self.rate * (
            0.01 + 0.495 * (1 + math.cos(math.pi * (fraction - WARM_UP_SHARE) / (1 - WARM_UP_SHARE)))
        )


def fit(
    architecture: Architecture,
    model: Any,
    train: Sequence[Example],
    validation: Sequence[Example],
    schedule: Schedule,
    progress: Callable[[Step], None],
) -> list[Step]:
    """Train `model` in place, and return the step at the end of each epoch.

    With no `validation` this is a refit, which draws different batches. A run that resumes from a checkpoint
    has the same weights and optimiser state, and draws new batches.
    """
    preset, recipe = architecture.preset, architecture.recipe
    optimizer, train_step, validation_step = _step_functions(architecture, model, schedule.rate)
    variables = [*model.variables, *optimizer.variables]
    state = checkpoints.restore(schedule.checkpoint, variables)
    for step in _curve(state):
        progress(step)
    rng = np.random.default_rng([recipe.seed, 0 if validation else 2, state.step])
    batches = architecture.batches(train, rng, augment=recipe.augment)
    validation_batches = []
    if validation:
        held_out = architecture.batches(validation, np.random.default_rng([recipe.seed, 1]), augment=False)
        validation_batches = [
            _as_floats(batch) for batch in islice(held_out, min(preset.validation_steps, schedule.steps))
        ]

    saved_at = time.monotonic()
    while not state.finished:
        epoch, reported = len(state.epochs) + 1, len(state.losses)
        reported_at = timed_at = time.monotonic()
        for batch in _prefetched(batches, schedule.steps - len(state.losses)):
            if preset.anneal:
                optimizer.learning_rate = schedule.annealed(schedule.fraction(state))
            state.losses.append(float(train_step(*batch)))
            if not np.isfinite(state.losses[-1]):
                raise InputError(
                    f"Training diverged in epoch {epoch}. Try a lower learning rate or another seed."
                )
            now = time.monotonic()
            # The first step mostly compiles the network, and alone could use up a short budget.
            state.seconds += now - timed_at if state.step else 0
            state.step, timed_at = state.step + 1, now
            if schedule.fraction(state) == 1 or len(state.losses) == schedule.steps:
                break
            if schedule.checkpoint and now - saved_at >= CHECKPOINT_EVERY_S:
                checkpoints.save(schedule.checkpoint, state, variables)
                saved_at = now
            if now - reported_at >= REPORT_EVERY_S:
                progress(Step(schedule.fraction(state), epoch, float(np.mean(state.losses[reported:]))))
                reported, reported_at = len(state.losses), now

        validation_loss = (
            float(np.mean([validation_step(*batch) for batch in validation_batches]))
            if validation_batches
            else None
        )
        _end_epoch(state, schedule, validation_loss, model if preset.keep_best or schedule.patience else None)
        if schedule.checkpoint:
            checkpoints.save(schedule.checkpoint, state, variables)
        progress(_curve(state)[-1])
    if state.best_weights:
        model.set_weights(state.best_weights)
    return _curve(state)


def _end_epoch(state: State, schedule: Schedule, validation_loss: float | None, keep_best_of: Any) -> None:
    state.epochs.append((schedule.fraction(state), float(np.mean(state.losses)), validation_loss))
    state.losses, state.finished = [], schedule.fraction(state) == 1
    if validation_losses := [loss for _, _, loss in state.epochs if loss is not None]:
        since_best = len(validation_losses) - 1 - int(np.argmin(validation_losses))
        state.finished |= since_best == schedule.patience
        if keep_best_of is not None and not since_best:
            state.best_weights = keep_best_of.get_weights()


def _curve(state: State) -> list[Step]:
    return [Step(at, epoch, loss, validation) for epoch, (at, loss, validation) in enumerate(state.epochs, 1)]


def _step_functions(architecture: Architecture, model: Any, rate: float) -> tuple[Any, Callable, Callable]:
    import keras
    import tensorflow as tf

    from inference.training.muon import Muon

    kind = Muon if architecture.preset.muon else keras.optimizers.AdamW
    optimizer = kind(rate, weight_decay=architecture.preset.weight_decay, global_clipnorm=1.0)
    optimizer.build(model.trainable_variables)

    def train_step(inputs: Any, targets: Any) -> Any:
        with tf.GradientTape() as tape:
            loss = architecture.loss(targets, model(inputs, training=True))
            penalised = loss + sum(model.losses)
        optimizer.apply(tape.gradient(penalised, model.trainable_variables))
        return loss

    def validation_step(inputs: Any, targets: Any) -> Any:
        return architecture.loss(targets, model(inputs, training=False))

    compile_step = tf.function(jit_compile=architecture.compiled, autograph=False)
    return optimizer, compile_step(train_step), compile_step(validation_step)


def _prefetched(batches: Iterator[Batch], count: int) -> Iterator[Batch]:
    """Yield `count` batches, each prepared in another thread while the model trains on the one before."""
    with ThreadPoolExecutor(1) as pool:
        pending = pool.submit(next, batches)
        for left in reversed(range(count)):
            batch = pending.result()
            if left:
                pending = pool.submit(next, batches)
            yield _as_floats(batch)


def _as_floats(batch: Batch) -> Batch:
    inputs, targets = (
        {name: np.asarray(v, dtype=np.float32) if v.dtype.kind in "fb" else v for name, v in arrays.items()}
        for arrays in batch
    )
    return inputs, targets

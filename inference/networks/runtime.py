"""Running a trained network through LiteRT."""

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from inference.cancelling import checkpoint

Arrays = Mapping[str, NDArray[Any]]
#: For each network, its last input and output in one stream.
Runs = dict["Network", tuple[NDArray[Any], NDArray[np.float32]]]

#: The operators that work on a sequence of any length.
STEPWISE = ("ADD", "CONV_2D", "DEQUANTIZE", "FULLY_CONNECTED", "PAD")

_BANNER_LOCK, _BANNER_HIDDEN = threading.Lock(), threading.Event()
_NETWORKS: "WeakValueDictionary[bytes, Network]" = WeakValueDictionary()


def cores() -> int:
    """Return how many threads analysis and training may use. OMP_NUM_THREADS lowers the number."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return min(available, int(limit)) if limit.isdigit() and int(limit) else available


class Network:
    """A LiteRT model with named inputs and outputs of fixed shapes. Threads may share one."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._local = threading.local()

    def __call__(self, inputs: Arrays) -> dict[str, NDArray[np.float32]]:
        """Return the outputs for one or more rows, which are run in batches of the exported size.

        An input with fewer rows than another is filled up with rows of zeros.
        """
        run, (batch, *_) = self._runner()
        rows = max(map(len, inputs.values()))
        outputs: dict[str, NDArray[np.float32]] = {}
        for first in range(0, rows, batch):
            checkpoint()
            part = {
                name: _padded_batch(values[first : first + batch], batch) for name, values in inputs.items()
            }
            for name, values in run(**part).items():
                if name not in outputs:
                    outputs[name] = np.empty((rows, *values.shape[1:]), dtype=np.float32)
                outputs[name][first : first + batch] = values[: rows - first]
        return outputs

    def along(
        self, inputs: Arrays, *, before: int, after: int, skipped: int = 0
    ) -> dict[str, NDArray[np.float32]]:
        """Return the outputs for sequences of any one length (time first), run in overlapping windows.

        Each window discards `before` steps at its start and `after` at its end, and the sequence is padded
        with zeros. An output with fewer steps than the input keeps that ratio. The first `skipped` steps have
        no output.
        """
        _, (_, window, *_) = self._runner()
        hop = window - before - after
        length = len(next(iter(inputs.values()))) - skipped
        count = max(1, -(-length // hop))
        windows = {}
        for name, values in inputs.items():
            padding = [(before, count * hop - length + after)] + [(0, 0)] * (values.ndim - 1)
            views = sliding_window_view(np.pad(values, padding)[skipped:], window, axis=0)[::hop]
            windows[name] = np.moveaxis(views, -1, 1)
        outputs = {}
        for name, values in self(windows).items():
            stride = window // values.shape[1]
            kept = values[:, before // stride : (before + hop) // stride]
            outputs[name] = kept.reshape(-1, *values.shape[2:])[: -(-length // stride)]
        return outputs

    @cached_property
    def of_any_length(self) -> "Network | None":
        """A copy that takes sequences of any length, so that short ones cost less.

        It is None unless the network is purely convolutional.
        """
        from inference.networks.litert import BuiltinOperator, Model

        content = bytearray(self._content)
        model = Model.GetRootAs(content)
        graph = model.Subgraphs(0)
        stepwise = [getattr(BuiltinOperator, name) for name in STEPWISE]
        for operator in map(graph.Operators, range(graph.OperatorsLength())):
            code = model.OperatorCodes(operator.OpcodeIndex()).BuiltinCode()
            if code == BuiltinOperator.RESHAPE:  # only these state the length, just before the channels
                shape = model.Buffers(graph.Tensors(operator.Inputs(1)).Buffer())
                if not shape.DataLength():
                    return None
                shape.DataAsNumpy().view("<i4")[-2] = -1
            elif code not in stepwise:
                return None
        return Network(bytes(content))

    def run_incrementally(self, frames: NDArray[Any], before: int, runs: Runs) -> NDArray[np.float32]:
        """Return a causal network's logits for all but the first `before` frames, which only warm it up.

        The network must come from `of_any_length`. Frames that its previous input in `runs` shares with these
        are not run again.
        """
        seen, known = runs.get(self, (frames[:0], None))
        shared = min(len(seen), len(frames) - 1)
        differs = (seen[:shared] != frames[:shared]).any(axis=1)
        kept = max(int(np.append(differs, True).argmax()) - before, 0)
        logits = self._runner()[0](frames=frames[None, kept:])["logits"][0, before:]
        runs[self] = frames, logits if known is None else np.concatenate([known[:kept], logits])
        return runs[self][1]

    def _runner(self) -> tuple[Any, tuple[int, ...]]:
        """Return this thread's function of named inputs, and the shape of the first input."""
        if not hasattr(self._local, "runner"):
            from inference.networks.litert import Interpreter

            with _without_banner():
                interpreter = Interpreter(model_content=self._content, num_threads=1)
                interpreter.allocate_tensors()
            run = interpreter.get_signature_runner()
            self._local.runner = run, tuple(next(iter(run.get_input_details().values()))["shape"].tolist())
        return self._local.runner


def network_of(content: bytes) -> Network:
    """Return the network of a LiteRT file. Versions with equal files get the same one, so it runs once."""
    return _NETWORKS.setdefault(content, Network(content))


@contextmanager
def _without_banner() -> Iterator[None]:
    """Hide the banner that LiteRT prints from C++ for its first model, since no setting turns it off."""
    with _BANNER_LOCK:
        if _BANNER_HIDDEN.is_set():
            yield
            return
        _BANNER_HIDDEN.set()
        with silenced():
            yield


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what C++ code writes to standard error. Exceptions still come through."""
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(nowhere, 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)


def _padded_batch(rows: NDArray[Any], batch: int) -> NDArray[np.float32]:
    filled = np.zeros((batch, *rows.shape[1:]), dtype=np.float32)
    filled[: len(rows)] = rows
    return filled

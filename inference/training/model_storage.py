"""Storing a Keras model: its weights as plain arrays, and its LiteRT form."""

import contextlib
import io
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from inference.architectures.interface import Architecture
from inference.errors import InputError
from inference.networks.runtime import Network, silenced
from inference.versions import LITERT_FILE, WEIGHTS_FILE, Version


def save_weights(model: Any, path: Path) -> None:
    """Kernels are stored at half precision, as in the LiteRT form. Biases and statistics are not."""
    arrays: dict[str, Any] = {
        f"{index:04}": values.astype(np.float16) if values.ndim > 1 else values
        for index, values in enumerate(model.get_weights())
    }
    np.savez_compressed(path, **arrays)


def load_weights(model: Any, path: Path) -> None:
    with np.load(path, allow_pickle=False) as stored:
        arrays = [stored[key].astype(np.float32) for key in sorted(stored.files)]
    if [values.shape for values in arrays] != [tuple(weight.shape) for weight in model.weights]:
        raise InputError(
            "Those weights are for a network of another size. Use the preset that they came from."
        )
    model.set_weights(arrays)


def store(architecture: Architecture, model: Any, folder: Path) -> Network:
    """Write the weights and the LiteRT model into a version's folder, and return the runnable network."""
    save_weights(model, folder / WEIGHTS_FILE)
    litert = to_litert(model, architecture.input_shapes(), architecture.litert_bits)
    (folder / LITERT_FILE).write_bytes(litert)
    return Network(litert)


def keras_model(version: Version) -> Any:
    """A version's network, built again by its architecture."""
    model = version.model.build()
    load_weights(model, version.folder / WEIGHTS_FILE)
    return model


def to_litert(model: Any, shapes: Mapping[str, tuple[int, ...]], bits: int = 16) -> bytes:
    """Convert a Keras model to LiteRT, with weights of 32, 16 or 8 bits.

    Fixed shapes let dilated convolutions and LSTM loops convert to LiteRT's own operators.
    """
    import keras
    import tensorflow as tf

    archive = keras.export.ExportArchive()
    archive.track(model)
    archive.add_endpoint(
        "serve",
        lambda inputs: model(inputs, training=False),
        input_signature=[{name: tf.TensorSpec(shape, name=name) for name, shape in shapes.items()}],
    )
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        archive.write_out(folder, verbose=False)
        converter = tf.lite.TFLiteConverter.from_saved_model(folder, signature_keys=["serve"])
        converter.optimizations = [tf.lite.Optimize.DEFAULT] if bits < 32 else []
        converter.target_spec.supported_types = [tf.float16] if bits == 16 else []
        with silenced():
            return converter.convert()
